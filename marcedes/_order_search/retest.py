"""Weigh a family's doubtful edges again, by maximum likelihood under its noise shape.

Least squares chooses the parents during the search, and wastes what the shape can tell.
"""

import math
from typing import NamedTuple

import numpy as np

from marcedes._numerics.compile import careful_kernel, int64, larger
from marcedes._order_search.linear_score import Scoring
from marcedes._order_search.regression import LeastSquares, new_least_squares, solve
from marcedes._search.score import FREE
from marcedes._shapes.fit import best_shape, fit_shape
from marcedes._shapes.names import CAUCHY
from marcedes._shapes.newton import Regression, new_regression

_MOST_CANDIDATES = 5
_LEAST_PROMISE = 1.0  # the gain under least squares that earns a candidate a refit
_BEYOND_DOUBT = 5.0  # penalties that an edge earns


class Refit(NamedTuple):
    """The whole table, and room to refit one family at a time."""

    standard: np.ndarray
    correlation: np.ndarray
    solved: LeastSquares
    regression: Regression
    parents: np.ndarray  # of the family being refitted
    promise: np.ndarray
    doubtful: np.ndarray


def new_refit(scoring: Scoring, standard: np.ndarray) -> Refit:
    (p, n), most = standard.shape, scoring.most_parents
    room = np.empty(p, np.int16), np.empty(p), np.empty(p, bool)
    fits = new_least_squares(most, p), new_regression(most, n)
    return Refit(standard, scoring.correlation, *fits, *room)


@careful_kernel
def fill_design(refit: Refit, child: int, size: int) -> float:
    """Regress the child on the first `size` parents, and return the residual variance."""
    variance = solve(refit.correlation, child, refit.parents[:size], refit.solved)
    design, standard, scale = refit.regression.design, refit.standard, 1 / math.sqrt(variance)
    for row in range(standard.shape[1]):
        design[0, row] = standard[child, row] * scale
    for i in range(size):
        parent, slope = refit.parents[i], refit.solved.slopes[i] * scale
        for row in range(standard.shape[1]):
            design[i + 2, row] = standard[parent, row]
            design[0, row] -= slope * standard[parent, row]
    return variance


@careful_kernel
def _loss(refit: Refit, child: int, size: int, shape: int) -> float:
    """The negative log-likelihood of the child given the first `size` parents."""
    log_sd = math.log(fill_design(refit, child, size)) / 2
    return fit_shape(refit.regression, size + 2, shape) + refit.standard.shape[1] * log_sd  # type: ignore[no-any-return]


@careful_kernel
def edge_evidence(
    scoring: Scoring,
    refit: Refit,
    child: int,
    size: int,
    earlier: np.ndarray,
    penalty: float,
    evidence: np.ndarray,
) -> None:
    """Fill in each variable's log-likelihood gain as a parent; -inf for those not considered.

    The family is the first `size` of `refit.parents`. Variables marked `earlier` may be added.
    """
    n, rules, parents, promise = scoring.n, scoring.rules[child], refit.parents, refit.promise
    log_sd = math.log(fill_design(refit, child, size)) / 2
    shape = best_shape(refit.regression, size + 2)
    loss = refit.regression.losses[shape] + n * log_sd
    # Least squares says little under Cauchy noise, so then everything is in doubt.
    is_wild = shape == CAUCHY
    for c in range(len(evidence)):
        promise[c], evidence[c] = 0.0, -np.inf
        if earlier[c] > 0 and rules[c] == FREE:
            promise[c] = _gain(refit, c) + is_wild * _LEAST_PROMISE
    for i in range(size):
        c = int64(parents[i])
        promise[c], evidence[c] = 0.0, _gain(refit, c) if rules[c] == FREE else np.inf
        refit.doubtful[c] = rules[c] == FREE and (evidence[c] < _BEYOND_DOUBT * penalty or is_wild)
    size, loss = _shrink(refit, child, size, shape, loss, penalty, evidence)

    # Each near miss gets one try, the most promising first.
    for _ in range(_MOST_CANDIDATES * (1 + 3 * is_wild)):
        best = 0
        for c in range(len(promise)):
            best = c if promise[c] > promise[best] else best
        if promise[best] < _LEAST_PROMISE or size >= scoring.most_parents:
            break
        promise[best], parents[size] = 0.0, best
        larger_loss = _loss(refit, child, size + 1, shape)
        evidence[best] = (loss - larger_loss) * (n - size - 2) / n
        if evidence[best] > penalty:
            size, loss, refit.doubtful[best] = size + 1, larger_loss, True
    if is_wild:
        _shrink(refit, child, size, shape, loss, penalty, evidence)


@careful_kernel
def _gain(refit: Refit, c: int) -> float:
    """In log-likelihood, under least squares."""
    return -refit.standard.shape[1] / 2 * math.log(larger(1 - refit.solved.shares[c], 1e-15))  # type: ignore[no-any-return]


@careful_kernel
def _shrink(
    refit: Refit,
    child: int,
    size: int,
    shape: int,
    loss: float,
    penalty: float,
    evidence: np.ndarray,
) -> tuple[int, float]:
    """The weakest doubtful parent goes, if it must, and the rest are weighed again."""
    n, parents = refit.standard.shape[1], refit.parents
    while True:
        weakest, last = -1, size - 1
        for i in range(size):
            c = parents[i]
            if refit.doubtful[c]:
                parents[i] = parents[last]
                evidence[c] = (_loss(refit, child, last, shape) - loss) * (n - size - 1) / n
                parents[i] = c
                if weakest < 0 or evidence[c] < evidence[parents[weakest]]:
                    weakest = i
        if weakest < 0 or evidence[parents[weakest]] > penalty:
            return size, loss
        loss += evidence[parents[weakest]] * n / (n - size - 1)
        parents[weakest], size = parents[last], last
