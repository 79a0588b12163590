_target_: marcedes.OrderSearch
