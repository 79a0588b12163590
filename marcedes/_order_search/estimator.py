"""The OrderSearch estimator."""

from typing import Any, Self

import numpy as np

from marcedes._base import GraphEstimator
from marcedes._fit import Fit
from marcedes._graph import Graph
from marcedes._knowledge import Constraints, Knowledge, resolve_knowledge
from marcedes._order_search.graph import find_linear_graph
from marcedes._order_search.posterior import fit_weights, standard_columns
from marcedes._parallel import count_jobs, single_threaded_blas
from marcedes._validation import check_flag, check_number, check_seed, check_table, make_rng


class OrderSearch(GraphEstimator):
    """Search over causal orders, learning each variable's noise shape and the sparsity.

    The model is linear and acyclic, with independent rows and no hidden common cause.
    Non-Gaussian noise settles the directions that correlations alone leave open. Unless
    `equal_variance` is set, shifting, rescaling or reordering the columns changes nothing.

    Parameters
    ----------
    equal_variance : bool, default False
        Favour noises of similar size. Only for columns that share a unit.
    penalty : float, optional
        The log-likelihood that an edge must earn. By default it is learnt from the data.
    n_chains : int, default 4
        The most chains to run. With over 64 columns, half of them, and at least two, are
        enough if they agree.
    n_sweeps : int, default 30
        The length of a chain's annealing. A sweep moves every variable once. Runs about a
        third as long come first, and are enough if they agree.
    knowledge : Knowledge, optional
        Forbidden and required edges, and tiers.
    n_jobs : int, optional
        Threads for the chains; -1 for all cores. It never changes the result.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Attributes
    ----------
    graph_ : Graph
        The DAG, with the weights, and the probabilities as its scores.
    weights_ : ndarray of shape (p, p)
        ``weights_[i, j]`` is the effect of column i on column j, in the data's units.
    edges_ : DataFrame
        The cause, effect and weight of each edge.
    causal_order_ : ndarray of shape (p,)
        The columns' positions, causes first.
    edge_probabilities_ : ndarray of shape (p, p)
        The probability of each edge i -> j, if the model holds.
    rival_causes_ : list of (cause, effect, rival)
        Edges whose cause has a near-duplicate that fits about as well. The graph holds the
        likelier, and the two share the edge's probability.
    noise_shapes_ : list of str
        Each column's likeliest noise: "gaussian", "laplace", "student_t", "cauchy",
        "light_tailed", "uniform", "bimodal", "gumbel" or "exponential".
    penalty_ : float
        The penalty that was used.
    n_features_in_ : int
        The number of columns, p.
    feature_names_in_ : ndarray of shape (p,)
        Their names.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).uniform(size=(300, 3)).cumsum(axis=1)
    >>> OrderSearch(random_state=0).fit(X).causal_order_.tolist()
    [0, 1, 2]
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
        """Learn the graph.

        Parameters
        ----------
        X : DataFrame or array of shape (n, p)
            Numbers with no gaps, one column for each variable.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        self._check_settings()
        with single_threaded_blas():
            data, names = check_table(X)
            standard, scale, inward = standard_columns(data)
            del data
            masks = resolve_knowledge(self.knowledge, names)
            constraints = Constraints(*(mask[np.ix_(inward, inward)] for mask in masks))
            streams = make_rng(self.random_state).spawn(self.n_chains)
            units = scale if self.equal_variance else None
            scoring, edges, probabilities, rivals, self.penalty_ = find_linear_graph(
                standard, constraints, streams, self.n_sweeps, self.n_jobs, self.penalty, units
            )
            weights, shapes = fit_weights(scoring, standard, edges)
        outward = np.argsort(inward)
        self.edge_probabilities_ = probabilities[np.ix_(outward, outward)]
        self.rival_causes_ = [tuple(names[inward[v]] for v in trio) for trio in rivals]
        self.noise_shapes_ = [shapes[position] for position in outward]
        block, weights = np.ix_(outward, outward), weights * scale / scale[:, None]
        graph = Graph(
            edges[block], names=names, weights=weights[block], scores=probabilities[block]
        )
        trios = [(int(inward[a]), int(inward[b]), int(inward[c])) for a, b, c in rivals]
        self._set_fit(
            Fit(
                graph=graph,
                is_unshrunken=True,
                probabilities=self.edge_probabilities_,
                rivals=trios,
            )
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
