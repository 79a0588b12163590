_target_: marcedes_baselines.GES
