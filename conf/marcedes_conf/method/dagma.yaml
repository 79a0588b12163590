_target_: marcedes_baselines.Dagma
