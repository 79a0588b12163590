_target_: marcedes.HiddenCauseSearch
