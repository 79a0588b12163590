"""How any method, a class or a plain function, is described, called and checked."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from marcedes import Graph
from marcedes._errors import quoted
from marcedes._toolkit import Data, Facts, accepts, changed, facts_of


class NotApplicable(Exception):
    """Raise this from a method that cannot, by design, handle the data it was given."""


class ContractError(Exception):
    """A method broke the rules that studies rely on. The message says which."""


def fit_graph(method: Any, settings: Mapping[str, Any], data: Data, seed: int) -> tuple[Graph, Any]:
    """Run a method on its own copy of the data. Return its checked graph, and the model if any.

    A method gets an array, or a DataFrame if it declares `takes_categories`.
    """
    settings = dict(settings)
    if accepts(method, "random_state") and settings.get("random_state") is None:
        settings["random_state"] = seed
    facts = facts_of(method, settings)
    _require_applicable(facts, data)
    given = data.to_frame() if facts.takes_categories else data.values.copy()
    model: Any = None
    if inspect.isclass(method):
        model = method(**settings)
        model.fit(given)
        result = _result_of(model)
    else:
        result = method(given, **settings)
    is_intact = (
        given.equals(data.to_frame())  # type: ignore[union-attr]
        if facts.takes_categories
        else np.array_equal(given, data.values, equal_nan=True)
    )
    if not is_intact:
        raise ContractError("The method changed its input. Work on a copy: X = X.copy().")
    return _as_graph(result, data, facts.weighted), model


def _require_applicable(facts: Facts, data: Data) -> None:
    name, (n, p) = facts.display_name or "The method", data.values.shape
    for marked, is_taken, what in (
        (data.has_levels, facts.takes_categories, "categories"),
        (data.gaps.any(axis=0), facts.takes_gaps, "gaps"),
    ):
        if marked.any() and not is_taken:
            columns = quoted(data.names[j] for j in np.flatnonzero(marked))
            raise NotApplicable(f"{name} does not take {what}, as in {columns}.")
    if facts.needs_more_rows and n <= p:
        raise NotApplicable(f"{name} needs more rows than columns (n={n}, p={p}).")


def _result_of(model: Any) -> Any:
    graph, weights = getattr(model, "graph_", None), getattr(model, "weights_", None)
    # A subclass of a built-in method may go on to edit weights_, and that is its answer.
    if isinstance(graph, Graph) and (
        weights is None or np.array_equal(weights, graph.to_matrix(), equal_nan=True)
    ):
        return graph
    if not hasattr(model, "weights_"):
        raise ContractError(
            "fit(X) did not set weights_. Store the p x p matrix there, or a Graph in graph_."
        )
    return weights


def _as_graph(result: Any, data: Data, weighted: bool) -> Graph:
    p = len(data.names)
    if not isinstance(result, Graph):
        return Graph.from_matrix(_checked_matrix(result, p), data.names, weighted=weighted)
    if len(result.names) != p:
        raise ContractError(f"The method's graph has {len(result.names)} variables, not {p}.")
    # A method that saw no names calls the columns x0, x1, ..., whatever they are called here.
    unnamed = [f"x{j}" for j in range(p)]
    for names in (data.names, unnamed, range(p)):
        if list(result.names) != unnamed and set(result.names) == set(names):
            result = result.subgraph(list(names))
            break
    return changed(result, names=data.names, weights=result.weights if weighted else None)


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
    refuse_endpoint_codes(weights)
    return weights


def refuse_endpoint_codes(weights: np.ndarray) -> None:
    linked = weights != 0
    is_coded = np.isin(weights, (-1, 0, 1, 2, 3)).all() and (linked == linked.T).all()
    if is_coded and (weights != weights.T).any():
        raise ContractError(
            "The method's matrix holds endpoint codes, which would all be read as undirected "
            "edges. For causal-learn's, return marcedes.Graph.from_endpoints(codes)."
        )
