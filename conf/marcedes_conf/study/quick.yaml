# @package _global_
# A small real study of the methods for linear data.
n: [50, 200]
p: [6, 10]
replicates: 2
# The two order searches stand apart, so that on first use two workers do not both compile them.
methods:
  [order_search, marcedes, pc, golem, golem_ev, ica_lingam, direct_lingam, tl,
   flop, ges, boss, var_sortnregress, r2_sortnregress, empty, order_search_ev]
