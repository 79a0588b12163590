"""Learn the price of an edge from how many edges there are, and how strong they look."""

import math
from typing import NamedTuple

import numpy as np

from marcedes._compile import kernel
from marcedes._order_search.chain import Sample
from marcedes._order_search.families import (
    FREE,
    SMALLEST_VARIANCE,
    Scoring,
    partial_out,
    solve_slopes,
)

K = dict(g0=0.5, prior=20.0, pw=3.0, off=0.0, off2=0.0, fl=0.5)
_GRID = np.linspace(0, 12, 121)  # |z|; anything larger is surely an edge
_STRENGTHS = np.geomspace(2.5, 40, 9)


class Penalties(NamedTuple):
    """In log-likelihood: what an edge must earn in the search, and to be reported."""

    search: float
    report: float


def default_penalty(n: int, p: int) -> float:
    return 0.5 * math.log(n) + K["g0"] * math.log(p)


@kernel
def _z_scores(scoring: Scoring, order: np.ndarray, parents: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each pair in order, the evidence for its edge given the child's other parents."""
    p, most = parents.shape
    factor, small = np.empty((most + 2, p)), np.empty((most + 2, most))
    scores, share, count = np.empty(p * (p - 1) // 2), np.empty(p), 0
    for position in range(p):
        child = order[position]
        own = parents[child, : sizes[child]]
        partial_out(scoring.correlation, child, own, factor)
        solve_slopes(child, own, factor, small)
        residual = max(factor[-2, child], SMALLEST_VARIANCE)
        for c in range(p):
            share[c] = factor[-1, c] ** 2 / (max(factor[-2, c], SMALLEST_VARIANCE) * residual)
        for i in range(len(own)):
            share[own[i]] = small[-2, i] / (small[-2, i] + residual)
        for c in order[:position]:
            if scoring.rules[child, c] == FREE:
                freedom = max(scoring.n - len(own) - 2.5, 1)
                scores[count] = math.sqrt(-freedom * math.log(max(1 - share[c], 1e-300)))
                count += 1
    return scores[:count]


def learn_penalties(scoring: Scoring, sample: Sample) -> Penalties:
    n, p = scoring.n, len(sample.order)
    z = _z_scores(scoring, sample.order, sample.parents, sample.sizes)
    default = default_penalty(n, p)
    if not len(z):
        return Penalties(default, default)
    bins, where, counts = np.unique(z.round(1), return_inverse=True, return_counts=True)
    # Spike and slab: no edge gives N(0, 1), an edge N(0, spread^2).
    share, spread2 = 0.2, float(n) / 2
    for _ in range(50):
        odds = math.log(share / (1 - share)) - math.log(spread2) / 2 + bins**2 / 2 * (1 - 1 / spread2)
        edges = counts / (1 + np.exp(-odds))
        share = (edges.sum() + 0.5) / (len(z) + 1)
        spread2 = max((edges @ bins**2 + n / 2) / (edges.sum() + 1), 9.0)
    learnt = (math.log((1 - share) / share) + math.log(spread2) / 2) / (1 - 1 / spread2)
    trust = len(z) / (len(z) + K["prior"])
    search = max(trust * learnt + (1 - trust) * default + K["off"], 1.5)
    # Whether weak edges exist at all: a mixture over strengths, fitted by EM.
    def densities(at: np.ndarray) -> np.ndarray:
        at = np.minimum(at, _STRENGTHS[-1])[:, None]
        width = np.sqrt(1 + (0.2 * _STRENGTHS) ** 2)
        slab = (np.exp(-(((at - _STRENGTHS) / width) ** 2) / 2) + np.exp(-(((at + _STRENGTHS) / width) ** 2) / 2)) / width
        return np.hstack([2 * np.exp(-(at**2) / 2), slab])

    mixture, seen = np.full(len(_STRENGTHS) + 1, 1 / (len(_STRENGTHS) + 1)), densities(bins)
    for _ in range(60):
        mixture = mixture * ((counts / (seen @ mixture)) @ seen) + K["pw"] / len(_STRENGTHS)
        mixture /= mixture.sum()
    parts = densities(_GRID) * mixture
    crossing = _GRID[np.argmax(parts[:, 1:].sum(axis=1) > parts[:, 0])]
    return Penalties(search, max(crossing**2 / 2 + K["off2"], 1.5))
