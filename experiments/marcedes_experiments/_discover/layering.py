"""Place a graph's nodes in causal layers, with few crossings (Sugiyama's method).

Nodes stand in the even columns. An edge has a lane in every column that it crosses, and its
label is one of those lanes, so no label can meet another label, a node or another edge.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sklearn.isotonic import isotonic_regression

from marcedes._toolkit import causal_layers, topological_order

_SWEEPS, _SETTLING_SWEEPS = 24, 6
_LANE_HEIGHT = 0.12


class Layout(NamedTuple):
    """The items are the nodes, and after them the lanes."""

    column: np.ndarray
    y: np.ndarray
    height: np.ndarray
    routes: list[list[int]]  # each edge's items, from left to right
    label_lanes: list[int]


def lay_out(
    ends: np.ndarray, is_arrow: np.ndarray, node_heights: np.ndarray, label_heights: np.ndarray
) -> Layout:
    """`ends` has a pair of nodes for each edge. An edge that is no arrow may run either way."""
    p = len(node_heights)
    dag = np.zeros((p, p), dtype=bool)
    dag[tuple(ends[is_arrow].T)] = True
    rank = np.argsort(topological_order(dag))
    ends = np.array([sorted(pair, key=rank.__getitem__) for pair in ends])
    dag[tuple(ends.T)] = True
    columns, heights = (2 * _depths(dag)).tolist(), node_heights.tolist()
    routes, label_lanes = [], []
    for (left, right), label_height in zip(ends.tolist(), label_heights, strict=True):
        between = range(columns[left] + 1, columns[right])
        lanes = range(len(columns), len(columns) + len(between))
        columns += between
        heights += [_LANE_HEIGHT] * len(lanes)
        routes.append([left, *lanes, right])
        label_lanes.append(lanes[len(lanes) // 4 * 2])
        heights[label_lanes[-1]] = max(label_height, _LANE_HEIGHT)
    column, height = np.array(columns), np.array(heights)
    links = np.array([link for route in routes for link in pairwise(route)])
    return Layout(column, _stack(column, height, links), height, routes, label_lanes)


def _depths(dag: np.ndarray) -> np.ndarray:
    depth = np.zeros(len(dag), int)
    for level, layer in enumerate(causal_layers(dag)):
        depth[layer] = level
    # A node with more effects than causes shortens the edges by moving up to its first effect.
    for node in topological_order(dag)[::-1]:
        if dag[node].sum() > dag[:, node].sum():
            depth[node] = depth[dag[node]].min() - 1
    return np.unique(depth, return_inverse=True)[1]


def _stack(column: np.ndarray, height: np.ndarray, links: np.ndarray) -> np.ndarray:
    """Put each item as near to its neighbours' mean height as the spacing allows."""
    levels = range(column.max() + 1)
    members = [np.flatnonzero(column == level) for level in levels]
    # For each column, pairs of an item in it and that item's neighbour.
    before = [links[column[links[:, 1]] == level, ::-1] for level in levels]
    after = [links[column[links[:, 0]] == level] for level in levels]
    both = [np.concatenate(sides) for sides in zip(before, after, strict=True)]
    y = np.zeros(len(column))
    for sweep in range(_SWEEPS):
        near = both if sweep >= _SWEEPS - _SETTLING_SWEEPS else after if sweep % 2 else before
        for level in levels[::-1] if sweep % 2 else levels:
            items, (own, other) = members[level], near[level].T
            count = np.bincount(own, minlength=len(y))[items]
            total = np.bincount(own, y[other], minlength=len(y))[items]
            wish = np.where(count > 0, total / np.maximum(count, 1), y[items])
            order = np.lexsort((y[items], wish))
            stacked = height[items[order]].cumsum() - height[items[order]] / 2
            y[items[order]] = isotonic_regression(wish[order] - stacked) + stacked
    return y - (y - height / 2).min()
