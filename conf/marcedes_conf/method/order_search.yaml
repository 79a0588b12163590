_target_: marcedes.OrderSearch
equal_variance: false
penalty: null
n_chains: 4
n_sweeps: 30
