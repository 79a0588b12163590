_target_: marcedes_baselines.GFCI
