"""One chain of the search: sweeps at given temperatures, and the states that they reach."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from marcedes._numerics.compile import bare_kernel
from marcedes._parallel import stop_if_interrupted
from marcedes._search.families import Cache, local_score, new_cache
from marcedes._search.moves import move
from marcedes._search.rerooting import reroot
from marcedes._search.samples import Sample
from marcedes._search.score import Score
from marcedes._search.state import State, new_state, settle

COLD = 0.05
_WORK_BETWEEN_INTERRUPTS = 100_000
_SETTLE, _MOVE, _REROOT = range(3)


class Chain:
    """It has its own cache and random stream, so that threads cannot change a result."""

    def __init__(
        self, score: Score, start: Sample, give_up: float, rng: np.random.Generator
    ) -> None:
        """A walk ends where the score has risen by `give_up`."""
        self._cache, self._state = new_cache(score), new_state(score, start)
        self._score, self._give_up, self._rng = score.for_chain(self._cache), float(give_up), rng
        p = len(start.order)
        self._at_a_time = max(1, _WORK_BETWEEN_INTERRUPTS // (p + score.judged_rows // 10))
        self.start = self._sample(self._run(_SETTLE, np.arange(p), np.empty(p), 1.0))

    def sweep(self, temperatures: Iterable[float]) -> list[Sample]:
        """One sample for each sweep, which moves every variable and then re-roots every tree.

        The moves favour a root in mid-path, which allows more orders. Re-rooting undoes that.
        """
        p, samples = len(self._state.order), []
        # A tree with the wrong root would soon be bent to suit it.
        self._call(_REROOT, np.arange(p), self._rng.random(p), COLD)
        for temperature in map(float, temperatures):
            variables, uniforms = self._rng.permutation(p), self._rng.random((2, p))
            self._run(_MOVE, variables, uniforms[0], temperature)
            samples.append(self._sample(self._call(_REROOT, variables, uniforms[1], temperature)))
        return samples

    def _run(self, task: int, variables: np.ndarray, uniforms: np.ndarray, heat: float) -> float:
        for first in range(0, len(variables), self._at_a_time):
            batch = slice(first, first + self._at_a_time)
            total = self._call(task, variables[batch], uniforms[batch], heat)
        return total

    def _call(self, task: int, variables: np.ndarray, uniforms: np.ndarray, heat: float) -> float:
        stop_if_interrupted()
        chain = self._score, self._cache, self._state
        return _advance(*chain, task, variables, uniforms, heat, self._give_up)

    def _sample(self, total: float) -> Sample:
        state = self._state
        parents = state.parents[:, : state.sizes.max()].copy()
        return Sample(total, state.order.copy(), parents, state.sizes.copy())


@bare_kernel
def _advance(
    score: Any,
    cache: Cache,
    state: State,
    task: int,
    variables: np.ndarray,
    uniforms: np.ndarray,
    temperature: float,
    give_up: float,
) -> float:
    """Do a task, and return the graph's score. One kernel for all, so the score compiles once."""
    if task == _REROOT:
        reroot(score, cache, state, temperature, uniforms, give_up)
    for i in range(len(variables)):
        if task == _MOVE:
            move(score, cache, state, variables[i], temperature, uniforms[i], give_up)
        else:
            settle(score, cache, state, variables[i])
    total = 0.0
    for v in range(len(state.family)):
        total += local_score(score, cache, state.family[v])
    return total
