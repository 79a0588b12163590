"""A true graph from a file, matched to a table's columns by name."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from marcedes import Graph
from marcedes._errors import InputError, quoted, suggestion
from marcedes_experiments._examples import locate
from marcedes_experiments._reading import tetrad
from marcedes_experiments._reading.files import ZIP, read_file
from marcedes_experiments._reading.loading import read_rows
from marcedes_experiments._reading.numerals import is_number, read_numbers
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._reading.rows import Row, decode
from marcedes_experiments._text import from_spreadsheet, single_spaced

_END_NAMES = (("cause", "effect"), ("from", "to"), ("source", "target"), ("parent", "child"))
_FORMS = "Give it the columns cause,effect (and weight), or make it a matrix with names."


class _Edge(NamedTuple):
    line: int
    cause: str
    effect: str
    kind: str = ""
    weight: str = ""


def read_graph(
    source: str | Path, names: list[str], all_names: Sequence[str], notices: list[str]
) -> Graph:
    """The graph over `names`. Edges of the other columns in `all_names` are skipped."""
    path = locate(source, "truth")
    edges = _read_edges(path, [*names, *all_names])
    _require_columns(edges, names, all_names, f"the true graph {path}")
    position, left_out = {name: j for j, name in enumerate(names)}, set()
    matrix, bidirected = np.zeros((2, len(names), len(names)))
    for (line, cause, effect, kind, text), weight in zip(edges, _weights(edges), strict=True):
        where = f"Line {line} of the true graph {path}"
        if text and not np.isfinite(weight):
            raise InputError(f"{where} has the weight {text!r}. Write a number.")
        if weight == 0 and kind != "bidirected":
            continue
        if unused := {cause, effect} - position.keys():
            left_out |= unused
        elif kind not in ("", "directed", "bidirected"):
            raise InputError(
                f"{where} links {cause!r} and {effect!r} by an edge that is {kind}. "
                "A true edge is directed or bidirected: give it a direction."
            )
        elif kind == "bidirected" and cause != effect:
            bidirected[position[cause], position[effect]] = 1
        elif cause == effect or matrix[position[effect], position[cause]]:
            raise InputError(f"{where} links {cause!r} and {effect!r} both ways. Keep one.")
        else:
            matrix[position[cause], position[effect]] = weight
    if left_out:
        notices.append(f"The true edges of {quoted(sorted(left_out))} are not scored.")
    weighted = not np.isin(np.nan_to_num(matrix), (0, 1)).all()
    return Graph(
        matrix != 0, names=names, bidirected=bidirected, weights=matrix if weighted else None
    )


def read_forbidden(
    source: str | Path, names: list[str], all_names: Sequence[str], notices: list[str]
) -> np.ndarray:
    """The arrows among `names` that a file rules out. It may list a pair both ways."""
    path = Path(source).expanduser()
    edges = _read_edges(path, [*names, *all_names])
    _require_columns(edges, names, all_names, str(path))
    position = {name: j for j, name in enumerate(names)}
    forbidden = np.zeros((len(names), len(names)), dtype=bool)
    for edge, weight in zip(edges, _weights(edges), strict=True):
        if weight != 0 and edge.cause in position and edge.effect in position:
            forbidden[position[edge.cause], position[edge.effect]] = edge.cause != edge.effect
    if not (forbidden & ~forbidden.T).any():
        notices.append(f"{path} leaves no pair with just one direction, so nothing is scored.")
    return forbidden


def _require_columns(
    edges: list[_Edge], names: list[str], all_names: Sequence[str], file: str
) -> None:
    known = {*names, *all_names}
    for edge in edges:
        for name in (edge.cause, edge.effect):
            if name not in known:
                raise InputError(
                    f"Line {edge.line} of {file} names {name!r}, which is not a column. "
                    f"{suggestion(name, names)}"
                )


def _weights(edges: list[_Edge]) -> np.ndarray:
    texts = [edge.weight for edge in edges]
    readings = read_numbers(pa.chunked_array([texts], pa.string()), [])
    votes = readings.votes()
    has_comma = votes[","] > 0 or (not votes["."] and any("," in text for text in texts))
    return readings.under("," if has_comma else ".")


def _read_edges(path: Path, names: Sequence[str]) -> list[_Edge]:
    content = read_file(path)
    if not content.startswith(ZIP) and tetrad.is_graph(text := decode(content, None, [])):
        return [_Edge(*edge) for edge in tetrad.parse_graph(text, names, path)]
    rows = [
        (line, [single_spaced(from_spreadsheet(cell)) for cell in cells])
        for line, cells in read_rows(content, ReadOptions(), []).rows
        if "".join(cells).strip()
    ]
    if not rows:
        raise InputError(f"The true graph {path} is empty. {_FORMS}")
    header = rows[0][1]
    titles = [cell.lower() for cell in header]
    for ends in _END_NAMES:
        if set(ends) <= set(titles):
            places = [titles.index(t) if t in titles else None for t in (*ends, "kind", "weight")]
            edges = [_edge(row, places) for row in rows[1:]]
            # A column called kind may mean something else, such as activation or inhibition.
            return [e if e.kind.endswith("directed") else e._replace(kind="") for e in edges]
    if len(rows) > 1 and len(rows[1][1]) > 2 and all(map(is_number, rows[1][1][1:])):
        effects = header[1 - len(rows) :]
        if all(len(cells) == len(rows) for _, cells in rows[1:]) and effects[0] != header[0]:
            return [
                _Edge(line, cells[0], effect, weight=weight or "(blank)")
                for line, cells in rows[1:]
                for effect, weight in zip(effects, cells[1:], strict=False)
            ]
    if len(header) in (2, 3) and set(header[:2]) <= set(names):
        return [_edge(row, [0, 1, None, 2 if len(header) == 3 else None]) for row in rows]
    raise InputError(f"The true graph {path} cannot be read. {_FORMS}")


def _edge(row: Row, places: list[int | None]) -> _Edge:
    line, cells = row
    return _Edge(line, *("" if j is None or j >= len(cells) else cells[j] for j in places))
