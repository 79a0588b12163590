"""The score of a linear family: least squares proposes its parents, and noise shapes judge it."""

import math
from typing import NamedTuple

import numpy as np

from marcedes._numerics.compile import bare_kernel, int64
from marcedes._order_search.regression import LeastSquares, new_least_squares, solve
from marcedes._search.families import Cache
from marcedes._search.score import FORBIDDEN, FREE, judge, regress
from marcedes._shapes.names import N_SHAPES
from marcedes._shapes.quick import shape_bonus, shape_losses

_SCALE_WIDTH = 0.3  # of the Student-t prior on a log noise scale


class Scratch(NamedTuple):
    solved: LeastSquares
    slopes: np.ndarray  # of each cached family in turn; float32 would lose a small noise
    first_slope: np.ndarray  # where each family's slopes start
    exact: np.ndarray  # the residuals,
    residuals: np.ndarray  # and the same in float32, for speed
    spare: np.ndarray
    losses: np.ndarray


def new_scratch(most: int, p: int, rows: int, families: int, pool: int) -> Scratch:
    floats = np.empty(rows, np.float32), np.empty(rows, np.float32)
    cached = np.empty(pool), np.zeros(families + 1, np.int32)
    solved = new_least_squares(most, p)
    return Scratch(solved, *cached, np.empty(rows), *floats, np.empty(N_SHAPES))


class Scoring(NamedTuple):
    """The data and the penalties. Matrices have one row for each child."""

    correlation: np.ndarray
    columns: np.ndarray  # p x m: the rows on which shapes are judged
    n: int
    rules: np.ndarray
    most_parents: int
    cost: np.ndarray  # cost[k]: the penalty for k parents
    needed_share: np.ndarray  # of the residual variance, that parent k + 1 must explain
    resolution: np.ndarray  # the step in which each column's values come
    usual_log_sd: np.ndarray  # where equal noise scales would put each residual's log sd
    scale_weight: float  # 0 unless noise scales are taken to be alike
    scratch: Scratch = new_scratch(0, 0, 0, 0, 0)

    @property
    def judged_rows(self) -> int:
        return int(self.columns.shape[1])

    def on_rows(self, rows: np.ndarray) -> "Scoring":
        return self._replace(columns=np.ascontiguousarray(self.columns[:, rows]))

    def for_chain(self, cache: Cache) -> "Scoring":
        p, rows = self.columns.shape
        scratch = new_scratch(p, p, rows, len(cache.families), len(cache.members))
        return self._replace(scratch=scratch)


@regress.register(Scoring)
def _regress(scoring: Scoring, cache: Cache, index: int) -> None:
    family, solved = cache.families[index], scoring.scratch.solved
    child, start, size = int64(family.child), int64(family.start), int64(family.size)
    parents, rules, shares = (
        cache.members[start : start + size],
        scoring.rules[child],
        solved.shares,
    )
    family.variance = solve(scoring.correlation, child, parents, solved)
    least, first = scoring.needed_share[size - 1], scoring.scratch.first_slope[index]
    scoring.scratch.first_slope[index + 1] = first + size
    for i in range(size):
        scoring.scratch.slopes[first + i] = solved.slopes[i]
        if rules[parents[i]] == FREE and shares[parents[i]] < least:
            least, family.weakest = shares[parents[i]], parents[i]
        shares[parents[i]] = 0
    if size < scoring.most_parents:
        end = start + size
        needed = scoring.needed_share[size] * 1.000001  # so that no parent comes and goes for ever
        for c in range(len(shares)):
            cache.members[end], cache.values[end] = c, shares[c]
            end += (shares[c] > needed) & (rules[c] != FORBIDDEN)
        family.wanted = end - start - size


@judge.register(Scoring)
def _judge(scoring: Scoring, cache: Cache, index: int) -> float:
    family, scratch, columns = cache.families[index], scoring.scratch, scoring.columns
    child, exact, r = int64(family.child), scratch.exact, scratch.residuals
    for row in range(len(r)):
        exact[row] = columns[child, row]
    for i in range(int64(family.size)):
        slope = scratch.slopes[scratch.first_slope[index] + i]
        parent = cache.members[family.start + i]
        for row in range(len(r)):
            exact[row] -= slope * columns[parent, row]
    for row in range(len(r)):
        r[row] = exact[row]
    shape_losses(r, scratch.spare, scoring.resolution[child], scratch.losses)
    gaussian = gaussian_score(scoring, child, int64(family.size), family.variance)
    return gaussian + shape_bonus(scratch.losses, len(r))


@bare_kernel
def gaussian_score(scoring: Scoring, child: int, size: int, variance: float) -> float:
    """Up to a constant. It includes the price of a noise scale that is unlike the others."""
    log_sd = 0.5 * math.log(variance)
    oddness = (log_sd - scoring.usual_log_sd[child]) / _SCALE_WIDTH
    prior = scoring.cost[size] + scoring.scale_weight * math.log(1 + oddness * oddness)
    return scoring.n * log_sd + prior  # type: ignore[no-any-return]
