# @package _global_
# The real data sets that ship with marcedes. `marcedes datasets` says how far to trust each.
replicates: 10
reference: order_search
methods: [order_search, flop, direct_lingam, pc, empty]
scenarios:
  sachs_obs: {data: {name: sachs_obs}}
  sachs: {data: {name: sachs, log: true}}
  sachs_pooled: {data: {table: sachs, truth: sachs, exclude: condition}}
  tuebingen: {data: {name: tuebingen}}
