_target_: marcedes.HiddenCauseSearch
max_factors: 3
