_target_: marcedes_baselines.Golem
from_zero: true
