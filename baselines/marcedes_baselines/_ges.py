"""Greedy equivalence search, from causal-learn."""

from typing import Any, Self

from marcedes._numerics.pc import pattern_from_endpoints
from marcedes._toolkit import check_table
from marcedes_baselines._protocol import require_more_rows_than_columns


class GES:
    """Greedy search on the Gaussian BIC; returns an equivalence class."""

    weighted = False
    undirected = True

    def fit(self, X: Any) -> Self:
        from causallearn.search.ScoreBased.GES import ges

        require_more_rows_than_columns(X, "GES")
        self.weights_ = pattern_from_endpoints(ges(check_table(X)[0])["G"].graph).astype(float)
        return self
