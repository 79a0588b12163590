_target_: marcedes.OrderSearch
equal_variance: true
penalty: null
n_chains: 4
n_sweeps: 30
