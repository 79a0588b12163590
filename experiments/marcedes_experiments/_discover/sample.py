"""The rows and columns that a method is given: lagged, imputed and taken within groups."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from marcedes._diagnostics.findings import Symptom
from marcedes._diagnostics.rows import Label, group_means
from marcedes._errors import InputError, quoted
from marcedes._toolkit import MIN_ROWS, Data, check_data
from marcedes_experiments._discover.imputation import impute
from marcedes_experiments._discover.lags import follows_from_its_past, time_order, with_lags
from marcedes_experiments._reading.table import Table

_IMPUTATIONS = 5
_LONG_SERIES = 30  # rows; the bias of a lagged weight within groups is about 1 / length


@dataclass(frozen=True)
class Sample:
    table: Data  # the variables as they were read
    draws: list[Data]  # one for each imputation, or else one
    guessed: np.ndarray  # the cells of a draw that were imputed
    series: np.ndarray  # the rows in their own order, with their gaps
    groups: np.ndarray  # of each row of a draw; all 0 if there are none
    labels: dict[str, Label]  # left-out columns that may tie rows together
    lags: int
    symptoms: list[Symptom]

    @property
    def names(self) -> list[str]:
        """The table's variables, and then those of each earlier time."""
        return list(map(str, self.draws[0].names))

    @property
    def p(self) -> int:
        return len(self.table.names)


def build_sample(table: Table, lags: int, seed: int) -> Sample:
    """Adds what it did to the table's notices, and takes from its frame what it leaves out."""
    variables = Data.from_table(table.frame)
    groups: np.ndarray = np.zeros(len(table.frame), int)
    if table.group is not None:
        groups = pd.factorize(table.labels[table.group])[0]
        deviations = np.abs(variables.values - group_means(variables.values, groups))
        sizes = np.nanmax(np.abs(variables.values), axis=0)
        is_fixed = np.nanmax(deviations, axis=0) <= 1e-12 * sizes
        variables = _without(
            variables, is_fixed, f"constant within {table.group!r}", "--within", table
        )
    rows, dates = time_order(table, groups) if lags else (np.argsort(groups, kind="stable"), None)
    data, symptoms = variables.take_rows(rows), []
    if lags:
        runs = _runs(table, rows, groups, dates)
        is_a_clock = follows_from_its_past(with_lags(data, runs, lags)[0], lags)
        variables = _without(variables, is_a_clock, "fixed by their own past", "--lags", table)
        data, kept = with_lags(variables.take_rows(rows), runs, lags)
        rows = rows[kept]
        table.notices.append(
            f"Rows are taken as equal steps in time, in the order of "
            f"{repr(dates) if dates else 'the table'}. [t-1] marks the value one row earlier."
        )
    draws, guessed, series, groups = [data], data.gaps, data.values, groups[rows]
    if guessed.any():
        rng = np.random.default_rng(seed)
        draws = [impute(data, groups, rng) for _ in range(_IMPUTATIONS)]
        table.notices.append(
            f"Imputed {variables.gaps.sum()} missing values ({variables.gaps.mean():.1%} of the "
            f"cells) {_IMPUTATIONS} times, and pooled the graphs."
        )
    if table.group is not None:
        later = _later_rows(groups, table.group)
        symptoms += _check_length(groups, lags, variables, table.group)
        table.notices.append(
            f"Took out the level of each of the {len(rows) - len(later)} groups of "
            f"{table.group!r}, which costs one row a group. Weights are effects within a group."
        )
        series = np.where(guessed, np.nan, _contrasts(draws[0].values, groups))[later]
        order = np.arange(len(rows))
        if not lags and (is_schedule := _rises_within(data.values, groups)).any():
            # A contrast's law depends on its place in the group, which a visit's number would tell.
            order = np.lexsort((np.random.default_rng(seed).spawn(1)[0].random(len(rows)), groups))
            places = pd.Series(groups).groupby(groups).cumcount().to_numpy()[later]
            series = (series - group_means(series, places)) * ~is_schedule
        draws = [replace(d, values=_contrasts(d.values[order], groups)[later]) for d in draws]
        rows, guessed, groups = rows[later], guessed[order][later], groups[later]
    if lags or table.group is not None:  # a method that gets an array could not name the fault
        check_data(draws[0], categories=True)
    return Sample(variables, draws, guessed, series, groups, _labels(table, rows), lags, symptoms)


def _runs(table: Table, rows: np.ndarray, groups: np.ndarray, dates: str | None) -> np.ndarray:
    """Number the stretches of `rows` that no change of group and no dropped row breaks."""
    steps, same_group = np.abs(np.diff(table.kept[rows])), np.diff(groups[rows]) == 0
    # Groups that take turns lie a fixed number of rows apart, and a longer step is a gap.
    usual = np.median(steps[same_group]) if same_group.any() else 1
    has_dropped_rows = table.kept[-1] - table.kept[0] >= len(table.kept)
    if dates is not None and has_dropped_rows and (steps[same_group] == usual).mean() < 0.5:
        raise InputError(
            f"--lags cannot tell where the dropped rows belong. Sort the table by {dates!r}, or "
            "use --impute."
        )
    return np.r_[0, (~same_group | (has_dropped_rows & (steps > usual))).cumsum()]


def _without(data: Data, marked: np.ndarray, reason: str, flag: str, table: Table) -> Data:
    names = [data.names[j] for j in np.flatnonzero(marked)]
    if (~marked).sum() < 2:
        raise InputError(
            f"Fewer than 2 columns remain without those that are {reason}: {quoted(names)}. "
            f"Correct {flag}, or drop it."
        )
    if names:
        table.notices.append(f"Left out as {reason}: {quoted(names)}.")
        table.frame = table.frame.drop(columns=names)  # so that knowledge of them is skipped
    return data.take_columns(np.flatnonzero(~marked))


def _later_rows(groups: np.ndarray, name: str) -> np.ndarray:
    later = 1 + np.flatnonzero(np.diff(groups) == 0)
    if len(later) < MIN_ROWS:
        raise InputError(
            f"Only {len(later)} rows repeat a value of {name!r}, and --within needs {MIN_ROWS}. "
            "Name another column, or drop it."
        )
    return later


def _rises_within(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Marks the columns, such as a visit's number, that put each group's rows in order."""
    steps = np.diff(values, axis=0)[np.diff(groups) == 0]
    return np.asarray(~(steps <= 0).any(axis=0) | ~(steps >= 0).any(axis=0))


def _contrasts(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each row against the mean of its group's earlier rows (Helmert's contrasts).

    Rows less their group's mean would be correlated, and pass for more evidence than they are.
    """
    centred = values - group_means(values, groups)
    by_group = pd.DataFrame(centred).groupby(groups)
    earlier = by_group.cumcount().to_numpy()[:, None]
    mean = (by_group.cumsum().to_numpy() - centred) / earlier.clip(1)
    contrasts = (centred - mean) * np.sqrt(earlier / (earlier + 1))
    return np.where(np.abs(contrasts) > 1e-13 * np.abs(values).max(axis=0), contrasts, 0.0)


def _check_length(groups: np.ndarray, lags: int, data: Data, name: str) -> list[Symptom]:
    length = len(groups) / len(np.unique(groups))
    if not lags or length >= _LONG_SERIES:
        return []
    fault = (
        f"The series within {name!r} are short ({length:.0f} usable rows on average). Taking out "
        "their levels biases the lagged weights, a variable's own downwards."
    )
    return [Symptom("short_series", tuple(map(str, data.names)), fault)]


def _labels(table: Table, rows: np.ndarray) -> dict[str, Label]:
    return {
        column.name: Label(
            pd.factorize(table.labels[column.name].array[rows])[0], not column.may_be_cause
        )
        for column in table.left_out
        if column.name in table.labels
        and (column.may_be_cause or column.reason in ("identifiers", "dates", "the row index"))
    }
