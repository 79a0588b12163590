"""Earlier rows as further columns, named like `flow[t-1]`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from marcedes import Knowledge
from marcedes._errors import InputError, quoted
from marcedes._toolkit import MIN_ROWS, Data, standardise
from marcedes_experiments._reading.options import check_size
from marcedes_experiments._reading.table import Table

_DATE_FORMATS = ("ISO8601", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y")


def lagged_name(name: str, lag: int) -> str:
    return f"{name}[t-{lag}]" if lag else name


def time_order(table: Table, groups: np.ndarray) -> tuple[np.ndarray, str | None]:
    """The rows by group and then by time, and the column of dates if that moved any."""
    as_written = np.argsort(groups, kind="stable")
    best: tuple[np.ndarray, str | None] = as_written, None
    for column in (each.name for each in table.left_out if each.reason == "dates"):
        for form in _DATE_FORMATS if column in table.labels else ():
            text = table.labels[column].astype(str)
            times = pd.to_datetime(text, format=form, errors="coerce", utc=True)
            keys = pd.DataFrame({"group": groups, "time": times.array})
            if times.isna().any() or keys.duplicated().any():
                continue
            order = keys.sort_values(["group", "time"]).index.to_numpy()
            if np.array_equal(order, as_written):
                return as_written, None
            best = best if best[1] else (order, column)
    return best


def with_lags(data: Data, runs: np.ndarray, lags: int) -> tuple[Data, np.ndarray]:
    """The wider table, and the rows that it keeps: those with `lags` rows before them in a run."""
    rows = lags + np.flatnonzero(runs[lags:] == runs[: max(0, len(runs) - lags)])
    if len(rows) < MIN_ROWS:
        raise InputError(
            f"--lags {lags} leaves {len(rows)} rows that follow on from {lags} earlier ones, and a "
            f"fit needs {MIN_ROWS}. Use fewer lags, or longer series."
        )
    steps = range(lags + 1)
    check_size(rows=len(rows), columns=len(steps) * len(data.names))
    names = tuple(lagged_name(str(name), lag) for lag in steps for name in data.names)
    if taken := set(names[len(data.names) :]) & set(data.names):
        raise InputError(f"--lags needs the names {quoted(sorted(taken))}. Rename those columns.")
    values = np.hstack([data.values[rows - lag] for lag in steps])
    return Data(values, names, data.kinds * len(steps), data.levels * len(steps)), rows


def follows_from_its_past(lagged: Data, lags: int) -> np.ndarray:
    """Marks the variables, such as a clock, that their earlier values determine."""
    p, marks = len(lagged.names) // (lags + 1), []
    for j in range(p):
        own = lagged.values[~np.isnan(lagged.values[:, j::p]).any(axis=1), j::p]
        has_room = len(own) > lags + MIN_ROWS
        marks.append(has_room and np.linalg.matrix_rank(standardise(own)[0], 1e-6) <= lags)
    return np.array(marks)


def past_comes_first(
    knowledge: Knowledge | None, names: list[str], p: int, links_the_past: bool
) -> Knowledge:
    """Only the first `p` columns are of the present.

    A method that looks for hidden causes must be free to link the past's columns, or it would
    invent causes for them.
    """
    knowledge, present, past = knowledge or Knowledge(), names[:p], names[p:]
    own = {name: names[j::p] for j, name in enumerate(present)}  # a variable at every time
    banned = [(cause, effect) for cause in present for effect in past if links_the_past]
    # A source or a sink may still follow its own past.
    for name in own.keys() & knowledge.sources:
        banned += [(cause, name) for cause in names if cause not in own[name]]
    for name in own.keys() & knowledge.sinks:
        banned += [(cause, effect) for cause in own[name] for effect in present if effect != name]
    sources = [name for name in knowledge.sources if name not in own] + past * (not links_the_past)
    return replace(knowledge, forbid=[*knowledge.forbid, *sorted(banned)], sources=sources)


def unrolled(matrix: np.ndarray, p: int) -> np.ndarray:
    """The edges into the present, repeated at each earlier time."""
    result = np.zeros_like(matrix)
    for start in range(0, len(matrix), p):
        result[start:, start : start + p] = matrix[: len(matrix) - start, :p]
    return result
