_target_: marcedes_baselines.SCORE
