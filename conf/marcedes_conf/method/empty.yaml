_target_: marcedes_baselines.Empty
