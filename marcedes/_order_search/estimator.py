"""The OrderSearch estimator."""

from typing import Any, Self

import numpy as np

from marcedes._base import GraphEstimator
from marcedes._graph import Graph
from marcedes._knowledge import Constraints, Knowledge, resolve_knowledge
from marcedes._order_search.averaging import edge_probabilities, most_probable_dag
from marcedes._order_search.exact import exact_edge_probabilities, is_small
from marcedes._order_search.families import Scoring
from marcedes._order_search.refit import SHAPE_NAMES
from marcedes._order_search.retest import final_fit
from marcedes._order_search.scoring import (
    build_scoring,
    least_squares,
    with_equal_scales,
    with_penalty,
)
from marcedes._order_search.search import Chains, best_of
from marcedes._order_search.sparsity import Penalties, default_penalty, learn_penalties
from marcedes._parallel import count_jobs, single_threaded_blas
from marcedes._regression import standardise
from marcedes._validation import check_flag, check_number, check_seed, check_table, make_rng


class OrderSearch(GraphEstimator):
    """Search over causal orders, learning each variable's noise shape and the sparsity.

    docs/order_search.md gives every parameter. After `fit`: `weights_` (`weights_[i, j]` is
    the effect of i on j, in the data's units), `edges_`, `causal_order_`,
    `edge_probabilities_`, `noise_shapes_` and `penalty_`.
    """

    display_name = "OrderSearch"
    version = 1

    @property
    def depends_on_units(self) -> bool:
        return self.equal_variance

    def __init__(
        self,
        *,
        equal_variance: bool = False,
        penalty: float | None = None,
        n_chains: int = 4,
        n_sweeps: int = 30,
        knowledge: Knowledge | None = None,
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> None:
        self.equal_variance = equal_variance
        self.penalty = penalty
        self.n_chains = n_chains
        self.n_sweeps = n_sweeps
        self.knowledge = knowledge
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn the graph from a DataFrame or a 2-D array."""
        self._check_settings()
        with single_threaded_blas():
            data, names = check_table(X)
            n, p = data.shape
            data, scale = standardise(data)
            # Columns go in order of kurtosis, so that their order in the table cannot matter.
            inward = np.argsort([np.square(column) @ np.square(column) for column in data.T])
            standard, scale = np.ascontiguousarray(data.T[inward]), scale[inward]
            del data
            masks = resolve_knowledge(self.knowledge, names)
            constraints = Constraints(*(mask[np.ix_(inward, inward)] for mask in masks))
            scoring = build_scoring(standard, constraints)
            probabilities, penalty = self._weigh_edges(scoring, standard, scale)
            edges = most_probable_dag(probabilities, constraints.required)
            weights, shapes = _fit_weights(scoring, standard, edges)
        outward = np.argsort(inward)
        self.penalty_ = float(penalty)
        self.edge_probabilities_ = probabilities[np.ix_(outward, outward)]
        self.noise_shapes_ = [shapes[position] for position in outward]
        block, weights = np.ix_(outward, outward), weights * scale / scale[:, None]
        self._set_graph(
            Graph(edges[block], names=names, weights=weights[block], scores=probabilities[block])
        )
        return self

    def _weigh_edges(
        self, scoring: Scoring, standard: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Each edge's probability, and the penalty at which it is one half."""
        (p, n), rng = standard.shape, make_rng(self.random_state)
        first = default_penalty(n, p) if self.penalty is None else float(self.penalty)
        chains = Chains(rng.spawn(self.n_chains), self.n_sweeps, self.n_jobs)
        ends = chains.anneal(with_penalty(scoring, first), first)
        penalties = Penalties(first, first)
        if self.penalty is None:
            penalties = learn_penalties(scoring, best_of(ends))
        if self.equal_variance:
            scoring = with_equal_scales(scoring, best_of(ends), scale)
        if is_small(n, p):
            # A sum over parent sets gives a doubtful edge many ways in, so it must pay more.
            penalty = max(penalties.search, (penalties.search + first) / 2)
            return exact_edge_probabilities(with_penalty(scoring, penalty), standard), penalty
        scoring = with_penalty(scoring, penalties.search)
        samples = chains.sample(scoring, penalties.search, ends)
        return edge_probabilities(scoring, standard, samples, penalties.report), penalties.report

    def _check_settings(self) -> None:
        check_flag("equal_variance", self.equal_variance)
        check_number("n_chains", self.n_chains, 1, 1000, whole=True)
        if self.penalty is not None:
            check_number("penalty", self.penalty, 0.1, 1e6)
        check_number("n_sweeps", self.n_sweeps, 1, 100_000, whole=True)
        count_jobs(self.n_jobs)
        check_seed(self.random_state)


def _fit_weights(
    scoring: Scoring, standard: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    weights, shapes = np.zeros(edges.shape), []
    for child in range(len(edges)):
        parents = np.flatnonzero(edges[:, child])
        start = least_squares(scoring, child, parents)
        shape, slopes = final_fit(standard, child, parents, *start)
        weights[parents, child] = slopes
        shapes.append(SHAPE_NAMES[shape])
    return weights, shapes
