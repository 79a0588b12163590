"""One Markov chain over orders: sweeps at given temperatures, and the graphs that they reach."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import marcedes._search.grow_shrink  # noqa: F401  (it registers the default `choose_parents`)
from marcedes._numerics.compile import bare_kernel
from marcedes._parallel import stop_if_interrupted
from marcedes._search.cache import Cache, score_of
from marcedes._search.hooks import Score
from marcedes._search.insertion import Stretches, insert, new_stretches
from marcedes._search.order import State, load, new_state, settle
from marcedes._search.reversal import Forest, new_forest, reverse_paths
from marcedes._search.samples import Sample
from marcedes._search.scorer import Scorer

COLD = 0.05  # a temperature at which only ties are left to chance
# A move that has lost this many penalties, and this much for each row, almost never recovers.
_GIVE_UP_PENALTIES, _GIVE_UP_PER_ROW = 8, 0.05
_WORK_BETWEEN_INTERRUPTS = 100_000
_LOAD, _SETTLE, _INSERT, _REVERSE = range(4)


class _Chain(NamedTuple):
    state: State
    stretches: Stretches
    forest: Forest
    give_up: float


def run_chain(
    scorer: Scorer, start: Sample, temperatures: Iterable[float], rng: np.random.Generator
) -> list[Sample]:
    """The graph that the start's order gives, and then the graph after each sweep.

    A sweep inserts every variable and then reverses paths. Insertions favour a root in mid-path,
    which allows more orders, and reversal undoes that.
    """
    p = len(start.order)
    give_up = _GIVE_UP_PENALTIES * scorer.penalty + _GIVE_UP_PER_ROW * scorer.rows
    state = new_state(start, scorer.space.most_parents)
    chain = _Chain(state, new_stretches(p), new_forest(p), give_up)
    everyone, at_a_time = np.arange(p), max(1, _WORK_BETWEEN_INTERRUPTS // (p + scorer.rows // 10))

    def do(task: int, variables: np.ndarray, uniforms: np.ndarray, temperature: float) -> float:
        for first in range(0, len(variables), at_a_time):
            stop_if_interrupted()
            batch = variables[first : first + at_a_time]
            total = _advance(score, cache, chain, task, batch, uniforms, temperature)
        return total

    def settled() -> Sample:
        total = do(_SETTLE, everyone, unused, COLD)
        parents = state.parents[:, : state.sizes.max()].copy()
        return Sample(total, state.order.copy(), parents, state.sizes.copy())

    with scorer.borrow() as (score, cache):
        once, unused = everyone[:1], np.empty(p)
        do(_LOAD, once, unused, COLD)
        samples = [settled()]
        do(_REVERSE, once, rng.random(p), COLD)  # or a tree would be bent to suit a wrong root
        do(_SETTLE, everyone, unused, COLD)
        for temperature in map(float, temperatures):
            do(_INSERT, rng.permutation(p), rng.random(p), temperature)
            do(_REVERSE, once, rng.random(p), temperature)
            samples.append(settled())
    return samples


@bare_kernel
def _advance(
    score: Score,
    cache: Cache,
    chain: _Chain,
    task: int,
    variables: np.ndarray,
    uniforms: np.ndarray,
    temperature: float,
) -> float:
    """Do a task for each variable, and return the graph's score. So a score compiles only once.

    A move that fills the cache is made again in an empty one, so what a cache held cannot matter.
    """
    state, give_up, i, is_again = chain.state, chain.give_up, 0, False
    while i < len(variables):
        v, is_done = variables[i], is_again
        if task == _SETTLE:
            is_done = settle(score, cache, state, v, is_again)
        elif task == _INSERT:
            is_done = insert(
                score, cache, state, chain.stretches, v, temperature, uniforms[v], give_up, is_again
            )
        elif task == _REVERSE:
            is_done = reverse_paths(
                score, cache, state, chain.forest, temperature, uniforms, give_up, is_again
            )
        if not is_done:
            load(score, cache, state)
        i, is_again = i + is_done, not is_done
    total = 0.0
    for v in range(len(state.family)):
        total += score_of(score, cache, state.family[v])
    return total
