"""The FlexibleSearch estimator."""

from typing import Any, Self

import numpy as np
import pandas as pd

from marcedes._base import GraphEstimator
from marcedes._data import Data
from marcedes._fit import Fit
from marcedes._flexible_search.columns import build_basis, read_columns
from marcedes._flexible_search.description import describe, unsettled_edges
from marcedes._flexible_search.posterior import weigh_edges
from marcedes._flexible_search.scoring import Table
from marcedes._flexible_search.views import is_continuous
from marcedes._graph import Graph
from marcedes._knowledge import Constraints, Knowledge, resolve_knowledge
from marcedes._order_search.estimator import OrderSearch
from marcedes._parallel import single_threaded_blas
from marcedes._search.chains import FEW_COLUMNS, Chains
from marcedes._validation import check_data, make_rng


class FlexibleSearch(GraphEstimator):
    """Learn a causal graph whose relations may be curved, uneven or discrete.

    It searches over causal orders, as `OrderSearch` does, with a richer model of each variable
    given its causes: curves, interactions, a noise whose size varies, a change of scale, and
    likelihoods for binary, ordered, count, mostly-zero and unordered columns. Each has a price.
    A table that does not earn them gets the answer of `OrderSearch`. It assumes independent
    rows, no cycles and no hidden common cause.

    Parameters
    ----------
    penalty : float, optional
        The log-likelihood that an edge must earn. By default it follows from the table.
    n_chains : int, default 4
        How many searches start from different orders.
    n_sweeps : int, default 30
        The length of each search's annealing.
    knowledge : Knowledge, optional
        Forbidden and required edges, and tiers.
    n_jobs : int, optional
        Threads for the chains; -1 for all cores. It never changes the result.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Attributes
    ----------
    graph_ : Graph
        The arrows, with their weights and probabilities. It says which edges exist.
    weights_ : ndarray of shape (p, p)
        ``weights_[i, j]`` is the average slope of j on i, in the data's units: a risk difference
        for a two-level effect, and the second level less the first for a two-level cause. It is
        NaN on an edge of an unordered category with three levels or more.
    edges_ : DataFrame
        ``cause``, ``effect``, ``weight``, ``form`` ("linear", "curved", "joint", "spread" or
        "category") and ``strength``, from 0 to 1, which for a line with Gaussian noise is the
        size of the partial correlation.
    curves_ : dict of DataFrame
        For each ``(cause, effect)``, the effect's mean over the rows with the cause set to each
        value of the index. A two-level effect gives the chance of its second level, and a
        category one column of chances for each level.
    edge_probabilities_ : ndarray of shape (p, p)
        The probability of each arrow, if the model holds.
    unsettled_ : ndarray of bool, of shape (p, p)
        Marks, both ways, the edges between labels that would fit as well turned round.
    residuals_ : ndarray of shape (n, p)
        Each variable's normal score given its causes; randomised where values tie.
    linear_ : bool
        Whether the table stayed linear, so that the answer is that of `OrderSearch`.
    departures_ : dict
        For each column that is not linear, why: "curved", "joint", "spread", "scale",
        "discrete", "zeros", "category", or "blurred" if the table looks measured with error.
    noise_shapes_ : list of str
        Each variable's noise shape or link.
    causal_order_ : ndarray
        The columns' positions, causes first.
    penalty_ : float
        The penalty that was used.

    Examples
    --------
    >>> import numpy as np
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 300))
    >>> model = FlexibleSearch(random_state=0).fit(np.column_stack([x, x**2 + noise]))
    >>> model.edges_[["cause", "effect", "form"]].values.tolist()
    [['x0', 'x1', 'curved']]
    """

    display_name = "FlexibleSearch"
    version = 2
    takes_categories = True
    uses_methods = (OrderSearch,)

    def __init__(
        self,
        *,
        penalty: float | None = None,
        n_chains: int = 4,
        n_sweeps: int = 30,
        knowledge: Knowledge | None = None,
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> None:
        self.penalty = penalty
        self.n_chains = n_chains
        self.n_sweeps = n_sweeps
        self.knowledge = knowledge
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn the graph.

        Parameters
        ----------
        X : DataFrame or array of shape (n, p)
            With no gaps. Text and categorical columns are labels, unless they are ordered.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        linear = OrderSearch(**self.get_params(deep=False))
        linear._check_settings()
        with single_threaded_blas():
            data = check_data(X, categories=True)
            columns, inward = read_columns(data)
            into, back = np.ix_(inward, inward), np.ix_(*[np.argsort(inward)] * 2)
            masks = resolve_knowledge(self.knowledge, data.names)
            table = Table(columns, *build_basis(columns), Constraints(*(m[into] for m in masks)))
            is_numeric = not data.has_levels.any() and all(map(is_continuous, columns))
            fit_linear = (lambda: linear.fit(data).graph_.directed[into]) if is_numeric else None
            rows, copies = _distinct_rows(data, table)
            rng, *streams = make_rng(self.random_state).spawn(1 + self.n_chains)
            # Among discrete columns, two chains too often share a trap.
            run_all = not is_numeric and len(columns) <= FEW_COLUMNS
            chains = Chains(streams, self.n_sweeps, self.n_jobs, run_all)
            score, probabilities, edges, is_blurred = weigh_edges(
                table, rows, chains, self.penalty, fit_linear, rng
            )
            found = describe(data, inward, table, rows, score, edges, rng)
        self.linear_ = probabilities is None
        if probabilities is None:
            graph, self.penalty_, self.noise_shapes_ = (
                linear.graph_,
                linear.penalty_,
                linear.noise_shapes_,
            )
        else:
            graph = Graph(
                edges[back], names=data.names, weights=found.weights, scores=probabilities[back]
            )
            self.penalty_, self.noise_shapes_ = score.penalty, found.shapes
        self.edge_probabilities_ = np.array(graph.scores)
        self._set_graph(graph)
        pairs = list(zip(self.edges_["cause"], self.edges_["effect"], strict=True))
        self.edges_["form"] = np.array([found.forms[pair] for pair in pairs], dtype=object)
        self.edges_["strength"] = np.array([found.strengths[pair] for pair in pairs], dtype=float)
        self.curves_ = {pair: found.curves[pair] for pair in pairs}
        self.residuals_, self.departures_ = found.residuals[copies], found.departures
        if is_blurred:
            self.departures_ = {n: (*found.departures.get(n, ()), "blurred") for n in data.names}
        self.unsettled_ = unsettled_edges(table, edges)[back]
        place, edges_ = pd.Index(data.names, tupleize_cols=False).get_loc, self.edges_
        forms, strengths = np.full(edges.shape, "", dtype=object), np.zeros(edges.shape)
        for cause, effect in pairs:
            forms[place(cause), place(effect)] = found.forms[cause, effect]
            strengths[place(cause), place(effect)] = found.strengths[cause, effect]
        self._set_fit(
            Fit(
                graph=graph,
                probabilities=self.edge_probabilities_,
                unsettled=self.unsettled_,
                forms=forms,
                strengths=strengths,
                curves=self.curves_,
                departures={place(name): words for name, words in self.departures_.items()},
                residuals=None if self.linear_ else self.residuals_,
            )
        )
        self.edges_ = edges_
        return self


def _distinct_rows(data: Data, table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The rows to learn from, and each row's place among them.

    Copies, as in a bootstrap sample, would let curves and densities fit noise. They count as
    copies only if some column is too fine, all over, for rows to repeat by chance.
    """
    n = len(data.values)
    finest = max(table.columns, key=lambda column: len(column.counts)).counts
    if 20 < len(finest) < n and finest.max() <= max(10, 4 * np.median(finest)):
        weights = np.random.default_rng(0).integers(2**63, size=len(table.columns), dtype=np.uint64)
        keys = np.column_stack([c.codes for c in table.columns]).astype(np.uint64) @ weights
        _, firsts, copies = np.unique(keys, return_index=True, return_inverse=True)
        if len(finest) > 0.9 * len(firsts):
            return np.sort(firsts), firsts.argsort().argsort()[copies]
    return np.arange(n), np.arange(n)
