"""The OrderSearch estimator."""

from typing import Any, Self

import numpy as np

from marcedes._base import GraphEstimator
from marcedes._graph import Graph
from marcedes._knowledge import Constraints, Knowledge, resolve_knowledge
from marcedes._order_search.posterior import fit_weights, standard_columns, weigh_edges
from marcedes._order_search.scoring import build_scoring
from marcedes._parallel import count_jobs, single_threaded_blas
from marcedes._search.chains import Chains
from marcedes._search.samples import most_probable_dag
from marcedes._validation import check_flag, check_number, check_seed, check_table, make_rng


class OrderSearch(GraphEstimator):
    """Search over causal orders, learning each variable's noise shape and the sparsity.

    docs/order_search.md gives every parameter. After `fit`: `weights_` (`weights_[i, j]` is
    the effect of i on j, in the data's units), `edges_`, `causal_order_`,
    `edge_probabilities_`, `noise_shapes_` and `penalty_`.
    """

    version = 2

    @property
    def display_name(self) -> str:
        return "OrderSearch-EV" if self.equal_variance else "OrderSearch"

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
            standard, scale, inward = standard_columns(data)
            del data
            masks = resolve_knowledge(self.knowledge, names)
            constraints = Constraints(*(mask[np.ix_(inward, inward)] for mask in masks))
            scoring = build_scoring(standard, constraints)
            streams = make_rng(self.random_state).spawn(self.n_chains)
            chains = Chains(streams, self.n_sweeps, self.n_jobs)
            units = scale if self.equal_variance else None
            probabilities, penalty, _ = weigh_edges(scoring, standard, chains, self.penalty, units)
            edges = most_probable_dag(probabilities, constraints.required)
            weights, shapes = fit_weights(scoring, standard, edges)
        outward = np.argsort(inward)
        self.penalty_ = float(penalty)
        self.edge_probabilities_ = probabilities[np.ix_(outward, outward)]
        self.noise_shapes_ = [shapes[position] for position in outward]
        block, weights = np.ix_(outward, outward), weights * scale / scale[:, None]
        self._set_graph(
            Graph(edges[block], names=names, weights=weights[block], scores=probabilities[block])
        )
        return self

    def _check_settings(self) -> None:
        check_flag("equal_variance", self.equal_variance)
        check_number("n_chains", self.n_chains, 1, 1000, whole=True)
        if self.penalty is not None:
            check_number("penalty", self.penalty, 0.1, 1e6)
        check_number("n_sweeps", self.n_sweeps, 1, 100_000, whole=True)
        count_jobs(self.n_jobs)
        check_seed(self.random_state)
