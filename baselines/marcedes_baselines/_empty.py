"""The graph with no edges: the score that any method should beat."""

from typing import Any, Self

import numpy as np


class Empty:
    """No edges at all."""

    def fit(self, X: Any) -> Self:
        p = np.shape(X)[1]
        self.weights_ = np.zeros((p, p))
        return self
