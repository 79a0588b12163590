"""causal-learn's PC algorithm, for the baseline and as a start for MARCEDES."""

import math
import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from marcedes._numerics.compile import kernel


def pc_pattern(
    X: np.ndarray, alpha: float = 0.05, indep_test: str = "fisherz", background: Any = None
) -> np.ndarray:
    from causallearn.search.ConstraintBased.PC import pc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of features is much larger")
        found = pc(
            X, alpha, quick_test(indep_test), background_knowledge=background, show_progress=False
        )
    return pattern_from_endpoints(found.G.graph)


def quick_test(name: str) -> str:
    """The name under which causal-learn finds the fastest version of a test."""
    return _register_fisher_z() if name == "fisherz" else name


def pattern_from_endpoints(endpoints: np.ndarray) -> np.ndarray:
    """Read causal-learn's codes (-1 tail, 1 head). A two-headed edge becomes undirected."""
    return (endpoints != 0) & ~((endpoints == 1) & (endpoints.T == -1))


@cache
def _register_fisher_z() -> str:
    """The same test as the library's, which spends most of PC's time on call overhead."""
    from causallearn.utils.cit import FisherZ, register_ci_test

    class CompiledFisherZ(FisherZ):
        def __call__(self, a: int, b: int, given: Iterable[Any] | None = None) -> float:
            members = np.array([*(() if given is None else given), a, b], dtype=np.int64)
            return _p_value(self.correlation_matrix, members, self.sample_size)

    register_ci_test("marcedes_fisherz", CompiledFisherZ)
    return "marcedes_fisherz"


@kernel
def _p_value(correlation: np.ndarray, members: np.ndarray, n: int) -> float:
    """For independence of the last two members, given the others."""
    size = len(members)
    block = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            block[i, j] = correlation[members[i], members[j]]
    for pivot in range(size - 2):
        for i in range(pivot + 1, size):
            for j in range(pivot + 1, i + 1):
                block[i, j] -= block[i, pivot] * block[j, pivot] / block[pivot, pivot]
    if n - size - 1 <= 0:
        return 1.0
    partial = abs(block[-1, -2]) / np.sqrt(abs(block[-1, -1] * block[-2, -2]))
    return math.erfc(math.atanh(min(partial, 1 - 1e-16)) * np.sqrt((n - size - 1) / 2))
