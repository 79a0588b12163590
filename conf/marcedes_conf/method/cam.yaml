_target_: marcedes_baselines.CAM
