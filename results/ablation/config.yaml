# format: 1
n:
- 50
- 200
p:
- 20
- 50
replicates: 30
seed: 0
methods:
- marcedes
- start_alone
- global_lambda
- no_cv
- no_dag_penalty
- fixed_threshold
- start_empty
- start_pc
- start_order_search
weight_range:
- 0.5
- 2
noise_scale_range:
- 1
- 1
standardise: false
confounders: 0
data:
  table: null
  truth: null
scenarios: {}
reference: marcedes
jobs: 1
timeout: null
executor: local
graph:
  name: er
  k: 2
noise:
  name: mixed
method:
  marcedes:
    _target_: marcedes.Marcedes
    prior_means:
    - 0.02
    - 0.25
    - 0.5
    - 0.7
    prior_sizes:
    - 2
    - 5
    - 8
    - 10
    global_penalty: null
    dag_penalties:
    - 0
    - 25
    - 50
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
  start_alone:
    _target_: marcedes.Marcedes
    max_iter: 0
    threshold: 0
    global_penalty: 0
  global_lambda:
    _target_: marcedes.Marcedes
    global_penalty:
    - 0
    - 0.05
    - 0.1
    - 0.25
    - 0.5
    - 0.75
    - 1
  no_cv:
    _target_: marcedes.Marcedes
    prior_means: 0.5
    prior_sizes: 5
  no_dag_penalty:
    _target_: marcedes.Marcedes
    dag_penalties:
    - 0
    - 0
    - 0
  fixed_threshold:
    _target_: marcedes.Marcedes
    threshold: 0.3
  start_empty:
    _target_: marcedes.Marcedes
    init: empty
  start_pc:
    _target_: marcedes.Marcedes
    init: pc
  start_order_search:
    _target_: marcedes.Marcedes
    init: order_search
