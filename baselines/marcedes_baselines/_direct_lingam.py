"""DirectLiNGAM, from lingam."""

from typing import Any, Self

from marcedes._toolkit import check_table
from marcedes_baselines._protocol import require_more_rows_than_columns


class DirectLiNGAM:
    """An order from pairwise likelihood ratios, pruned by the adaptive lasso."""

    def fit(self, X: Any) -> Self:
        import lingam

        require_more_rows_than_columns(X, "DirectLiNGAM")
        self.weights_ = lingam.DirectLiNGAM().fit(check_table(X)[0]).adjacency_matrix_.T
        return self
