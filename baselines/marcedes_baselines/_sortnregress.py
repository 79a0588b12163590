"""Sort by a simple statistic, then regress (Reisach and others, 2021 and 2023).

These know nothing of causality. Where they score well, the simulation gives its answer away.
"""

from typing import Any, Self

import numpy as np

from marcedes._toolkit import adaptive_lasso, check_table, standardise
from marcedes_baselines._protocol import require_more_rows_than_columns


def r_squared(X: np.ndarray) -> np.ndarray:
    """The share of each column's variance that all the others explain."""
    triangle = np.linalg.qr(standardise(X)[0], mode="r")
    return 1 - 1 / (len(X) * (np.linalg.inv(triangle) ** 2).sum(axis=1))


class VarSortnregress:
    """A reference point: orders the variables by variance."""

    def _criterion(self, X: np.ndarray) -> np.ndarray:
        return X.var(axis=0)

    def fit(self, X: Any) -> Self:
        require_more_rows_than_columns(X, "Sort-and-regress")
        data = check_table(X)[0]
        order = np.argsort(self._criterion(data))
        self.weights_ = np.zeros((len(order), len(order)))
        for position in range(1, len(order)):
            earlier, child = order[:position], order[position]
            self.weights_[earlier, child] = adaptive_lasso(data[:, earlier], data[:, child])
        return self


class R2Sortnregress(VarSortnregress):
    """A reference point: orders the variables by how well the others predict them."""

    def _criterion(self, X: np.ndarray) -> np.ndarray:
        return r_squared(X)
