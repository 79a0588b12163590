_target_: marcedes.Marcedes
prior_means: [0.02, 0.25, 0.5, 0.7]
prior_sizes: [2, 5, 8, 10]
global_penalty: null
dag_penalties: [0, 25, 50]
init: auto
n_folds: 3
exhaustive_cv: false
threshold: null
learning_rate: 0.001
shrinkage_rate: 0.001
inner_steps: 1
batch_size: null
tol: 0.001
plateau_tol: 0.15
max_iter: 100000
refresh_every: 25
