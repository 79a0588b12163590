"""Best order score search, from causal-learn."""

import random
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from marcedes._numerics.pc import pattern_from_endpoints
from marcedes._toolkit import check_table
from marcedes_baselines._protocol import require_more_rows_than_columns


@dataclass
class BOSS:
    """Search over orders on the Gaussian BIC; returns an equivalence class."""

    random_state: int | None = None

    weighted: ClassVar[bool] = False
    undirected: ClassVar[bool] = True

    def fit(self, X: Any) -> Self:
        from causallearn.search.PermutationBased.BOSS import boss

        require_more_rows_than_columns(X, "BOSS")
        # causal-learn shuffles with Python's global generator: seed it, then put it back.
        state = random.getstate()
        random.seed(self.random_state)
        try:
            graph = boss(check_table(X)[0], verbose=False).graph
        finally:
            random.setstate(state)
        self.weights_ = pattern_from_endpoints(graph).astype(float)
        return self
