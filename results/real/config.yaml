# format: 1
n:
- 50
- 200
p:
- 10
- 20
replicates: 10
max_replicates:
  score: 0
  resit: 0
  rcd: 0
seed: 0
methods:
- direct_lingam
- otlingam
- dagma
- notears
- flop
- boss
- grasp
- mixed_boss
- resit
- fci
- gfci
- rcd
- empty
- order_search
- flexible_search
- hidden_cause_search
- marcedes
- pc
- boss_flop_penalty
- cam
- score
knowledge: null
weight_range:
- 0.5
- 2
noise_scale_range:
- 1
- 1
standardise: false
iscm: false
spread: 0
binary: 0
confounders: 0
hidden_pairs: 0
hidden_factors: 0
hidden_strength: 1
blurred: 0
warped: 0
rounded: 0
conditions: 0
targets: 1
intervention: hard
intervention_size: 2
known_targets: true
lags: 0
lagged_edges: 1
paired: false
data:
  name: null
  table: null
  truth: null
  forbidden: null
  conditions: null
  targets: null
  context: null
  rows: null
scenarios:
  sachs_obs:
    data:
      name: sachs_obs
    max_replicates:
      score: 1
      resit: 1
      rcd: 1
  sachs:
    data:
      name: sachs
      log: true
  sachs_pooled:
    data:
      table: sachs
      truth: sachs
      exclude: condition
  tuebingen:
    data:
      name: tuebingen
metric: {}
base: real
reference: order_search
headline: []
jobs: 1
timeout: null
executor: local
graph:
  name: er
  k: 2
noise:
  name: mixed
mechanism:
  name: linear
method:
  direct_lingam:
    _target_: marcedes_baselines.DirectLiNGAM
    compiled: false
    knowledge: null
  otlingam:
    _target_: marcedes_baselines.OTLiNGAM
    exhaustive: null
  dagma:
    _target_: marcedes_baselines.Dagma
    lambda1: 0.03
    threshold: 0.3
  notears:
    _target_: marcedes_baselines.Notears
    lambda1: 0.1
    threshold: 0.3
  flop:
    _target_: marcedes_baselines.FLOP
    lambda_bic: 2.0
    restarts: 20
  boss:
    _target_: marcedes_baselines.BOSS
    lambda_value: 2.0
  grasp:
    _target_: marcedes_baselines.GRaSP
    lambda_value: 2.0
    depth: 3
  mixed_boss:
    _target_: marcedes_baselines.MixedBOSS
    lambda_value: 1.0
    knowledge: null
  resit:
    _target_: marcedes_baselines.RESIT
    alpha: 0.01
    max_depth: 4
  fci:
    _target_: marcedes_baselines.FCI
    alpha: 0.05
    indep_test: fisherz
  gfci:
    _target_: marcedes_baselines.GFCI
    alpha: 0.05
    lambda_value: 1.0
  rcd:
    _target_: marcedes_baselines.RCD
    max_explanatory_num: 2
    alpha: 0.01
  empty:
    _target_: marcedes_baselines.Empty
  order_search:
    _target_: marcedes.OrderSearch
    equal_variance: false
    penalty: null
    n_chains: 4
    n_sweeps: 30
    knowledge: null
    n_jobs: null
  flexible_search:
    _target_: marcedes.FlexibleSearch
    penalty: null
    n_chains: 4
    n_sweeps: 30
    knowledge: null
    n_jobs: null
  hidden_cause_search:
    _target_: marcedes.HiddenCauseSearch
    max_factors: 3
    knowledge: null
    n_jobs: null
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
    restart_moments: false
    relative_tol: false
    knowledge: null
    n_jobs: null
  pc:
    _target_: marcedes_baselines.PC
    alpha: 0.05
    indep_test: fisherz
    knowledge: null
  boss_flop_penalty:
    _target_: marcedes_baselines.BOSS
    lambda_value: 1
  cam:
    _target_: marcedes_baselines.CAM
    alpha: 0.001
    n_splines: 10
  score:
    _target_: marcedes_baselines.SCORE
    eta: 0.001
    alpha: 0.001
    n_splines: 10
