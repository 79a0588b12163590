"""What can be seen in single columns: few values, wild values and skew."""

import re
from collections.abc import Callable, Iterator

import numpy as np
from scipy.stats import skew

from marcedes._data import Data
from marcedes._diagnostics.findings import Symptom
from marcedes._errors import quoted

_FEW_ROWS = 30
_HEAP = 0.1  # the share of rows on one value that no continuous law explains
_FEW_VALUES = 15
_FALSE_ALARMS = 0.005  # for all the columns of a table together
_TAIL, _MOST_WILD = 30, 3
_MISSING_CODE = re.compile(r"-9{2,}(\.9+)?|9{3,}(\.9+)?")


def check_size(rows: int, names: list[str]) -> Iterator[Symptom]:
    if rows < _FEW_ROWS or rows <= len(names):
        yield Symptom(
            "sample_size",
            tuple(names),
            f"The sample size is small: {rows} rows for {len(names)} variables. Expect missed, "
            "false and reversed edges.",
        )


def check_continuous(data: Data) -> Iterator[Symptom]:
    """For a method that presumes continuous variables."""
    counts = {name: count for name, column, _ in _observed(data) if (count := few_values(column))}
    if counts:
        yield Symptom(
            "few_values",
            tuple(counts),
            f"Only a few distinct values (at most {max(counts.values())}) in {quoted(counts)}. "
            "The model assumes continuous variables, so their arrows may point either way.",
        )
    heaped = [name for name, c, _ in _observed(data) if name not in counts and is_heaped(c)]
    if heaped:
        yield Symptom(
            "tied_values",
            tuple(heaped),
            f"Many rows share one value in {quoted(heaped)}. The model assumes continuous "
            "variables, so their edges may be missed or misweighed.",
        )


def check_outliers(data: Data, place: Callable[[int], str]) -> Iterator[Symptom]:
    """`place` names a row."""
    for name, column, rows in _observed(data):
        if not few_values(column) and len(wild := wild_rows(column, len(data.names))):
            value = f"{column[wild[0]]:.12g}"
            more = f" and on {len(wild) - 1} more" if len(wild) > 1 else ""
            yield Symptom(
                "outlier",
                (name,),
                f"Column {name!r} has the extreme value {value} on {place(rows[wild[0]])}{more}. "
                "One such value can bend the whole graph.",
                value,
            )


def check_skew(data: Data, suspects: set[str], is_flexible: bool) -> Iterator[Symptom]:
    """Skewed noise is welcome, so a few skewed columns count only where the model also misfits."""
    skewed = [name for name, column, _ in _observed(data) if suits_a_logarithm(column)]
    is_the_rule = 2 * len(skewed) >= len(data.names) and not is_flexible
    if is_the_rule or suspects.intersection(skewed):
        yield Symptom(
            "skewed",
            tuple(skewed),
            f"Positive and very skewed: {quoted(skewed)}. Such variables often act by "
            "multiplication.",
        )


def discrete_columns(data: Data) -> list[str]:
    """The numeric columns that no continuous law describes."""
    return [name for name, column, _ in _observed(data) if few_values(column) or is_heaped(column)]


def _observed(data: Data) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each numeric column's name, its values without the gaps, and their rows."""
    for j in np.flatnonzero(~data.has_levels):
        rows = np.flatnonzero(~np.isnan(data.values[:, j]))
        yield str(data.names[j]), data.values[rows, j], rows


def is_heaped(column: np.ndarray) -> bool:
    """One value is far commoner than rounding explains, as 0 is among costs."""
    counts = np.sort(np.unique(column, return_counts=True)[1])[::-1]
    usual = counts[min(2, len(counts) - 1)]  # a floor and a ceiling may both hold a heap
    return bool(counts[0] > max(_HEAP * len(column), 5 * usual, 10))


def few_values(column: np.ndarray) -> int:
    """The number of distinct values if it is too small for a measurement, and else 0."""
    count = len(np.unique(column))
    return count if count <= max(2, min(_FEW_VALUES, len(column) // 3)) else 0


def wild_rows(column: np.ndarray, columns: int) -> np.ndarray:
    """Rows that lie far beyond what the column's own tail predicts, or hold a code like -9999.

    In a power-law tail, k times the k-th gap between log distances is exponential with one
    mean (Renyi), so heavy-tailed noise raises no alarm, and lighter tails still less.
    """
    values = np.unique(column)
    if len(values) < 6:
        return np.array([], int)
    centre = np.median(values)
    distances = np.sort(np.abs(values - centre))[::-1][: min(_TAIL, len(values) // 2 + 2)]
    gaps = -np.diff(np.log(distances)) * np.arange(1, len(distances))
    wild = np.zeros(len(column), dtype=bool)
    for count in range(1, min(_MOST_WILD, len(gaps) - 3) + 1):
        rest = gaps[count:]
        chance = (1 + gaps[count - 1] / max(rest.sum(), 1e-12)) ** -len(rest)
        if chance < _FALSE_ALARMS / columns / count**3 and gaps[count - 1] / count > np.log(3):
            wild = np.abs(column - centre) >= distances[count - 1]
    spread = np.subtract(*np.percentile(values, [75, 25]))
    for extreme, neighbour in (values[:2], values[:-3:-1]):
        is_apart = abs(extreme - neighbour) > 2 * spread or extreme < 0 <= neighbour
        if is_apart and _MISSING_CODE.fullmatch(f"{extreme:.12g}"):
            wild |= column == extreme
    return np.flatnonzero(wild)


def suits_a_logarithm(column: np.ndarray) -> bool:
    """Positive and very skewed, and about symmetric once logged."""
    if column.min() <= 0:
        return False
    before = skew((column - column.min()) / np.ptp(column))
    return bool(before > 1.5 and -1 < skew(np.log(column)) < before / 2)
