"""Scores of an estimated graph against the true one."""

import math
from typing import Any

import numpy as np

from marcedes._dag import equivalence_class, extend_to_dag, is_acyclic
from marcedes._errors import InputError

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
)


def score_graph(estimate: Any, truth: Any, *, weighted: bool = True) -> dict[str, float]:
    """Every metric for two cause-by-effect matrices; NaN where one is undefined.

    An edge that the estimate sets both ways is undirected, and counts as the mean of its
    two orientations. Pass `weighted=False` when either matrix only marks its edges.
    """
    estimate, truth = np.asarray(estimate, dtype=float), np.asarray(truth, dtype=float)
    if truth.ndim != 2 or estimate.shape != truth.shape or not 2 <= len(truth) == len(truth.T):
        raise InputError(
            f"Scoring needs two square matrices of one size, not {estimate.shape} and "
            f"{truth.shape}."
        )
    for name, matrix in (("estimate", estimate), ("truth", truth)):
        if not np.isfinite(matrix).all() or np.diag(matrix).any():
            raise InputError(f"The {name} must be finite, with zeros on its diagonal.")
    found, true = estimate != 0, truth != 0
    if (true & true.T).any():
        raise InputError("The truth has an edge that runs both ways. Give each one direction.")
    p = len(true)
    credit = np.where(found & found.T, 0.5, found)
    linked, truly_linked = np.triu(found | found.T), np.triu(true | true.T)
    skeleton_shd = float((linked != truly_linked).sum())
    shd = skeleton_shd + float(credit[true.T].sum())
    skeleton = _rates(linked, truly_linked, p * (p - 1) // 2)
    size = np.linalg.norm(truth)
    weight_error = np.linalg.norm(estimate - truth) / size if weighted and size else math.nan
    scores = {
        **_rates(credit, true, p * (p - 1)),
        "shd": shd,
        "nshd": shd / p,
        "weight_error": float(weight_error),
        **{f"skeleton_{name}": value for name, value in skeleton.items()},
        "skeleton_shd": skeleton_shd,
        **_adjustment_distances(found, true),
    }
    return {name: scores.get(name, math.nan) for name in SCORE_NAMES}


def _rates(credit: np.ndarray, true: np.ndarray, pairs: int) -> dict[str, float]:
    hits, claimed, real = float(credit[true].sum()), float(credit.sum()), float(true.sum())
    spread = math.sqrt(claimed * real * (pairs - claimed) * (pairs - real))
    return {
        "mcc": (hits * pairs - claimed * real) / spread if spread else 0.0,
        "tpr": hits / real if real else math.nan,
        "fdr": (claimed - hits) / claimed if claimed else 0.0,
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
    return {
        name: float(getattr(gadjid, name)(truth, guess, edge_direction="from row to column")[0])
        for name in ("ancestor_aid", "parent_aid", "oset_aid")
    }
