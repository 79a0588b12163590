"""From a table to each edge's probability, and from a graph to its weights."""

from typing import NamedTuple

import numpy as np

from marcedes._order_search.averaging import edge_probabilities
from marcedes._order_search.exact import exact_edge_probabilities, is_small
from marcedes._order_search.linear_score import Scoring
from marcedes._order_search.scoring import least_squares, with_equal_scales, with_penalty
from marcedes._order_search.sparsity import Penalties, default_penalty, learn_penalties
from marcedes._regression import standardise
from marcedes._search.chains import Chains, best_of
from marcedes._search.samples import Sample
from marcedes._shapes.fit import fit_noise
from marcedes._shapes.names import SHAPE_NAMES


class Posterior(NamedTuple):
    probabilities: np.ndarray
    penalty: float  # at which an edge's probability is one half
    ends: list[Sample]  # of the annealing


def standard_columns(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Standardised columns as rows, their scales, and their positions in the table.

    They go in order of kurtosis, so that their order in the table cannot matter.
    """
    values, scale = standardise(values)
    inward = np.argsort([np.square(column) @ np.square(column) for column in values.T])
    return np.ascontiguousarray(values.T[inward]), scale[inward], inward


def weigh_edges(
    scoring: Scoring,
    standard: np.ndarray,
    chains: Chains,
    penalty: float | None = None,
    scale: np.ndarray | None = None,
) -> Posterior:
    """With no penalty, one is learnt. With the columns' scales, equal noises are favoured."""
    p, n = standard.shape
    first = default_penalty(n, p) if penalty is None else float(penalty)
    ends = chains.anneal(with_penalty(scoring, first), first)
    penalties = Penalties(first, first)
    if penalty is None:
        penalties = learn_penalties(scoring, best_of(ends))
    if scale is not None:
        scoring = with_equal_scales(scoring, best_of(ends), scale)
    if is_small(n, p):
        # A sum over parent sets gives a doubtful edge many ways in, so it must pay more.
        penalty = max(penalties.search, (penalties.search + first) / 2)
        probabilities = exact_edge_probabilities(with_penalty(scoring, penalty), standard)
        return Posterior(probabilities, penalty, ends)
    scoring = with_penalty(scoring, penalties.search)
    samples = chains.sample(scoring, penalties.search, ends)
    probabilities = edge_probabilities(scoring, standard, samples, penalties.report)
    return Posterior(probabilities, penalties.report, ends)


def fit_weights(
    scoring: Scoring, standard: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """The standardised weights under each variable's noise shape, and the shapes' names."""
    weights, shapes = np.zeros(edges.shape), []
    for child in range(len(edges)):
        parents = edges[:, child].nonzero()[0]
        slopes, predictors = least_squares(scoring, child, parents)[0], standard[parents]
        noise = fit_noise(standard[child] - slopes @ predictors, predictors)
        weights[parents, child] = slopes + noise.slopes
        shapes.append(SHAPE_NAMES[noise.shape])
    return weights, shapes
