_target_: marcedes_baselines.GIES
