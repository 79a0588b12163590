"""What every estimator offers once it has a graph."""

import inspect
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from marcedes._dag import edges_in_causal_order, topological_order
from marcedes._fit import Fit, HasFit
from marcedes._graph import Graph

if TYPE_CHECKING:
    import networkx as nx


class GraphEstimator(HasFit, BaseEstimator):
    """A scikit-learn estimator whose arrows make a weighted DAG."""

    def _set_fit(self, fit: Fit) -> None:
        self._set_graph(fit.graph)
        self._fit = fit

    def _set_graph(self, graph: Graph) -> None:
        self.graph_ = graph
        self.weights_ = graph.to_matrix()
        self.n_features_in_ = len(graph.names)
        self.feature_names_in_ = np.fromiter(graph.names, dtype=object)
        self.causal_order_ = topological_order(graph.directed)
        causes, effects = edges_in_causal_order(graph.directed, graph.names)
        self.edges_ = pd.DataFrame(
            {
                "cause": self.feature_names_in_[causes],
                "effect": self.feature_names_in_[effects],
                "weight": self.weights_[causes, effects],
            }
        )

    def to_networkx(self) -> "nx.DiGraph":
        """The fitted arrows as a networkx graph.

        Returns
        -------
        networkx.DiGraph
            A node for every column, and each arrow with its ``weight``.
        """
        import networkx as nx

        check_is_fitted(self, "weights_")
        graph = nx.DiGraph()
        graph.add_nodes_from(self.feature_names_in_)
        arrows = self.edges_[["cause", "effect", "weight"]]
        graph.add_weighted_edges_from(arrows.itertuples(index=False))
        return graph

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the settings added since, and `graph_`."""
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)
        if "weights_" in state and "graph_" not in state:
            names, scores = state.get("feature_names_in_"), state.get("edge_probabilities_")
            self.graph_ = Graph.from_matrix(state["weights_"], names, scores=scores)
