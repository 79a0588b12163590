_target_: marcedes.FlexibleSearch
