"""Orders for a chain to start from. They hold the required edges, and no other edge."""

import numpy as np

from marcedes._dag import topological_order
from marcedes._search.samples import Sample, sample_of
from marcedes._search.score import REQUIRED, Score


def random_start(score: Score, rng: np.random.Generator) -> Sample:
    return _start_from(score, rng.permutation(len(score.rules)))


def connected_start(score: Score, rng: np.random.Generator) -> Sample:
    """From a random variable, take next the one that is closest to any taken so far.

    In such an order a tree needs no edge but its own. A random order fills it with others.
    """
    closeness = np.abs(score.correlation)
    order, nearest = [int(rng.integers(len(closeness)))], np.zeros(len(closeness))
    taken = np.zeros(len(closeness))
    while len(order) < len(closeness):
        taken[order[-1]] = np.inf
        np.maximum(nearest, closeness[order[-1]], out=nearest)
        order.append(int((nearest - taken).argmax()))
    return _start_from(score, np.array(order))


def _start_from(score: Score, order: np.ndarray) -> Sample:
    required = score.rules.T == REQUIRED
    if required.any():
        order = order[topological_order(required[np.ix_(order, order)])]
    return sample_of(required, order)
