"""Learn the price of an edge from how many edges there are, and how strong they look."""

import math
from typing import NamedTuple

import numpy as np

from marcedes._numerics.compile import kernel
from marcedes._order_search.chain import Sample
from marcedes._order_search.families import (
    FREE,
    SMALLEST_VARIANCE,
    Scoring,
    partial_out,
    solve_slopes,
)

_PAIRS_FOR_HALF_TRUST = 20  # with few pairs, the learnt penalty is shrunk to the default
_LEAST_PENALTY = 1.5
_GRID = np.linspace(0, 12, 121)  # |z|; anything larger is surely an edge
_STRENGTHS = np.geomspace(2.5, 40, 9)


class Penalties(NamedTuple):
    """In log-likelihood: what an edge must earn in the search, and to be reported."""

    search: float
    report: float


def default_penalty(n: int, p: int) -> float:
    return 0.5 * math.log(n * p)


@kernel
def _z_scores(
    scoring: Scoring, order: np.ndarray, parents: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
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
    z = _z_scores(scoring, sample.order, sample.parents, sample.sizes)
    default = default_penalty(scoring.n, len(sample.order))
    if not len(z):
        return Penalties(default, default)
    bins, counts = np.unique(z.round(1), return_counts=True)
    trust = len(z) / (len(z) + _PAIRS_FOR_HALF_TRUST)
    search = trust * _spike_and_slab(bins, counts, scoring.n) + (1 - trust) * default
    return Penalties(max(search, _LEAST_PENALTY), max(_break_even(bins, counts), _LEAST_PENALTY))


def _spike_and_slab(bins: np.ndarray, counts: np.ndarray, n: int) -> float:
    """The gain at which an edge is as likely as not, if z is N(0, 1) or else N(0, variance)."""
    share, variance = 0.2, n / 2
    for _ in range(50):
        price = math.log((1 - share) / share) + math.log(variance) / 2
        edges = counts / (1 + np.exp(price - bins**2 / 2 * (1 - 1 / variance)))
        share = (edges.sum() + 0.5) / (counts.sum() + 1)
        variance = max((edges @ bins**2 + n / 2) / (edges.sum() + 1), 9.0)
    return (math.log((1 - share) / share) + math.log(variance) / 2) / (1 - 1 / variance)


def _break_even(bins: np.ndarray, counts: np.ndarray) -> float:
    """The same under a mixture of edge strengths, which can learn that no edge is weak."""
    seen = _densities(bins)
    mixture = np.full(seen.shape[1], 1 / seen.shape[1])
    for _ in range(60):  # EM, with a third of an edge's worth of prior on each strength
        mixture = mixture * ((counts / (seen @ mixture)) @ seen) + 1 / 3
        mixture /= mixture.sum()
    parts = _densities(_GRID) * mixture
    return float(_GRID[np.argmax(parts[:, 1:].sum(axis=1) > parts[:, 0])] ** 2 / 2)


def _densities(z: np.ndarray) -> np.ndarray:
    """Of |z|, up to one constant: with no edge, and then with an edge of each strength."""
    z = np.minimum(z, _STRENGTHS[-1])[:, None]
    centres = np.append(0.0, _STRENGTHS)
    widths = np.sqrt(1 + (0.2 * centres) ** 2)
    return sum(np.exp(-(((z - side * centres) / widths) ** 2) / 2) for side in (1, -1)) / widths
