"""Scores of an estimated graph against the true one."""

import math
from typing import Any

import numpy as np

from marcedes._dag import equivalence_class, extend_to_dag, is_acyclic
from marcedes._errors import InputError
from marcedes._graph import Graph

SCORE_NAMES = (
    "mcc",
    "shd",
    "nshd",
    "tpr",
    "fdr",
    "weight_error",
    "skeleton_mcc",
    "skeleton_shd",
    "skeleton_tpr",
    "skeleton_fdr",
    "ancestor_aid",
    "parent_aid",
    "oset_aid",
    "f1",
    "precision",
    "fpr",
    "true_edges",
    "direction",
    "cpdag_shd",
    "cpdag_f1",
    "hidden_precision",
    "hidden_recall",
    "hidden_f1",
    "auroc",
    "average_precision",
    "sid",
)


def score_graph(estimate: Any, truth: Any, *, weighted: bool = True) -> dict[str, float]:
    """Score an estimated graph against the true one.

    An undirected edge counts as the mean of its two orientations. A two-headed edge claims
    no arrow, and counts in the ``hidden_`` scores alone.

    Parameters
    ----------
    estimate, truth : Graph or array
        A matrix is non-zero at ``[i, j]`` for i -> j; in the estimate, an edge set both ways
        is undirected. Two Graphs with the same names are matched by name, and anything
        else by position.
    weighted : bool, default True
        False when either matrix only marks its edges.

    Returns
    -------
    dict
        Each score, or NaN where it is undefined. For arrows: ``mcc``, ``shd``, ``nshd``,
        ``tpr``, ``fdr``, ``f1``, ``precision``, ``fpr``, ``direction``, ``true_edges`` and
        ``weight_error``. Without directions: ``skeleton_mcc``, ``_shd``, ``_tpr`` and
        ``_fdr``. Between equivalence classes: ``cpdag_shd`` and ``cpdag_f1``. For two-headed
        edges: ``hidden_precision``, ``_recall`` and ``_f1``. For edge scores: ``auroc`` and
        ``average_precision``. For adjustment sets: ``ancestor_aid``, ``parent_aid`` and
        ``oset_aid``, each a share of the ordered pairs, and ``sid``, the structural
        intervention distance: the count of which ``parent_aid`` is the share.

    Examples
    --------
    >>> score_graph([[0, 0], [1, 0]], [[0, 1], [0, 0]])["shd"]
    1.0
    """
    estimate, truth = _matched(estimate, truth)
    found, true, p = estimate.directed | estimate.undirected, truth.directed, len(truth.names)
    credit = _credit(estimate)
    linked, truly_linked = np.triu(found | found.T), np.triu(true | true.T)
    skeleton_shd = float((linked != truly_linked).sum())
    shd = skeleton_shd + float(credit[true.T].sum())
    skeleton = _rates(linked, truly_linked, p * (p - 1) // 2)
    scores = {
        **_rates(credit, true, p * (p - 1)),
        "shd": shd,
        "nshd": shd / p,
        "true_edges": float(true.sum()),
        "direction": _ratio(((1 + credit - credit.T) / 2)[true].sum(), true.sum()),
        "weight_error": _weight_error(estimate, truth) if weighted else math.nan,
        **{f"skeleton_{name}": value for name, value in skeleton.items()},
        "skeleton_shd": skeleton_shd,
        **_class_scores(found, true),
        **_hidden_scores(estimate.bidirected, truth.bidirected),
        **_ranking_scores(estimate.scores, true),
        **_adjustment_distances(found, true),
    }
    return {name: scores.get(name, math.nan) for name in SCORE_NAMES}


def score_forbidden(estimate: Graph, forbidden: np.ndarray) -> dict[str, float]:
    """For a truth that only rules arrows out: among the edges on pairs with one direction
    forbidden, the share that point the other way, and their number."""
    credit, one_way = _credit(estimate), forbidden & ~forbidden.T
    right, wrong = float(credit[one_way.T].sum()), float(credit[one_way].sum())
    return {"allowed_share": _ratio(right, right + wrong), "tier_edges": right + wrong}


def _matched(estimate: Any, truth: Any) -> tuple[Graph, Graph]:
    graphs = []
    for name, given in (("estimate", estimate), ("truth", truth)):
        try:
            graphs.append(
                given if isinstance(given, Graph) else Graph.from_matrix(np.asarray(given))
            )
        except ValueError:
            raise InputError(
                f"The {name} must be a Graph or a square matrix that is finite, with zeros on "
                "its diagonal."
            ) from None
    first, second = graphs
    if not 2 <= len(first.names) == len(second.names):
        raise InputError(
            f"Scoring needs two square matrices of one size, not {first.directed.shape} and "
            f"{second.directed.shape}."
        )
    if second.undirected.any():
        raise InputError("The truth has an edge that runs both ways. Give each one direction.")
    by_name = first is estimate and second is truth and set(first.names) == set(second.names)
    if by_name and first.names != second.names:
        first = first.subgraph(second.names)
    return first, second


def _credit(graph: Graph) -> np.ndarray:
    return graph.directed + 0.5 * graph.undirected


def _ratio(part: float, whole: float, otherwise: float = math.nan) -> float:
    return float(part / whole) if whole else otherwise


def _rates(credit: np.ndarray, true: np.ndarray, pairs: int) -> dict[str, float]:
    hits, claimed, real = float(credit[true].sum()), float(credit.sum()), float(true.sum())
    spread = math.sqrt(claimed * real * (pairs - claimed) * (pairs - real))
    return {
        "mcc": _ratio(hits * pairs - claimed * real, spread, 0.0),
        "tpr": _ratio(hits, real),
        "fdr": _ratio(claimed - hits, claimed, 0.0),
        "precision": _ratio(hits, claimed),
        "f1": _ratio(2 * hits, claimed + real),
        "fpr": _ratio(claimed - hits, pairs - real),
    }


def _weight_error(estimate: Graph, truth: Graph) -> float:
    if estimate.weights is None or truth.weights is None:
        return math.nan
    gap = np.linalg.norm(estimate.weights - truth.weights)
    return _ratio(float(gap), float(np.linalg.norm(truth.weights)))


def _class_scores(found: np.ndarray, true: np.ndarray) -> dict[str, float]:
    """A pair counts as right when both classes give it the same edge, direction or none."""
    if not is_acyclic(true):
        return {}
    # Anything but a DAG is taken as the pattern that it claims to be.
    guess = equivalence_class(found) if is_acyclic(found) else found
    truth = equivalence_class(true)
    same = (guess == truth) & (guess == truth).T
    claimed, real = np.triu(guess | guess.T), np.triu(truth | truth.T)
    return {
        "cpdag_shd": float(np.triu(~same).sum()),
        "cpdag_f1": _ratio(2 * (same & real).sum(), claimed.sum() + real.sum()),
    }


def _hidden_scores(found: np.ndarray, true: np.ndarray) -> dict[str, float]:
    hits, claimed, real = float((found & true).sum()), float(found.sum()), float(true.sum())
    return {
        "hidden_precision": _ratio(hits, claimed),
        "hidden_recall": _ratio(hits, real),
        "hidden_f1": _ratio(2 * hits, claimed + real),
    }


def _ranking_scores(scores: np.ndarray | None, true: np.ndarray) -> dict[str, float]:
    """Over all ordered pairs. Tied scores enter together."""
    if scores is None or not true.any():
        return {}
    pairs = ~np.eye(len(true), dtype=bool)
    level = np.unique(-scores[pairs], return_inverse=True)[1]
    hits, misses = (np.bincount(level, weights=side[pairs]) for side in (true, ~true))
    recalled, claimed = hits.cumsum(), (hits + misses).cumsum()
    return {
        "auroc": float(misses @ (recalled - hits / 2) / (hits.sum() * misses.sum())),
        "average_precision": float(hits @ (recalled / claimed) / hits.sum()),
    }


def _adjustment_distances(found: np.ndarray, true: np.ndarray) -> dict[str, float]:
    """gadjid's distances, which are defined for DAGs and whole equivalence classes alone."""
    import gadjid

    undirected = found & found.T
    if undirected.any():
        is_valid = np.array_equal(equivalence_class(extend_to_dag(found)), found)
    else:
        is_valid = is_acyclic(found)
    if not (is_valid and is_acyclic(true)):
        return {}
    graphs = (np.ascontiguousarray(g, dtype=np.int8) for g in (true, found + 1 * undirected))
    truth, guess = graphs
    distances = {
        name: getattr(gadjid, name)(truth, guess, edge_direction="from row to column")
        for name in ("ancestor_aid", "parent_aid", "oset_aid")
    }
    shares = {name: float(share) for name, (share, _) in distances.items()}
    return shares | {"sid": float(distances["parent_aid"][1])}
