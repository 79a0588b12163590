_target_: marcedes_baselines.GolemEV
