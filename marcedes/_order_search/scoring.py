"""Set up the score of a table, and change its penalties."""

import math

import numpy as np

from marcedes._errors import InputError
from marcedes._knowledge import Constraints
from marcedes._order_search.linear_score import Scoring
from marcedes._order_search.regression import new_least_squares, solve
from marcedes._search.samples import Sample
from marcedes._search.score import rules_of
from marcedes._shapes.quick import resolution_of

MOST_PARENTS = 40
_SCALE_WEIGHT = 2.5  # gives the prior on a log noise scale four degrees of freedom


def build_scoring(standard: np.ndarray, constraints: Constraints) -> Scoring:
    """`standard` holds one standardised column in each row. Edges are free until `with_penalty`."""
    p, n = standard.shape
    most_required = int(constraints.required.sum(axis=0).max())
    if most_required > n - 4:
        raise InputError(
            f"The knowledge requires {most_required} causes of one variable, too many for "
            f"{n} rows. Require fewer edges."
        )
    most = max(min(p - 1, n // 3, MOST_PARENTS), most_required)
    return Scoring(
        correlation=standard @ standard.T / n,
        columns=np.ascontiguousarray(standard, np.float64),
        n=n,
        rules=rules_of(constraints),
        most_parents=most,
        cost=np.zeros(most + 1),
        needed_share=np.zeros(most),
        resolution=np.array([resolution_of(column) for column in standard]),
        usual_log_sd=np.zeros(p),
        scale_weight=0.0,
    )


def with_penalty(scoring: Scoring, penalty: float) -> Scoring:
    n = scoring.n
    # Each parent uses up a degree of freedom, which inflates the next one's apparent gain.
    steps = penalty * n / (n - np.arange(len(scoring.needed_share)) - 2.5)
    return scoring._replace(
        cost=np.concatenate([[0.0], steps.cumsum()]), needed_share=-np.expm1(-2 * steps / n)
    )


def with_equal_scales(scoring: Scoring, sample: Sample, scale: np.ndarray) -> Scoring:
    """Favour residuals whose size, in the user's units, is near the sample's median."""
    log_sd = np.log(scale)
    for child in range(len(scale)):
        log_sd[child] += np.log(least_squares(scoring, child, sample.parents_of(child))[1])
    usual = np.median(log_sd) - np.log(scale)
    return scoring._replace(usual_log_sd=usual, scale_weight=_SCALE_WEIGHT)


def least_squares(scoring: Scoring, child: int, parents: np.ndarray) -> tuple[np.ndarray, float]:
    """The standardised slopes, and the residual's standard deviation."""
    solved = new_least_squares(len(parents), len(scoring.correlation))
    variance = solve(scoring.correlation, int(child), np.array(parents, np.int16), solved)
    return solved.slopes, math.sqrt(variance)
