# format: 1
n:
- 50
- 200
p:
- 10
- 20
- 50
- 100
replicates: 30
seed: 0
methods:
- marcedes
- pc
- golem
- ica_lingam
- direct_lingam
- tl
- golem_ev
- order_search
- order_search_ev
- flop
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
  pc:
    _target_: marcedes_baselines.PC
    alpha: 0.05
    indep_test: fisherz
  golem:
    _target_: marcedes_baselines.Golem
    lambda_nv: 0.002
    lambda_ev: 0.02
    lambda_dag: 5.0
    learning_rate: 0.001
    max_iter: 30000
    tol: 0.01
    threshold: 0.3
    inverse_every: 2
    exponential_every: 20
  ica_lingam:
    _target_: marcedes_baselines.ICALiNGAM
    max_iter: 1000
  direct_lingam:
    _target_: marcedes_baselines.DirectLiNGAM
  tl:
    _target_: marcedes_baselines.TL
    threshold: 0.3
    alpha: 0.01
  golem_ev:
    _target_: marcedes_baselines.GolemEV
    lambda_ev: 0.02
    lambda_dag: 5.0
    learning_rate: 0.001
    max_iter: 30000
    tol: 0.01
    threshold: 0.3
    inverse_every: 2
    exponential_every: 20
  order_search:
    _target_: marcedes.OrderSearch
    equal_variance: false
    penalty: null
    n_chains: 4
    n_sweeps: 30
  order_search_ev:
    _target_: marcedes.OrderSearch
    equal_variance: true
    penalty: null
    n_chains: 4
    n_sweeps: 30
  flop:
    _target_: marcedes_baselines.FLOP
    lambda_bic: 2.0
    restarts: 20
