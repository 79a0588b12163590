"""What can be seen in single columns: few values, wild values and skew."""

import re

import numpy as np
from scipy.stats import skew

_FEW_VALUES = 15
_FALSE_ALARMS = 0.005  # for all the columns of a table together
_TAIL, _MOST_WILD = 30, 3
_MISSING_CODE = re.compile(r"-9{2,}(\.9+)?|9{3,}(\.9+)?")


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
