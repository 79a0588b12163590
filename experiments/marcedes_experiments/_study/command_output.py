"""Read the graph that a command wrote: an edge list or a matrix, as R, Julia or a shell would."""

import csv
from pathlib import Path

import numpy as np

from marcedes import Graph
from marcedes._errors import InputError, suggestion
from marcedes_baselines._protocol import refuse_endpoint_codes

_ENDS = (("cause", "effect"), ("from", "to"), ("source", "target"))
_KINDS = ("directed", "undirected", "bidirected")


def read_output(path: Path, names: list[str]) -> Graph:
    lines = [line.strip() for line in path.read_text("utf-8-sig", "replace").splitlines()]
    lines = list(filter(None, lines))
    if not lines:
        raise InputError("it is empty. For no edges, write the header cause,effect.")
    separator = next((sign for sign in ",\t" if sign in lines[0]), " ")
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"it is not CSV ({error}).") from None
    header = [cell.lower() for cell in rows[0]]
    for ends in _ENDS:
        if set(ends) <= set(header) and not set(names) <= set(rows[0]):
            renamed = dict(zip(ends, _ENDS[0], strict=True))
            return _edge_list([renamed.get(cell, cell) for cell in header], rows[1:], names)
    if len(rows[0]) in (2, 3) and all(set(row[:2]) <= set(names) for row in rows):
        return _edge_list(["cause", "effect", "weight"][: len(rows[0])], rows, names)
    return _matrix(rows, names)


def _edge_list(header: list[str], rows: list[list[str]], names: list[str]) -> Graph:
    position = {name: j for j, name in enumerate(names)}
    linked, bidirected, weights, scores = np.zeros((4, len(names), len(names)))
    for row in rows:
        if len(row) - len(header) not in (0, 1):  # R may put a row's name before it
            raise InputError(f"the row {','.join(row)[:60]!r} does not fit the header.")
        edge = dict(zip(header, row[-len(header) :], strict=True))
        for name in {edge["cause"], edge["effect"]} - position.keys():
            raise InputError(f"the data has no column {name!r}. {suggestion(name, names)}")
        kind = edge.get("kind", "directed")
        if kind not in _KINDS:
            raise InputError(f"there is no kind of edge {kind!r}. {suggestion(kind, _KINDS)}")
        pair = position[edge["cause"]], position[edge["effect"]]
        if kind == "bidirected":
            bidirected[pair] = 1
            continue
        for way in (pair, pair[::-1]) if kind == "undirected" else (pair,):
            linked[way] = 1
            weights[way], scores[way] = (_number(edge.get(c, "0")) for c in ("weight", "score"))
    return Graph(
        linked > linked.T,
        names=names,
        undirected=linked * linked.T,
        bidirected=bidirected,
        weights=weights if "weight" in header else None,
        scores=scores if "score" in header else None,
    )


def _matrix(rows: list[list[str]], names: list[str]) -> Graph:
    p = len(names)
    header, body = (rows[0][-p:], rows[1:]) if len(rows) == p + 1 else (names, rows)
    if len(body) != p or {len(row) for row in body} not in ({p}, {p + 1}):
        raise InputError(
            f"it is neither a {p} x {p} matrix nor an edge list under the header cause,effect."
        )
    columns = header if set(header) == set(names) else names
    labels = [row[0] for row in body]
    by_name = dict(zip(labels if set(labels) == set(names) else columns, body, strict=True))
    values = np.array([[_number(cell) for cell in by_name[name][-p:]] for name in columns])
    refuse_endpoint_codes(values)
    return Graph.from_matrix(values, columns).subgraph(names)


def _number(cell: str) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(cell.lower(), cell))
    except ValueError:
        raise InputError(f"{cell[:30]!r} is not a number.") from None
