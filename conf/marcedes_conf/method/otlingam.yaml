_target_: marcedes_baselines.OTLiNGAM
