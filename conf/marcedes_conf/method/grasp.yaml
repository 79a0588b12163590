_target_: marcedes_baselines.GRaSP
