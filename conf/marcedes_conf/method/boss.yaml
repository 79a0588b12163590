_target_: marcedes_baselines.BOSS
