_target_: marcedes_baselines.ICALiNGAM
max_iter: 1000
