_target_: marcedes_baselines.PC
