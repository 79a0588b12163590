"""Tell an adapter's author what is wrong with it."""

from typing import Any

import numpy as np

from marcedes._toolkit import is_acyclic
from marcedes_baselines._protocol import (
    ContractError,
    NotApplicable,
    fit_weights,
    is_weighted,
    may_be_undirected,
)


def check_method(method: Any, **settings: Any) -> None:
    """Fit a method (a class or a function) to an easy table; raise ContractError on a fault.

    The check covers the matrix's shape, values and orientation, the input staying as it
    was, the `weighted` and `undirected` declarations, and equal results for equal seeds.
    """
    X, truth = _easy_problem()
    try:
        weights, again = (fit_weights(method, settings, X, seed=0) for _ in range(2))
    except ContractError:
        raise
    except NotApplicable as error:
        raise ContractError(f"The method declined the test table: {error}") from error
    except Exception as error:
        raise ContractError(f"The method raised {type(error).__name__}: {error}") from error

    found = weights != 0
    arrows = found & ~found.T
    problems = []
    if arrows[truth.T != 0].sum() > arrows[truth != 0].sum():
        problems.append(
            "The matrix looks transposed: most arrows point backwards. "
            "weights_[i, j] must be the effect of variable i on variable j."
        )
    if not may_be_undirected(method):
        if (found & found.T).any():
            problems.append("Some edges run both ways. Prune them, or declare undirected = True.")
        elif not is_acyclic(found):
            problems.append("The graph has a cycle. Return a DAG.")
    if is_weighted(method) and found.any() and (weights[found] == 1).all():
        problems.append("Every weight is 1. If the method has none, declare weighted = False.")
    if getattr(method, "deterministic", True) and not np.array_equal(weights, again):
        problems.append(
            "Two fits of the same data differ. Take a random_state argument and use it, "
            "or declare deterministic = False."
        )
    if problems:
        raise ContractError("\n".join(problems))


def _easy_problem() -> tuple[np.ndarray, np.ndarray]:
    """Colliders, rising variances and non-Gaussian noise: every family of method can orient it."""
    truth = np.zeros((7, 7))
    truth[[4, 1, 6, 0, 2, 5], [2, 2, 3, 3, 5, 3]] = 1.2, -1.0, 1.4, 1.1, 0.9, -0.8
    noise = np.random.default_rng(0).laplace(size=(600, 7))
    return noise @ np.linalg.inv(np.eye(7) - truth), truth
