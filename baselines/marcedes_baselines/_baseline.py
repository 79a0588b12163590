"""What every built-in baseline shares: checks, then `_learn`, then `graph_` and `weights_`."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Self

import numpy as np

from marcedes import Graph
from marcedes._errors import InputError
from marcedes._toolkit import Data, as_frame, changed, check_data, facts_of
from marcedes_baselines._protocol import NotApplicable


class Baseline:
    """Subclasses declare their facts, and implement `_learn`."""

    version = 1

    def fit(self, X: Any) -> Self:
        """Learn the graph, and store it in ``graph_`` and, as a matrix, in ``weights_``.

        Parameters
        ----------
        X : table of shape (n, p)
            A NumPy, pandas, polars or Arrow table.

        Returns
        -------
        self
        """
        self._check_settings()
        facts, frame = facts_of(self), as_frame(X)
        n, p = frame.shape
        if facts.needs_more_rows and n <= p:
            raise NotApplicable(
                f"{facts.display_name} needs more rows than columns (n={n}, p={p})."
            )
        data = check_data(frame, categories=facts.takes_categories)
        learnt = self._learn(data)
        if not isinstance(learnt, Graph):
            learnt = Graph.from_matrix(learnt, weighted=facts.weighted)
        self.graph_ = changed(learnt, names=data.names)
        self.weights_ = self.graph_.to_matrix()
        return self

    def _check_settings(self) -> None:
        """Raise InputError for a setting that cannot be used."""

    def _learn(self, data: Data) -> Graph | np.ndarray:
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from release 0.1 has no `graph_`."""
        vars(self).update(state)
        if "weights_" in state and "graph_" not in state:
            self.graph_ = Graph.from_matrix(self.weights_, weighted=facts_of(self).weighted)


def require_peer(library: str) -> None:
    try:
        version(library)
    except PackageNotFoundError:
        raise InputError(
            f"_target_ needs the package {library}. Install it with: pip install {library}"
        ) from None


def require_as_many_rows(data: Data, method: str) -> None:
    n, p = data.values.shape
    if n < p:
        raise NotApplicable(f"{method} needs at least as many rows as columns (n={n}, p={p}).")


@contextmanager
def seeded_python_random(seed: int | None) -> Iterator[None]:
    """causal-learn shuffles with Python's global generator: seed it, then put it back."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)
