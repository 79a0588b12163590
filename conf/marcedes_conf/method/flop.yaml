_target_: marcedes_baselines.FLOP
