_target_: marcedes_baselines.FCI
