"""A column of the table, and the features by which it can be a cause."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from marcedes._data import Data
from marcedes._errors import InputError
from marcedes._flexible_search.layout import COLUMN, FIRST_CURVE, FIRST_MARK
from marcedes._regression import standardise

_MOST_CURVES = 9
_MOST_FEATURES = 5000  # of the whole table; their covariances take 200 MB
_MOST_LEVELS, _MOST_MARKED_LEVELS = 60, 10
_MARK_LIMIT, _PARABOLA_LIMIT = 2.5, 4.0
_SKEWED = 1.3  # the upper tail's length over the lower's, from which logs are tried


class Column(NamedTuple):
    """In a form that owes nothing to its units, its sign or the names of its levels."""

    values: np.ndarray  # the distinct values, as the table has them, in this form's order
    standard: np.ndarray  # the same, standardised and rising, with the longer tail upwards
    codes: np.ndarray  # each row's place among them
    counts: np.ndarray
    is_category: bool  # unordered, with three levels or more

    @property
    def ranks(self) -> np.ndarray:
        """Of the distinct values, between 0 and 1."""
        return (self.counts.cumsum() - self.counts / 2) / len(self.codes)

    def quantiles(self, *shares: float) -> np.ndarray:
        return np.interp(shares, self.ranks, self.standard)

    def log_origin(self) -> float | None:
        """The point from which logs have no skew. Zero would not survive a shift."""
        lowest, low, middle, high = self.quantiles(0.02, 0.05, 0.5, 0.95)
        if high - middle < _SKEWED * (middle - low) + 1e-12:
            return None
        origin = middle - (high - middle) * (middle - low) / (high + low - 2 * middle)
        first, second = self.standard[:2]
        room = max((lowest - first) / 4, (second - first) * (0.75 if self.counts[0] > 1 else 0.1))
        return float(min(origin, first - room))


def read_columns(data: Data) -> tuple[list[Column], np.ndarray]:
    """The columns in an order that ignores the table's, and their positions in the table."""
    probe = np.cos(np.arange(len(data.values)) ** 2.0)
    columns = [_read_column(data, j, probe) for j in range(len(data.names))]
    inward = np.argsort([column.standard[column.codes] @ probe for column in columns])
    return [columns[j] for j in inward], inward


def _read_column(data: Data, j: int, probe: np.ndarray) -> Column:
    values, first_rows, codes, counts = np.unique(
        data.values[:, j], return_index=True, return_inverse=True, return_counts=True
    )
    is_category = data.kinds[j] == "category" and len(values) > 2
    if is_category:
        if len(values) > min(_MOST_LEVELS, len(codes) / 2):
            raise InputError(
                f"Column {data.names[j]!r} has {len(values)} levels, too many to learn from "
                f"{len(codes)} rows (at most {_MOST_LEVELS}, and half the rows). Merge some "
                "levels, or leave the column out."
            )
        order, rising = np.lexsort([first_rows, -counts]), np.arange(len(values), dtype=float)
        standard = (rising - rising.mean()) / rising.std()
    else:
        rows = standardise(data.values[:, [j]])[0][:, 0]
        skew = np.mean(rows * rows * rows)
        sign = 1 if (skew if abs(skew) > 1e-7 else rows @ probe) > 0 else -1
        order = np.arange(len(values))[::sign]
        standard = sign * rows[first_rows[order]]
    places = np.argsort(order).astype(np.int32)
    return Column(values[order], standard, places[codes], counts[order], is_category)


def build_basis(columns: list[Column]) -> tuple[np.ndarray, np.ndarray]:
    """Every column's features as rows, of mean 0 and variance 1, and where each column's are."""
    n, layout = len(columns[0].codes), np.zeros(len(columns), COLUMN)
    curves = int(np.clip(_MOST_FEATURES // len(columns) - FIRST_CURVE, 2, _MOST_CURVES))
    levels = np.array([len(column.values) for column in columns])
    is_category = np.array([column.is_category for column in columns])
    layout["least"] = np.where(is_category, levels - 1, 1)
    layout["width"] = np.where(is_category, levels - 1, np.minimum(levels - 1, 1 + curves))
    heights = FIRST_CURVE + layout["width"] - 1
    layout["start"] = heights.cumsum() - heights
    layout["first_mark"] = layout["start"] + FIRST_MARK + is_category
    layout["marks"] = np.minimum(levels - 1, np.where(is_category, _MOST_MARKED_LEVELS, 2))
    basis = np.empty((heights.sum(), n), np.float32)
    for column, start, height in zip(columns, layout["start"], heights, strict=True):
        if column.is_category:
            dummies = contrasts(column.counts)
            features = np.vstack([dummies[[0] * (FIRST_CURVE - 1)], dummies])
        else:
            features = _numeric_features(column, height - FIRST_CURVE)
        basis[start : start + height] = features.astype(np.float32)[:, column.codes]
    return basis, layout


def contrasts(counts: np.ndarray) -> np.ndarray:
    """Orthonormal dummies: row k sets level k against the later levels."""
    share = counts / counts.sum()
    later = share[::-1].cumsum()[::-1][1:, None]
    rows = (
        np.eye(len(later), len(share)) * later
        - np.triu(np.ones_like(later * share), 1) * share[:-1, None]
    )
    return rows / np.sqrt(rows**2 @ share)[:, None]


def _numeric_features(column: Column, curves: int) -> np.ndarray:
    x, ranks, share = column.standard, column.ranks, column.counts / len(column.codes)
    origin, normal = column.log_origin(), ndtri(ranks)
    mark = normal.clip(-_MARK_LIMIT, _MARK_LIMIT)
    # Ranks alone would crowd the tails, and values alone the middle.
    low, high = column.quantiles(0.005, 0.995)
    place = (ranks + ((x - low) / max(high - low, 1e-300)).clip(0, 1)) / 2
    waves = np.cos((np.pi * np.arange(1, _MOST_CURVES)[:, None] * place).astype(np.float32))
    # Cosines level off at both ends, so the commonest curve would need many of them.
    bends = np.vstack([x.clip(-_PARABOLA_LIMIT, _PARABOLA_LIMIT) ** 2, waves])[:curves]
    logs = x if origin is None else np.log(x - origin + 1e-300)
    features = np.vstack([x, logs, normal, mark, mark**2, bends])
    features -= (features @ share)[:, None]
    first, square = features[FIRST_MARK:FIRST_CURVE]
    square -= first * ((first * square) @ share) / ((first * first) @ share)
    return features / np.sqrt(features**2 @ share + 1e-24)[:, None]
