_target_: marcedes_baselines.PC
alpha: 0.05
indep_test: fisherz
