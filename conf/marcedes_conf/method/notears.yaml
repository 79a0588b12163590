_target_: marcedes_baselines.Notears
