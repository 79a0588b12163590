"""The stored result of one run, and the scores that follow from it."""

import math
import zlib
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from marcedes import Graph
from marcedes._toolkit import is_acyclic
from marcedes_experiments._datasets.dataset import DataSet, score_estimate
from marcedes_experiments._datasets.sortability import sortabilities
from marcedes_experiments._study.dependencies import Dependencies
from marcedes_experiments._text import encodable, printable, single_spaced

# Raise this when a metric is added or corrected: stored graphs are then scored again.
METRICS_VERSION = 4
FAILED = ("error", "timeout")
_MARKS, _NUMBERS = ("directed", "undirected", "bidirected", "circles"), ("weights", "scores")
_LONGEST_MESSAGE = 500
_BULKY = ("estimate", "truth", "forbidden", "names", "log", "traceback")

# For each of a Graph's matrices, its entries that are not 0: [i, j], or [i, j, number].
StoredGraph = dict[str, list[list[Any]]]


class Record(TypedDict, total=False):
    status: str  # ok, error, timeout or not_applicable
    seconds: float
    machine: str
    message: str
    traceback: str
    log: str
    diagnostics: dict[str, Any]
    used: Dependencies
    timeout: float  # the limit that a run in status timeout passed
    p: int
    names: list[str]
    data_checksum: int
    truth: StoredGraph | None
    forbidden: list[list[int]]
    sortability: dict[str, float | None]
    estimate: StoredGraph
    cyclic: bool
    scores: dict[str, float | None]
    metrics_version: int


def describe_data(dataset: DataSet) -> Record:
    record = Record(
        names=list(map(str, dataset.data.names)),
        data_checksum=checksum_of(dataset),
        truth=None if dataset.truth is None else _stored(dataset.truth),
        sortability=_without_nan(sortabilities(dataset.data, dataset.truth)),
    )
    if dataset.forbidden is not None:
        record["forbidden"] = np.argwhere(dataset.forbidden).tolist()
    return record


def describe_estimate(estimate: Graph, dataset: DataSet) -> Record:
    scored = _scored(estimate, dataset.truth, dataset.forbidden)
    return Record(status="ok", estimate=_stored(estimate), **scored)


def checksum_of(dataset: DataSet) -> int:
    return zlib.crc32(dataset.data.values.tobytes())


def graph_in(record: Record, part: str) -> Graph | None:
    """The record's "estimate" or its "truth"."""
    stored: Any = record.get(part)
    if stored is None:
        return None
    matrices = {name: _matrix(entries, record["p"]) for name, entries in stored.items()}
    return Graph(names=record.get("names"), **matrices)


def summary_of(record: Record) -> Record:
    """All that a row of runs.csv needs, with the scores of today."""
    light: Any = {key: value for key, value in record.items() if key not in _BULKY}
    if record.get("metrics_version") != METRICS_VERSION:
        if (estimate := graph_in(record, "estimate")) is None:
            return light
        ruled_out = _matrix(record["forbidden"], record["p"]) > 0 if "forbidden" in record else None
        light |= _scored(estimate, graph_in(record, "truth"), ruled_out)
    return light


def from_format_1(old: dict[str, Any]) -> Record:
    """Its graphs were lists of [cause, effect, weight], set both ways for an undirected edge."""
    record: Any = {key: value for key, value in old.items() if key != "metrics_version"}
    for part in ("estimate", "truth"):
        if old.get(part) is not None:
            matrix = _matrix(old[part], old["p"])
            record[part] = _stored(Graph.from_matrix(matrix, weighted=old["weighted"]))
    return record


def one_line(text: str) -> str:
    return single_spaced(printable(encodable(text[: 2 * _LONGEST_MESSAGE])))[:_LONGEST_MESSAGE]


def _scored(estimate: Graph, truth: Graph | None, forbidden: np.ndarray | None) -> Any:
    return {
        "scores": _without_nan(score_estimate(estimate, truth, forbidden)),
        "cyclic": not is_acyclic(estimate.directed),
        "metrics_version": METRICS_VERSION,
    }


def _stored(graph: Graph) -> StoredGraph:
    stored = {name: np.argwhere(getattr(graph, name)).tolist() for name in _MARKS}
    for name in _NUMBERS:
        if (matrix := getattr(graph, name)) is not None:
            entries = zip(np.argwhere(matrix).tolist(), matrix[matrix != 0].tolist(), strict=True)
            stored[name] = [[*at, None if math.isnan(value) else value] for at, value in entries]
    return stored


def _matrix(entries: list[list[Any]], p: int) -> np.ndarray:
    matrix = np.zeros((p, p))
    for i, j, *number in entries:
        matrix[i, j] = number[0] if number else 1  # NumPy reads None as NaN
    return matrix


def _without_nan(values: Mapping[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in values.items()}
