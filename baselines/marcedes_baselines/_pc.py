"""The PC algorithm, from causal-learn."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from marcedes._numerics.pc import pc_pattern
from marcedes._toolkit import check_number, check_table


@dataclass
class PC:
    """Conditional independence tests; returns an equivalence class."""

    alpha: float = 0.05
    indep_test: str = "fisherz"

    weighted: ClassVar[bool] = False
    undirected: ClassVar[bool] = True

    def _check_settings(self) -> None:
        check_number("alpha", self.alpha, 1e-300, 0.999)

    def fit(self, X: Any) -> Self:
        self._check_settings()
        self.weights_ = pc_pattern(check_table(X)[0], self.alpha, self.indep_test).astype(float)
        return self
