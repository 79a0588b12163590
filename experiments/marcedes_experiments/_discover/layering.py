"""Place a DAG's nodes in causal layers, with few crossings (Sugiyama's method)."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from sklearn.isotonic import isotonic_regression

from marcedes._toolkit import causal_layers, topological_order

_SWEEPS = 24
_NODE_HEIGHT, _LANE_HEIGHT = 1.0, 0.28


def lay_out(dag: np.ndarray) -> tuple[np.ndarray, dict[tuple[int, int], np.ndarray]]:
    """Each node's (layer, height), and for each edge the points that it passes through.

    An edge gets a lane in every layer that it crosses, so that it never runs behind a node.
    """
    depth = _depths(dag)
    routes, neighbours = {}, defaultdict(list)
    for cause, effect in np.argwhere(dag).tolist():
        between = range(depth[cause] + 1, depth[effect])
        route = [cause, *range(len(depth), len(depth) + len(between)), effect]
        depth += between
        routes[cause, effect] = route
        for left, right in pairwise(route):
            neighbours[left, +1].append(right)
            neighbours[right, -1].append(left)
    layers = [np.flatnonzero(np.equal(depth, level)) for level in range(max(depth) + 1)]
    size = np.where(np.arange(len(depth)) < len(dag), _NODE_HEIGHT, _LANE_HEIGHT)
    height = np.zeros(len(depth))

    def place(layer: np.ndarray, sides: tuple[int, ...]) -> None:
        """Put each item as near to its neighbours' mean height as the spacing allows."""
        near = [[other for side in sides for other in neighbours[i, side]] or [i] for i in layer]
        wish = np.array([height[items].mean() for items in near])
        order = np.argsort(wish, kind="stable")
        stacked = size[layer[order]].cumsum() - size[layer[order]] / 2
        height[layer[order]] = isotonic_regression(wish[order] - stacked) + stacked

    for sweep in range(_SWEEPS):
        side = 1 if sweep % 2 else -1
        for layer in layers[::-side]:
            place(layer, (side,) if sweep < _SWEEPS - 6 else (-1, 1))
    points = np.column_stack([depth, height - height.min()])
    return points[: len(dag)], {edge: points[route] for edge, route in routes.items()}


def _depths(dag: np.ndarray) -> list[int]:
    depth = np.zeros(len(dag), int)
    for level, layer in enumerate(causal_layers(dag)):
        depth[layer] = level
    # A node with more effects than causes shortens the edges by moving up to its first effect.
    for node in topological_order(dag)[::-1]:
        if dag[node].sum() > dag[:, node].sum():
            depth[node] = depth[dag[node]].min() - 1
    return np.unique(depth, return_inverse=True)[1].tolist()
