_target_: marcedes_baselines.TL
