# @package _global_
# MARCEDES with one part changed at a time, on data sets of the paper's study.
n: [50, 200]
p: [20, 50]
replicates: 30
reference: marcedes
# marcedes itself has the paper's start: DirectLiNGAM where p < n, and PC elsewhere.
methods:
  [marcedes, start_alone, global_lambda, no_cv, no_dag_penalty, fixed_threshold, start_empty,
   start_pc, start_order_search, restart_moments, relative_tol, long_minibatch]
max_replicates: {long_minibatch: 8}
method:
  start_alone: {_target_: marcedes.Marcedes, max_iter: 0, threshold: 0, global_penalty: 0}
  global_lambda: {_target_: marcedes.Marcedes, global_penalty: [0, 0.05, 0.1, 0.25, 0.5, 0.75, 1]}
  no_cv: {_target_: marcedes.Marcedes, prior_means: 0.5, prior_sizes: 5}
  no_dag_penalty: {_target_: marcedes.Marcedes, dag_penalties: [0, 0, 0]}
  fixed_threshold: {_target_: marcedes.Marcedes, threshold: 0.3}
  start_empty: {_target_: marcedes.Marcedes, init: empty}
  start_pc: {_target_: marcedes.Marcedes, init: pc}
  start_order_search: {_target_: marcedes.Marcedes, init: order_search}
  restart_moments: {_target_: marcedes.Marcedes, restart_moments: true}
  relative_tol: {_target_: marcedes.Marcedes, relative_tol: true}
  # Every stage runs its 30,000 steps in full.
  long_minibatch:
    {_target_: marcedes.Marcedes, max_iter: 30000, tol: 0, plateau_tol: 0, batch_size: 32,
     restart_moments: true}
