"""FLOP, from flopsearch."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from marcedes._toolkit import check_number, check_table
from marcedes_baselines._protocol import require_more_rows_than_columns


@dataclass
class FLOP:
    """Fast search over orders on the Gaussian BIC; returns an equivalence class."""

    lambda_bic: float = 2.0
    restarts: int = 20

    weighted: ClassVar[bool] = False
    undirected: ClassVar[bool] = True
    deterministic: ClassVar[bool] = False  # the library takes no seed

    def _check_settings(self) -> None:
        check_number("lambda_bic", self.lambda_bic, 0)
        check_number("restarts", self.restarts, 0, whole=True)

    def fit(self, X: Any) -> Self:
        from flopsearch import flop

        self._check_settings()
        require_more_rows_than_columns(X, "FLOP")
        codes = flop(check_table(X)[0], self.lambda_bic, restarts=self.restarts)
        self.weights_ = (np.asarray(codes) != 0).astype(float)
        return self
