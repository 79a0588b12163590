"""A true graph from a file, matched to a table's columns by name."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from marcedes._errors import InputError, quoted, suggestion
from marcedes_experiments._examples import locate
from marcedes_experiments._reading.numerals import is_number, read_numbers
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._reading.rows import Row, read_bytes, read_rows
from marcedes_experiments._text import from_spreadsheet, single_spaced

_END_NAMES = (("cause", "effect"), ("from", "to"), ("source", "target"), ("parent", "child"))
_FORMS = "Give it the columns cause,effect (and weight), or make it a matrix with names."
_Edge = tuple[int, str, str, str]  # line, cause, effect, weight


def read_truth(
    source: str | Path, names: list[str], all_names: Sequence[str], notices: list[str]
) -> tuple[np.ndarray, bool]:
    """The matrix over `names`, and whether it holds weights."""
    path = locate(source, "truth")
    rows = [
        (line, [single_spaced(from_spreadsheet(cell)) for cell in cells])
        for line, cells in read_rows(read_bytes(path), ReadOptions(), []).rows
        if "".join(cells).strip()
    ]
    if not rows:
        raise InputError(f"The true graph {path} is empty. {_FORMS}")
    edges = _edges(rows, all_names, path)
    readings = read_numbers(pa.chunked_array([[edge[3] for edge in edges]], pa.string()), [])
    votes = readings.votes()
    has_comma = votes[","] > 0 or (not votes["."] and any("," in edge[3] for edge in edges))
    position, left_out = {name: j for j, name in enumerate(names)}, set()
    truth, weights = np.zeros((len(names), len(names))), readings.under("," if has_comma else ".")
    for (line, cause, effect, text), weight in zip(edges, weights, strict=True):
        where = f"Line {line} of the true graph {path}"
        for name in (cause, effect):
            if name not in position and name not in all_names:
                hint = suggestion(name, names)
                raise InputError(f"{where} names {name!r}, which is not a column. {hint}")
        if not np.isfinite(weight):
            raise InputError(f"{where} has the weight {text!r}. Write a number.")
        if not weight:
            continue
        if unused := {cause, effect} - position.keys():
            left_out |= unused
        elif cause == effect or truth[position[effect], position[cause]]:
            raise InputError(f"{where} links {cause!r} and {effect!r} both ways. Keep one.")
        else:
            truth[position[cause], position[effect]] = weight
    if left_out:
        notices.append(f"The true edges of {quoted(sorted(left_out))} are not scored.")
    return truth, not np.isin(truth, (0, 1)).all()


def _edges(rows: list[Row], names: Sequence[str], path: Path) -> list[_Edge]:
    header = rows[0][1]
    titles = [cell.lower() for cell in header]
    for ends in _END_NAMES:
        if set(ends) <= set(titles):
            wanted = [titles.index(title) for title in (*ends, "weight") if title in titles]
            return [_edge(row, wanted) for row in rows[1:]]
    if len(rows) > 1 and len(rows[1][1]) > 2 and all(map(is_number, rows[1][1][1:])):
        effects = header[1 - len(rows) :]
        if all(len(cells) == len(rows) for _, cells in rows[1:]) and effects[0] != header[0]:
            return [
                (line, cells[0], effect, weight)
                for line, cells in rows[1:]
                for effect, weight in zip(effects, cells[1:], strict=False)
            ]
    if len(header) in (2, 3) and set(header[:2]) <= set(names):
        return [_edge(row, list(range(len(header)))) for row in rows]
    raise InputError(f"The true graph {path} cannot be read. {_FORMS}")


def _edge(row: Row, wanted: list[int]) -> _Edge:
    line, cells = row
    cause, effect, *weight = (cells[j] if j < len(cells) else "" for j in wanted)
    return line, cause, effect, weight[0] if weight else "1"
