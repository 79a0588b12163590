"""What every estimator offers once it has weights."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from marcedes._dag import edges_in_causal_order, topological_order

if TYPE_CHECKING:
    import networkx as nx


class GraphEstimator(BaseEstimator):
    """A scikit-learn estimator whose result is a weighted DAG."""

    def _set_graph(self, weights: np.ndarray, names: Sequence[Hashable]) -> None:
        self.weights_ = weights + 0.0  # turns -0.0 into 0.0
        self.n_features_in_ = len(names)
        self.feature_names_in_ = np.fromiter(names, dtype=object)
        self.causal_order_ = topological_order(weights)
        causes, effects = edges_in_causal_order(weights, names)
        self.edges_ = pd.DataFrame(
            {
                "cause": self.feature_names_in_[causes],
                "effect": self.feature_names_in_[effects],
                "weight": weights[causes, effects],
            }
        )

    def to_networkx(self) -> "nx.DiGraph":
        """The graph with a node for every column, and each edge's `weight`."""
        import networkx as nx

        check_is_fitted(self, "weights_")
        graph = nx.DiGraph()
        graph.add_nodes_from(self.feature_names_in_)
        graph.add_weighted_edges_from(self.edges_.itertuples(index=False))
        return graph
