"""DirectLiNGAM, from lingam."""

from dataclasses import dataclass
from typing import Any, Self

from marcedes._pairwise_order import most_exogenous
from marcedes._validation import check_flag, check_table
from marcedes_baselines._protocol import require_more_rows_than_columns


@dataclass
class DirectLiNGAM:
    """An order from pairwise likelihood ratios, pruned by the adaptive lasso.

    `compiled=True` swaps lingam's Python loop over pairs for a compiled one with the same
    formula. The graph is the same, and the time is no longer lingam's.
    """

    compiled: bool = False

    def _check_settings(self) -> None:
        check_flag("compiled", self.compiled)

    def fit(self, X: Any) -> Self:
        import lingam

        self._check_settings()
        require_more_rows_than_columns(X, "DirectLiNGAM")
        model = lingam.DirectLiNGAM()
        if self.compiled:
            model._search_causal_order = lambda data, left: left[most_exogenous(data[:, left])]
        self.weights_ = model.fit(check_table(X)[0]).adjacency_matrix_.T
        return self
