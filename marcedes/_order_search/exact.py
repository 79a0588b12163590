"""Edge probabilities for a small table, by summing over every order and every parent set.

A set of variables is a bit mask, and each table has a row for each child and a column for
each mask. The sums over orders are Koivisto and Sood's dynamic programme.
"""

import math

import numpy as np

from marcedes._numerics.compile import int64, kernel
from marcedes._order_search.families import (
    FORBIDDEN,
    FULL,
    REQUIRED,
    Cache,
    Scoring,
    family_of,
    family_prior,
    local_score,
    new_cache,
)
from marcedes._order_search.noise_score import GAUSSIAN_ENTROPY
from marcedes._order_search.retest import fit_shapes, least_squares_design

_CAUTION = 1.5  # flattens the least-squares scores, which the refit may overturn
_NEGLIGIBLE = 1e-3
_MOST_VARIABLES = 12
_MOST_RESIDUALS = 1_500_000  # over all families


def is_small(n: int, p: int) -> bool:
    return p <= _MOST_VARIABLES and n * p * 2 ** (p - 1) <= _MOST_RESIDUALS


def exact_edge_probabilities(scoring: Scoring, standard: np.ndarray) -> np.ndarray:
    """Least squares screens the families, and maximum likelihood scores those that may matter."""
    p, cache = len(standard), new_cache(scoring)
    screened = family_scores(scoring, cache, standard, np.ones((p, 2**p), bool), False)
    chances = family_probabilities(screened / _CAUTION)
    plausible = chances > _NEGLIGIBLE * chances.max(axis=1, keepdims=True)
    scores = family_scores(scoring, cache, standard, plausible, True)
    if _sums_over_orders(_sum_over_subsets(-scores), True)[-1] == -np.inf:
        scores = screened  # the plausible families make no DAG between them
    has_parent = (np.arange(2**p) >> np.arange(p)[:, None]) & 1
    probabilities = np.minimum(has_parent @ family_probabilities(scores).T, 1.0)
    probabilities[scoring.rules.T == REQUIRED] = 1.0
    return probabilities


@kernel
def family_scores(
    scoring: Scoring, cache: Cache, standard: np.ndarray, wanted: np.ndarray, refit: bool
) -> np.ndarray:
    """The score of each wanted family, and infinity for the others and the impossible."""
    p = len(standard)
    scores, members = np.full(wanted.shape, np.inf), np.empty(p, np.int16)
    for child in range(p):
        cache.slots[:] = FULL
        cache.used[:] = 0
        for mask in range(2**p):
            size, is_possible = 0, wanted[child, mask]
            for c in range(p):
                is_in = (mask >> c) & 1
                is_possible &= scoring.rules[child, c] != (FORBIDDEN if is_in else REQUIRED)
                members[size] = c
                size += is_in and size < p - 1
            if not is_possible or size >= len(scoring.cost):
                continue
            index = family_of(scoring, cache, child, members[:size])
            # Among tied values the likelihood of a peaked shape has no maximum.
            if refit and scoring.resolution[child] == 0:
                scores[child, mask] = _refitted_score(scoring, cache, standard, index)
            else:
                scores[child, mask] = local_score(scoring, cache, index)
    return scores


@kernel
def _refitted_score(scoring: Scoring, cache: Cache, standard: np.ndarray, index: int) -> float:
    family = cache.families[index]
    own, sd = slice(family.start, family.start + family.size), math.sqrt(family.variance)
    parents, slopes = cache.members[own].astype(np.int64), cache.values[own].astype(np.float64)
    design = least_squares_design(standard, int64(family.child), parents, slopes, sd)
    losses = fit_shapes(design)[0]
    soft_minimum = losses.min() - math.log(np.exp(losses.min() - losses).sum())
    likelihood = scoring.n * (math.log(sd) - GAUSSIAN_ENTROPY) + soft_minimum
    return likelihood + family_prior(scoring, cache, index)


def family_probabilities(scores: np.ndarray) -> np.ndarray:
    """Each family's chance, if a graph with an order has a chance proportional to exp(-score)."""
    given_earlier = _sum_over_subsets(-scores)
    before, after = (_sums_over_orders(given_earlier, forward) for forward in (True, False))
    masks, bits = np.arange(scores.shape[1]), 1 << np.arange(len(scores))[:, None]
    around = np.where(masks & bits, -np.inf, before + after[masks[-1] & ~(masks | bits)])
    over_supersets = _sum_over_subsets(around[:, ::-1])[:, ::-1]
    return np.exp(over_supersets - scores - before[-1])


def _sum_over_subsets(logs: np.ndarray) -> np.ndarray:
    sums = logs.copy()
    for bit in range(len(logs)):
        halves = sums.reshape(-1, 2, 1 << bit)
        np.logaddexp(halves[:, 0], halves[:, 1], out=halves[:, 1])
    return sums


def _sums_over_orders(given_earlier: np.ndarray, forward: bool) -> np.ndarray:
    """For each set, the log of the total weight of its orders as the first (or last) variables."""
    p, count = given_earlier.shape
    masks, children = np.arange(count), np.arange(p)[:, None]
    sizes, sums = ((masks >> children) & 1).sum(axis=0), np.zeros(count)
    for size in range(1, p + 1):
        sets = masks[sizes == size]
        others = sets & ~(1 << children)
        terms = sums[others] + given_earlier[children, others if forward else count - 1 - sets]
        sums[sets] = np.logaddexp.reduce(np.where(others == sets, -np.inf, terms), axis=0)
    return sums
