"""The two phases of the search: anneal to a good graph, then sample the graphs around it."""

from dataclasses import dataclass

import numpy as np

from marcedes._order_search.chain import Sample, random_start, run_chain
from marcedes._order_search.families import Scoring
from marcedes._parallel import map_on_threads

_HOT, _WARM = 1.5, 0.6  # the first temperature of each phase, in penalties
# Noise shapes are judged on at most this many rows. Slopes and variances use every row.
_ROWS_FOR_ANNEALING, _ROWS_FOR_SAMPLING = 1000, 20_000
_SETTLING_SHARE, _SAMPLING_SHARE = 0.3, 0.5  # of the annealing's sweeps


@dataclass(frozen=True)
class Chains:
    """Each chain has its own random stream, so that threads cannot change a result."""

    streams: list[np.random.Generator]
    sweeps: int
    n_jobs: int | None

    def anneal(self, scoring: Scoring, penalty: float) -> list[Sample]:
        """Each chain's best graph, from a random start. The best of all replaces a stuck one."""
        scoring = self._with_rows(scoring, _ROWS_FOR_ANNEALING)
        starts = [random_start(scoring, stream) for stream in self.streams]
        chains = self._run(scoring, penalty, starts, _cooling(_HOT * penalty, self.sweeps))
        ends = [best_of(chain) for chain in chains]
        leader = best_of(ends)
        return [end if end.score < leader.score + _lag(scoring) else leader for end in ends]

    def sample(self, scoring: Scoring, penalty: float, starts: list[Sample]) -> list[Sample]:
        """Graphs drawn at temperature 1, from the chains that keep up with the best."""
        scoring = self._with_rows(scoring, _ROWS_FOR_SAMPLING)
        settling = _cooling(_WARM * penalty, max(1, int(self.sweeps * _SETTLING_SHARE))).clip(1)
        temperatures = np.append(settling, np.ones(max(1, int(self.sweeps * _SAMPLING_SHARE))))
        chains = [c[len(settling) :] for c in self._run(scoring, penalty, starts, temperatures)]
        levels = np.array([np.mean([sample.score for sample in chain]) for chain in chains])
        kept = np.flatnonzero(levels <= levels.min() + _lag(scoring))
        return [sample for index in kept for sample in chains[index]]

    def _with_rows(self, scoring: Scoring, most: int) -> Scoring:
        if scoring.n <= most:
            return scoring
        rows = np.sort(self.streams[0].choice(scoring.n, most, replace=False))
        return scoring._replace(columns=np.ascontiguousarray(scoring.columns[:, rows]))

    def _run(
        self, scoring: Scoring, penalty: float, starts: list[Sample], temperatures: np.ndarray
    ) -> list[list[Sample]]:
        # A walk that has lost this much almost never recovers. Losses grow with the rows.
        give_up = 8 * penalty + 0.05 * scoring.columns.shape[1]
        return map_on_threads(
            lambda i: run_chain(scoring, starts[i], temperatures, give_up, self.streams[i]),
            range(len(starts)),
            self.n_jobs,
        )


def best_of(samples: list[Sample]) -> Sample:
    return min(samples, key=lambda sample: sample.score)


def _cooling(hottest: float, sweeps: int) -> np.ndarray:
    return np.maximum(hottest * (1 - np.arange(sweeps) / sweeps) ** 2, 0.05)


def _lag(scoring: Scoring) -> float:
    """How far behind the best a chain's score may be before the chain counts as stuck."""
    return 5 + 0.3 * len(scoring.correlation)
