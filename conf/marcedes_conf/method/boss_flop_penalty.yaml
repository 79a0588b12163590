_target_: marcedes_baselines.BOSS
lambda_value: 1
