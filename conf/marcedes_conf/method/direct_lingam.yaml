_target_: marcedes_baselines.DirectLiNGAM
compiled: false
