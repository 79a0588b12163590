"""The ways in which a column can be an effect, chosen by how its values are tied."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from marcedes._flexible_search.columns import Column, contrasts
from marcedes._flexible_search.layout import (
    ADDITIVE,
    AMOUNT,
    GATE,
    LABELLED,
    LINK_REACH,
    LINK_STEPS,
    LOGS,
    NORMAL,
    RAW,
    STEPPED,
    WHOLE,
)

_FEW_VALUES = 8
_MOST_STEPS, _STEPS_PRICE, _RARE_STEP = 24, 2.0, 0.02
_CROWDED = 0.25  # the share of one value, beyond which no density describes a column
_OFTEN_TIED = 0.05  # the chance that two rows tie, from which steps are tried too
_SPIKE_SHARE, _SPIKE_HEIGHT, _LEAST_AMOUNTS = 0.05, 4, 20

# The log density of the noise behind a stepped column.
_LINKS = {
    "logit": lambda x: -2 * np.logaddexp(x / 2, -x / 2),
    "probit": lambda x: -(x**2) / 2,
    "flat": lambda x: (
        -2 * np.logaddexp(0, 2 * (abs(x) - 5)) - 2 * np.logaddexp(0, -2 * (abs(x) + 5))
    ),
    "peaked": lambda x: -np.sqrt(0.05 + x**2),
    "loglog": lambda x: -x - np.exp(-x.clip(-30)),
}
LINK_NAMES = list(_LINKS)


class View(NamedTuple):
    kind: int
    part: int
    scale: int
    responses: np.ndarray  # what least squares fits: orthonormal rows
    codes: np.ndarray  # each row's level; for an amount, the rows that have one
    levels: np.ndarray = np.empty((0, 4))  # the cuts between steps, or each label's responses
    links: int = 0
    null: float = 0.0  # the loss with no parents, where it needs no density
    log_jacobian: float = 0.0  # of logs against the raw values


def has_spike(column: Column) -> bool:
    """Whether one value, such as zero, is far commoner than its fellows."""
    (second, first), n = np.sort(column.counts)[-2:], len(column.codes)
    return bool(
        not column.is_category
        and len(column.counts) > _FEW_VALUES
        and first >= max(_SPIKE_SHARE * n, _SPIKE_HEIGHT * second, 10)
    )


def is_continuous(column: Column) -> bool:
    n, levels = len(column.codes), len(column.counts)
    is_coarse = levels <= min(_FEW_VALUES, n / 2) or column.counts.max() > max(_CROWDED * n, 5)
    return not (column.is_category or levels == 2 or is_coarse or has_spike(column))


def views_of(column: Column, rows: np.ndarray, rng: np.random.Generator) -> list[View]:
    codes, views = column.codes[rows], []
    if column.is_category and len(np.unique(codes)) > 2:
        return [_labelled(codes)]
    if is_continuous(column) and codes.min() < codes.max():
        views = _additive(column, codes, rng, WHOLE, np.arange(len(rows)))
        if column.counts @ (column.counts - 1.0) < _OFTEN_TIED * len(column.codes) ** 2:
            return views
    elif has_spike(column):
        has_amount = codes != column.counts.argmax()
        if _LEAST_AMOUNTS <= has_amount.sum() < len(rows):
            gate = _stepped(has_amount.astype(int), np.arange(2.0), GATE)
            views = [gate, *_additive(column, codes, rng, AMOUNT, np.flatnonzero(has_amount))]
    return [*views, _stepped(codes, column.standard, WHOLE)]


def _additive(
    column: Column, codes: np.ndarray, rng: np.random.Generator, part: int, rows: np.ndarray
) -> list[View]:
    """Tied values are spread over their rounding step, or they would pass for a sharp noise."""
    codes, x = codes[rows], column.standard
    counts = np.bincount(codes, minlength=len(x))
    is_tied = column.counts[codes] > 1
    place = rng.uniform(0.001, 0.999, len(codes))
    gaps = np.diff(x)
    below, above = np.append(gaps[0], gaps)[codes], np.append(gaps, gaps[-1])[codes]
    # A far neighbour says nothing of the rounding.
    below, above = np.minimum(below, 3 * above), np.minimum(above, 3 * below)
    raw = x[codes] + is_tied * (place * (below + above) - below) / 2
    # Ranks are whole numbers, so they are spread too: two close columns share most of theirs.
    ranks = (counts.cumsum() - counts)[codes] + place * counts[codes]
    normal = ndtri(ranks.clip(0.5, len(codes) - 0.5) / len(codes))
    views = [View(ADDITIVE, part, RAW, _unit(raw), rows)]
    if (origin := column.log_origin()) is not None and raw.min() > origin and raw.std() > 0:
        logs = np.log(raw - origin)
        jacobian = len(raw) * np.log(raw.std() / logs.std()) - logs.sum()
        views.append(View(ADDITIVE, part, LOGS, _unit(logs), rows, log_jacobian=jacobian))
    return [*views, View(ADDITIVE, part, NORMAL, _unit(normal), rows)]


def _stepped(codes: np.ndarray, values: np.ndarray, part: int) -> View:
    n, counts = len(codes), np.bincount(codes, minlength=len(values))
    ranks = (counts.cumsum() - counts / 2) / n
    is_fine = np.count_nonzero(counts) > _MOST_STEPS
    steps = (ranks * _MOST_STEPS).astype(int)[codes] if is_fine else codes
    _, steps, sizes = np.unique(steps, return_inverse=True, return_counts=True)
    shares = sizes.cumsum()[:-1] / n
    cuts = np.zeros((len(sizes) + 1, 4))
    cuts[[0, -1], 0] = -1e6, 1e6
    cuts[1:-1, 1] = ndtri(shares)
    cuts[1:-1, 2] = logit(shares) / 1.7 - ndtri(shares)
    heights = np.pad(np.exp(-(ndtri(shares) ** 2) / 2), 1)
    scores = -np.diff(heights) / sizes  # a Gaussian's mean within each step
    links, scale, null = len(_LINKS) if len(sizes) > 2 else 1, RAW, _entropy(sizes)
    # Many free cuts are a change of scale, and more. Those in a count's thin tail bend little.
    if np.sum(sizes > _RARE_STEP * n) > _FEW_VALUES:
        scale, null = NORMAL, null - _STEPS_PRICE
    return View(STEPPED, part, scale, _unit(scores[steps]), steps, cuts, links, null)


def _labelled(codes: np.ndarray) -> View:
    _, codes, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    dummies = contrasts(sizes)
    levels = np.column_stack([sizes, dummies.T])
    return View(LABELLED, WHOLE, RAW, dummies[:, codes], codes, levels, null=_entropy(sizes))


def _unit(values: np.ndarray) -> np.ndarray:
    return (values - values.mean())[None] / (values.std() + 1e-12)


def _entropy(counts: np.ndarray) -> float:
    return float(-counts @ np.log(counts / counts.sum()))


@cache
def link_tables() -> np.ndarray:
    """For each link, at variance 1: its distribution function, density and density's slope."""
    grid, wide = (
        np.linspace(-LINK_REACH, LINK_REACH, 2 * LINK_REACH * LINK_STEPS + 1),
        np.linspace(-30, 30, 2001),
    )
    tables = []
    for log_density in _LINKS.values():
        weights = np.exp(log_density(wide))
        mean = np.average(wide, weights=weights)
        sd = np.sqrt(np.average((wide - mean) ** 2, weights=weights))
        density = np.exp(log_density(mean + sd * grid))
        density *= LINK_STEPS / density.sum()
        chances = (density.cumsum() - density / 2) / LINK_STEPS
        tables.append(np.column_stack([chances, density, np.gradient(density, grid)]))
    return np.array(tables)
