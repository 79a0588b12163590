"""ICA-LiNGAM, from lingam."""

from dataclasses import dataclass
from typing import Any, Self

from marcedes._toolkit import check_number, check_table
from marcedes_baselines._protocol import require_more_rows_than_columns


@dataclass
class ICALiNGAM:
    """An order from independent component analysis, pruned by the adaptive lasso."""

    max_iter: int = 1000
    random_state: int | None = None

    def _check_settings(self) -> None:
        check_number("max_iter", self.max_iter, 1, whole=True)

    def fit(self, X: Any) -> Self:
        import lingam

        self._check_settings()
        require_more_rows_than_columns(X, "ICA-LiNGAM")
        model = lingam.ICALiNGAM(random_state=self.random_state, max_iter=self.max_iter)
        self.weights_ = model.fit(check_table(X)[0]).adjacency_matrix_.T
        return self
