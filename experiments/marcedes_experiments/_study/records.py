"""The stored result of one run, and the scores that follow from it."""

import math
from typing import Any, TypedDict

import numpy as np

from marcedes import score_graph
from marcedes._toolkit import SCORE_NAMES

# Raise this when a metric is added or corrected: stored graphs are then scored again.
METRICS_VERSION = 2


class Record(TypedDict, total=False):
    status: str  # ok, error, timeout or not_applicable
    seconds: float
    message: str
    traceback: str
    timeout: float  # the limit that a run in status timeout passed
    p: int
    estimate: list[list[Any]]  # [cause, effect, weight] for each edge
    truth: list[list[Any]] | None
    weighted: bool
    sortability: dict[str, float | None]
    scores: dict[str, float | None]
    metrics_version: int


def edge_list(matrix: np.ndarray) -> list[list[Any]]:
    return [[int(i), int(j), float(matrix[i, j])] for i, j in np.argwhere(matrix)]


def edge_matrix(edges: list[list[Any]], p: int) -> np.ndarray:
    matrix = np.zeros((p, p))
    for cause, effect, weight in edges:
        matrix[cause, effect] = weight
    return matrix


def without_nan(values: dict[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in values.items()}


def scores_of(record: Record) -> dict[str, float | None]:
    if record.get("metrics_version") == METRICS_VERSION:
        return record["scores"]
    scores = dict.fromkeys((*SCORE_NAMES, "edges"), math.nan)
    if record["status"] == "ok":
        estimate = edge_matrix(record["estimate"], record["p"])
        scores["edges"] = float(np.triu((estimate != 0) | (estimate.T != 0)).sum())
        if record["truth"] is not None:
            truth = edge_matrix(record["truth"], record["p"])
            scores |= score_graph(estimate, truth, weighted=record["weighted"])
    return without_nan(scores)
