"""The two phases of the search: anneal to a good graph, then sample the graphs around it.

In each, half of the chains make a short run first, which is enough if they agree.
"""

from dataclasses import dataclass

import numpy as np

from marcedes._parallel import map_on_threads
from marcedes._search.chain import COLD, Chain
from marcedes._search.samples import Sample, edge_shares
from marcedes._search.score import Score
from marcedes._search.starts import connected_start, random_start

_HOT, _WARM = 1.5, 0.5  # first temperatures, in penalties. A long path melts when hot.
# Noise shapes are judged on at most this many rows. Slopes and variances use every row.
_ROWS_FOR_ANNEALING, _ROWS_FOR_SAMPLING = 1000, 20_000
# As shares of the annealing's sweeps. A sampling run settles first, and then records.
_SCOUTING_SHARE, _SHORT_SAMPLING, _FULL_SAMPLING = 0.27, (0.07, 0.2), (0.2, 0.5)
_AGREEMENT = 0.05  # the share of their edges in which two chains may differ
_TIE, _ROUNDING = 2.0, 0.01  # in log-likelihood
# Now and then two chains fall into one trap. With this few columns that spoils much of the
# graph, and it costs little to run them all.
FEW_COLUMNS = 64
_DISSENT = 0.2  # the weight of the stuck chains, where no chain confirms the best


@dataclass(frozen=True)
class Chains:
    """Each chain has its own random stream, so that threads cannot change a result."""

    streams: list[np.random.Generator]
    sweeps: int
    n_jobs: int | None
    run_all: bool = False  # even if the first half agree

    def anneal(
        self, score: Score, penalty: float, starts: list[Sample] | None = None
    ) -> list[Sample]:
        """The best graph of each chain that ran. Short runs come first, and may be enough."""
        score = self._with_rows(score, _ROWS_FOR_ANNEALING)
        # A cold sweep first records what the start is worth.
        warm, hot = (
            np.append(COLD, _cooling(heat * penalty, self._some_sweeps(_SCOUTING_SHARE)))
            for heat in (_WARM, _HOT)
        )
        ends: list[Sample] = []
        for group in self._groups():
            own = {i: starts[i % len(starts)] if starts else self._start(score, i) for i in group}
            # A random start has no path to melt, and heat frees it from traps.
            ends += map(best_of, self._run(score, penalty, own, warm, warm if starts else hot))
            leader = best_of(ends)
            if sum(_agree([leader], [end]) for end in ends) >= self._quorum:
                return ends
        cooling = _cooling(_HOT * penalty, self.sweeps)
        longer = self._run(score, penalty, dict(enumerate(ends)), cooling)
        return [best_of([end, *chain]) for end, chain in zip(ends, longer, strict=True)]

    def sample(self, score: Score, penalty: float, starts: list[Sample]) -> list[Sample]:
        """Graphs drawn at temperature 1, from the chains that keep up with the best.

        If only one does, the search may have missed better graphs still, so the others count too.
        """
        score = self._with_rows(score, _ROWS_FOR_SAMPLING)
        starts = _best_first(starts)
        leading = [start for start in starts if start.score <= starts[0].score + _lag(score)]
        is_easy = len(leading) == len(starts) == len(self._groups()[0])
        if is_easy:  # they differ in few edges, so their scores say which is right
            starts = [start for start in starts if start.score <= starts[0].score + _TIE]
        elif len(leading) > 1:
            starts = leading

        def draw(chains: range, settling: int, count: int) -> list[list[Sample]]:
            cooling = _cooling(_WARM * penalty, settling).clip(1)
            own = {i: starts[i % len(starts)] for i in chains}
            runs = self._run(score, penalty, own, np.append(cooling, np.ones(count)))
            return [run[settling:] for run in runs]

        # Where the annealing needed every chain, a short run would not do either.
        if is_easy:
            first, *others = draw(self._groups()[0], *map(self._some_sweeps, _SHORT_SAMPLING))
            if all(_agree(first, other) for other in others):
                return [sample for chain in (first, *others) for sample in chain]
        everyone = range(len(self.streams))
        return _pool(draw(everyone, *map(self._some_sweeps, _FULL_SAMPLING)), _lag(score))

    @property
    def _quorum(self) -> int:
        return max(2, len(self.streams) // 2)

    def _groups(self) -> list[range]:
        everyone = range(len(self.streams))
        first = len(everyone) if self.run_all else self._quorum
        return [group for group in (everyone[:first], everyone[first:]) if group]

    def _some_sweeps(self, share: float) -> int:
        return max(1, round(self.sweeps * share))

    def _start(self, score: Score, chain: int) -> Sample:
        """Starts of two kinds, so that agreement is not just a shared mistake."""
        return (random_start if chain % 2 else connected_start)(score, self.streams[chain])

    def _with_rows(self, score: Score, most: int) -> Score:
        if score.n <= most:
            return score
        return score.on_rows(np.sort(self.streams[0].choice(score.n, most, replace=False)))

    def _run(
        self, score: Score, penalty: float, starts: dict[int, Sample], *schedules: np.ndarray
    ) -> list[list[Sample]]:
        """The chains take the schedules of temperatures in turn."""
        # A walk that has lost this much almost never recovers. Losses grow with the rows.
        give_up = 8 * penalty + 0.05 * score.judged_rows

        def run(i: int) -> list[Sample]:
            chain = Chain(score, starts[i], give_up, self.streams[i])
            return chain.sweep(schedules[i % len(schedules)])

        return map_on_threads(run, list(starts), self.n_jobs)


def best_of(samples: list[Sample]) -> Sample:
    """Of scores that differ only by rounding, the first wins, so that units cannot matter."""
    least = min(sample.score for sample in samples)
    return next(sample for sample in samples if not sample.score > least + _ROUNDING)


def _best_first(samples: list[Sample]) -> list[Sample]:
    scores = np.array([sample.score for sample in samples])
    beaten_by = (scores[:, None] > scores + _ROUNDING).sum(axis=1)
    return [samples[i] for i in np.argsort(beaten_by, kind="stable")]


def _agree(some: list[Sample], others: list[Sample]) -> bool:
    ours, theirs = edge_shares(some), edge_shares(others)
    return bool(np.abs(ours - theirs).sum() <= _AGREEMENT * (ours.sum() + theirs.sum()) / 2)


def _pool(chains: list[list[Sample]], lag: float) -> list[Sample]:
    levels = [np.mean([sample.score for sample in chain]) for chain in chains]
    kept: list[Sample] = []
    stuck: list[Sample] = []
    for level, chain in zip(levels, chains, strict=True):
        (kept if level <= min(levels) + lag else stuck).extend(chain)
    if not stuck or len(kept) > len(chains[0]):
        return kept
    # Repeating the leader's samples gives it the greater weight.
    return kept * round(len(stuck) / len(kept) * (1 - _DISSENT) / _DISSENT) + stuck


def _cooling(hottest: float, sweeps: int) -> np.ndarray:
    return np.maximum(hottest * (1 - np.arange(sweeps) / sweeps) ** 2, COLD)


def _lag(score: Score) -> float:
    """How far behind the best a chain's score may be before the chain counts as stuck."""
    return 5 + 0.3 * len(score.rules)
