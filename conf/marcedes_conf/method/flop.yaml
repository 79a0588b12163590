_target_: marcedes_baselines.FLOP
lambda_bic: 2.0
restarts: 20
