_target_: marcedes_baselines.RESIT
