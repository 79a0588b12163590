"""How any method, a class or a plain function, is described, called and checked."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np


class NotApplicable(Exception):
    """Raise this from a method that cannot, by design, handle the data it was given."""


class ContractError(Exception):
    """A method broke the rules that studies rely on. The message says which."""


def is_weighted(method: Any) -> bool:
    return bool(getattr(method, "weighted", True))


def may_be_undirected(method: Any) -> bool:
    return bool(getattr(method, "undirected", False))


def setting_parameters(method: Any) -> dict[str, inspect.Parameter]:
    """A class's constructor arguments, or a function's arguments after the data."""
    parameters = list(inspect.signature(method).parameters.values())
    return {p.name: p for p in (parameters if inspect.isclass(method) else parameters[1:])}


def accepts(method: Any, setting: str) -> bool:
    return setting in setting_parameters(method)


def require_more_rows_than_columns(X: np.ndarray, method: str) -> None:
    n, p = np.shape(X)
    if n <= p:
        raise NotApplicable(f"{method} needs more rows than columns (n={n}, p={p}).")


def fit_weights(method: Any, settings: Mapping[str, Any], X: np.ndarray, seed: int) -> np.ndarray:
    return fit_method(method, settings, X, seed)[0]


def fit_method(
    method: Any, settings: Mapping[str, Any], X: np.ndarray, seed: int
) -> tuple[np.ndarray, Any]:
    """Run a method on its own copy of X. Return its checked matrix, and the model if any."""
    settings = dict(settings)
    if accepts(method, "random_state") and settings.get("random_state") is None:
        settings["random_state"] = seed
    given = X.copy()
    model: Any = None
    if inspect.isclass(method):
        model = method(**settings)
        model.fit(given)
        if not hasattr(model, "weights_"):
            raise ContractError("fit(X) did not set weights_. Store the p x p matrix there.")
        result = model.weights_
    else:
        result = method(given, **settings)
    if not np.array_equal(given, X):
        raise ContractError("The method changed its input. Work on a copy: X = X.copy().")
    return _checked_matrix(result, X.shape[1]), model


def _checked_matrix(result: Any, p: int) -> np.ndarray:
    dense = result.toarray() if hasattr(result, "toarray") else result
    try:
        if dense is None or np.iscomplexobj(dense):
            raise TypeError
        weights = np.array(dense, dtype=float)
    except (TypeError, ValueError):
        raise ContractError(
            f"The method gave a {type(result).__name__}. It must give a real {p} x {p} matrix."
        ) from None
    if weights.shape != (p, p):
        raise ContractError(f"The method's matrix has shape {weights.shape}, not ({p}, {p}).")
    if not np.isfinite(weights).all():
        raise ContractError("The method's matrix holds NaN or infinity. Use 0 for no edge.")
    if np.diag(weights).any():
        raise ContractError("The method's matrix has a non-zero diagonal. Set it to 0.")
    return weights
