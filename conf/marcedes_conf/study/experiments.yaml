# @package _global_
# One observational and four experimental conditions of 200 rows, with one target each.
defaults:
  - override /graph: er_sparse
n: 1000
p: 10
replicates: 10
reference: order_search
# GIES presumes hard interventions on known targets, and GnIES changes of the noise's variance.
methods: [order_search, flexible_search, gies, gnies, flop, direct_lingam]
# GnIES's greedy search for targets takes half a minute a fit, and far longer on curves.
method:
  gnies: {approach: rank}
  direct_lingam: {compiled: true}
max_replicates: {gnies: 2}
conditions: 4
weight_range: [0.5, 1]
noise_scale_range: [1, 1.414]
standardise: true
scenarios:
  gaussian_hard_known: {noise: gaussian, intervention: hard}
  gaussian_hard_unknown: {noise: gaussian, intervention: hard, known_targets: false}
  gaussian_shift_known: {noise: gaussian, intervention: shift}
  gaussian_shift_unknown: {noise: gaussian, intervention: shift, known_targets: false}
  gaussian_spread_known: {noise: gaussian, intervention: spread}
  gaussian_spread_unknown: {noise: gaussian, intervention: spread, known_targets: false}
  mixed_hard_known: {intervention: hard}
  mixed_hard_unknown: {intervention: hard, known_targets: false}
  mixed_shift_known: {intervention: shift}
  mixed_shift_unknown: {intervention: shift, known_targets: false}
  mixed_spread_known: {intervention: spread}
  mixed_spread_unknown: {intervention: spread, known_targets: false}
  curved_hard_known: {mechanism: curved, intervention: hard}
  curved_hard_unknown: {mechanism: curved, intervention: hard, known_targets: false}
  curved_shift_known: {mechanism: curved, intervention: shift}
  curved_shift_unknown: {mechanism: curved, intervention: shift, known_targets: false}
  curved_spread_known: {mechanism: curved, intervention: spread}
  curved_spread_unknown: {mechanism: curved, intervention: spread, known_targets: false}
