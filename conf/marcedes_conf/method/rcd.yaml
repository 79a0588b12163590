_target_: marcedes_baselines.RCD
