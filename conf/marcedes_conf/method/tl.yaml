_target_: marcedes_baselines.TL
threshold: 0.3
alpha: 0.01
