_target_: marcedes.FlexibleSearch
penalty: null
n_chains: 4
n_sweeps: 30
