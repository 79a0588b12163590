"""The two phases of the search: anneal to a good graph, then sample the graphs around it."""

from dataclasses import dataclass

import numpy as np

from marcedes._parallel import map_on_threads
from marcedes._search.chain import Chain
from marcedes._search.samples import Sample
from marcedes._search.score import Score
from marcedes._search.starts import connected_start, random_start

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

    def anneal(
        self, score: Score, penalty: float, starts: list[Sample] | None = None
    ) -> list[Sample]:
        """Each chain's best graph. The best of all replaces a stuck one."""
        score = self._with_rows(score, _ROWS_FOR_ANNEALING)
        if starts is None:
            starts = [
                (random_start if i % 2 else connected_start)(score, stream)
                for i, stream in enumerate(self.streams)
            ]
        starts = [starts[i % len(starts)] for i in range(len(self.streams))]
        chains = self._run(score, penalty, starts, _cooling(_HOT * penalty, self.sweeps))
        ends = [best_of(chain) for chain in chains]
        leader = best_of(ends)
        return [end if end.score < leader.score + _lag(score) else leader for end in ends]

    def sample(self, score: Score, penalty: float, starts: list[Sample]) -> list[Sample]:
        """Graphs drawn at temperature 1, from the chains that keep up with the best."""
        score = self._with_rows(score, _ROWS_FOR_SAMPLING)
        settling = _cooling(_WARM * penalty, max(1, int(self.sweeps * _SETTLING_SHARE))).clip(1)
        temperatures = np.append(settling, np.ones(max(1, int(self.sweeps * _SAMPLING_SHARE))))
        chains = [c[len(settling) :] for c in self._run(score, penalty, starts, temperatures)]
        levels = np.array([np.mean([sample.score for sample in chain]) for chain in chains])
        kept = np.flatnonzero(levels <= levels.min() + _lag(score))
        return [sample for index in kept for sample in chains[index]]

    def _with_rows(self, score: Score, most: int) -> Score:
        if score.n <= most:
            return score
        return score.on_rows(np.sort(self.streams[0].choice(score.n, most, replace=False)))

    def _run(
        self, score: Score, penalty: float, starts: list[Sample], temperatures: np.ndarray
    ) -> list[list[Sample]]:
        # A walk that has lost this much almost never recovers. Losses grow with the rows.
        give_up = 8 * penalty + 0.05 * score.judged_rows
        return map_on_threads(
            lambda i: Chain(score, starts[i], give_up, self.streams[i]).sweep(temperatures),
            range(len(starts)),
            self.n_jobs,
        )


def best_of(samples: list[Sample]) -> Sample:
    return min(samples, key=lambda sample: sample.score)


def _cooling(hottest: float, sweeps: int) -> np.ndarray:
    return np.maximum(hottest * (1 - np.arange(sweeps) / sweeps) ** 2, 0.05)


def _lag(score: Score) -> float:
    """How far behind the best a chain's score may be before the chain counts as stuck."""
    return 5 + 0.3 * len(score.rules)
