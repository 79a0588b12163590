"""Which numeric columns no continuous law describes."""

from collections.abc import Iterator

import numpy as np

from marcedes._data import Data

HEAP = 0.1  # the share of rows on one value that no continuous law explains
FEW_VALUES = 15


def observed(data: Data) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each numeric column's name, its values without the gaps, and their rows."""
    for j in np.flatnonzero(~data.has_levels):
        rows = np.flatnonzero(~np.isnan(data.values[:, j]))
        yield str(data.names[j]), data.values[rows, j], rows


def discrete_columns(data: Data) -> list[str]:
    return [name for name, column, _ in observed(data) if few_values(column) or is_heaped(column)]


def is_heaped(column: np.ndarray) -> bool:
    """One value is far commoner than rounding explains, as 0 is among costs."""
    counts = np.sort(np.unique(column, return_counts=True)[1])[::-1]
    usual = counts[min(2, len(counts) - 1)]  # a floor and a ceiling may both hold a heap
    return bool(counts[0] > max(HEAP * len(column), 5 * usual, 10))


def few_values(column: np.ndarray) -> int:
    """The number of distinct values if it is too small for a measurement, and else 0."""
    count = len(np.unique(column))
    return count if count <= max(2, min(FEW_VALUES, len(column) // 3)) else 0
