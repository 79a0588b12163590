_target_: marcedes_baselines.Golem
