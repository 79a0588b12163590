_target_: marcedes.OrderSearch
equal_variance: true
