"""One chain of the search: sweeps at given temperatures, and the states that they reach."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from marcedes._dag import topological_order
from marcedes._order_search.families import REQUIRED, Scoring, new_cache
from marcedes._order_search.moves import load, move_each, new_state, settle
from marcedes._parallel import stop_if_interrupted

_WORK_BETWEEN_INTERRUPTS = 100_000


class Sample(NamedTuple):
    """A DAG that a chain visited. Row j of `parents` starts with its `sizes[j]` parents."""

    score: float
    order: np.ndarray
    parents: np.ndarray
    sizes: np.ndarray

    def parents_of(self, child: int) -> np.ndarray:
        return self.parents[child, : self.sizes[child]]


def random_start(scoring: Scoring, rng: np.random.Generator) -> Sample:
    """A random order that keeps the required edges, and no other edge."""
    required = scoring.rules == REQUIRED
    shuffle = rng.permutation(len(required))
    order = shuffle[topological_order(required.T[np.ix_(shuffle, shuffle)])]
    parents = np.zeros((len(required), len(scoring.needed_share)), np.int16)
    for child in np.flatnonzero(required.any(axis=1)):
        parents[child, : required[child].sum()] = np.flatnonzero(required[child])
    return Sample(np.inf, order, parents, required.sum(axis=1))


def run_chain(
    scoring: Scoring,
    start: Sample,
    temperatures: Iterable[float],
    give_up: float,
    rng: np.random.Generator,
) -> list[Sample]:
    """One sample for each sweep. A walk ends where the score has risen by `give_up`."""
    p, rows = scoring.columns.shape
    cache = new_cache(scoring)
    state = new_state(start.order.copy(), start.parents.copy(), start.sizes.copy())
    at_a_time = max(1, _WORK_BETWEEN_INTERRUPTS // (p + rows // 10))
    batches = [slice(first, first + at_a_time) for first in range(0, p, at_a_time)]
    load(scoring, cache, state)
    for batch in batches:
        settle(scoring, cache, state, np.arange(p)[batch])
    samples = []
    for temperature in temperatures:
        variables, uniforms = rng.permutation(p), rng.random(p)
        for batch in batches:
            stop_if_interrupted()
            moves = variables[batch], uniforms[batch]
            score = move_each(scoring, cache, state, *moves, temperature, give_up)
        samples.append(Sample(score, state.order.copy(), state.parents.copy(), state.sizes.copy()))
    return samples
