_target_: marcedes_baselines.GnIES
