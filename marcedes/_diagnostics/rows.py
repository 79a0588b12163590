"""Whether rows depend on each other: through a label that they share, or on earlier rows."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtr
from scipy.stats import rankdata

from marcedes._diagnostics.findings import Symptom, names_at
from marcedes._errors import quoted

_FALSE_ALARMS = 0.005  # for each of the two checks
_LEVEL_FOR_A_CAUSE = 0.01
_LEAST_CORRELATION = 0.1  # between rows; a weaker one changes no test that matters
_NEGLIGIBLE_CORRELATION = 0.3  # its square is what inflates a test between two columns
_LAGS, _ENOUGH_ROWS, _MOST_ROWS = (1, 2, 3), 30, 20_000
_MOST_KNOTS, _ROWS_FOR_A_KNOT = 100, 20
_FEWEST_GROUPS, _MOST_CODE_COLUMNS, _TREND_DEGREE = 8, 50, 8


class Label(NamedTuple):
    """A column that is not a variable."""

    codes: np.ndarray  # whole numbers from 0, and -1 for a gap
    is_identifier: bool


class RowCheck(NamedTuple):
    symptoms: list[Symptom]
    independent: np.ndarray  # rows far enough apart for tests that presume independence


def check_rows(
    values: np.ndarray, names: list[str], labels: Mapping[str, Label], has_levels: np.ndarray
) -> RowCheck:
    """`values` may have gaps."""
    independent: np.ndarray = np.arange(len(values))
    ranks = _centred_ranks(values[:_MOST_ROWS])
    ties = [
        (name, label, _related_to(ranks, label.codes[:_MOST_ROWS], label.is_identifier))
        for name, label in labels.items()
    ]
    ties += _unnamed_identifiers(values, ranks, names, has_levels)
    values = values[:_MOST_ROWS]
    symptoms, unexplained, is_grouped = [], ranks, False
    for name, label, related in ties:
        codes = label.codes[:_MOST_ROWS]
        if related.sum() < (1 if label.is_identifier else 2):
            continue
        symptoms.append(_label_symptom(name, label, names_at(related, names)))
        unexplained, is_grouped = unexplained - group_means(unexplained, codes + 1), True
        firsts = np.sort(np.unique(label.codes, return_index=True)[1])
        if _ENOUGH_ROWS <= len(firsts) < len(independent):
            independent = firsts
    unexplained, is_sorted = _without_sorting(unexplained, values, ranks)
    correlation = _serial_correlations(unexplained)
    if is_grouped or is_sorted:  # taking out a local mean makes its rows oppose each other
        correlation = correlation.clip(0)
    if correlation.any():
        serial, largest = names_at(correlation != 0, names), np.abs(correlation).max()
        fault = (
            f"Rows depend on earlier rows in {quoted(serial)} (autocorrelation up to "
            f"{largest:.2f}). Series that each follow their own past look related when they are "
            "not, so expect false edges."
        )
        symptoms.append(Symptom("serial", serial, fault))
        step = math.ceil(math.log(_NEGLIGIBLE_CORRELATION) / math.log(min(largest, 0.999)))
        independent = independent[:: max(1, min(step, len(independent) // _ENOUGH_ROWS))]
    return RowCheck(symptoms, independent)


def group_means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each row, the mean of its group, passing over gaps."""
    return pd.DataFrame(values).groupby(groups).transform("mean").to_numpy()


def _label_symptom(name: str, label: Label, related: tuple[str, ...]) -> Symptom:
    if label.is_identifier:
        fault = (
            f"Rows repeat within {name!r}, and those that share it are alike in {quoted(related)}. "
            "They count as independent evidence when they are not, so expect false edges."
        )
        return Symptom("repeated", related, fault, name)
    fault = (
        f"Column {name!r} is left out, yet it is related to {quoted(related)}. If it is their "
        "common cause, edges among them may be false."
    )
    return Symptom("left_out", related, fault, name)


def _centred_ranks(values: np.ndarray) -> np.ndarray:
    ranks = rankdata(np.nan_to_num(values, nan=np.inf), axis=0) / len(values)
    seen = ~np.isnan(values)
    return (ranks - (ranks * seen).sum(axis=0) / seen.sum(axis=0).clip(1)) * seen


def _related_to(ranks: np.ndarray, codes: np.ndarray, is_identifier: bool) -> np.ndarray:
    """An analysis of variance on each column's ranks."""
    ranks, codes = ranks[codes >= 0], codes[codes >= 0]
    (n, p), count = ranks.shape, len(np.unique(codes))
    if count < 2 or n - count < 5:
        return np.zeros(p, dtype=bool)
    means = group_means(ranks, codes)
    between = ((means - ranks.mean(axis=0)) ** 2).sum(axis=0) / (count - 1)
    ratio = between / (((ranks - means) ** 2).sum(axis=0) / (n - count) + 1e-12)
    # Two variables must pass for a common cause, which is rarer by luck than one.
    level = _FALSE_ALARMS / p if is_identifier else _LEVEL_FOR_A_CAUSE / math.sqrt(p / 2)
    return np.asarray(fdtrc(count - 1, n - count, ratio) < level)


def _unnamed_identifiers(
    values: np.ndarray, ranks: np.ndarray, names: list[str], has_levels: np.ndarray
) -> Iterator[tuple[str, Label, np.ndarray]]:
    """Variables, such as a school's number, whose values have levels that follow no trend."""
    is_whole = ~has_levels & (values % 1 == 0).all(axis=0)
    candidates = np.flatnonzero(is_whole)[:_MOST_CODE_COLUMNS]
    for j in candidates:
        _, codes, sizes = np.unique(values[: len(ranks), j], False, True, True)
        (n, p), count = ranks.shape, len(sizes)
        if not _FEWEST_GROUPS <= count <= n / 2 or sizes.max() > n / 4:
            continue
        means = pd.DataFrame(ranks).groupby(codes).mean().to_numpy()
        degree, root = min(_TREND_DEGREE, count // 2), np.sqrt(sizes)[:, None]
        places = 2 * (sizes.cumsum() - sizes / 2) / n - 1
        trends = np.linalg.qr(root * np.polynomial.legendre.legvander(places, degree))[0]
        rough = ((root * means - trends @ (trends.T @ (root * means))) ** 2).sum(axis=0)
        noise, spare = ((ranks - means[codes]) ** 2).sum(axis=0) / (n - count), count - degree - 1
        chance = fdtrc(spare, n - count, rough / spare / (noise + 1e-12))
        matters = rough - spare * noise > _LEAST_CORRELATION * (ranks**2).sum(axis=0)
        related = matters & (chance < _FALSE_ALARMS / p / len(candidates))
        yield names[j], Label(pd.factorize(values[:, j])[0], True), related


def _without_sorting(
    series: np.ndarray, values: np.ndarray, ranks: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Sorting by a column makes neighbours alike in all that is related to it. Take that out."""
    blocks, is_key = np.zeros(len(values), int), np.zeros(values.shape[1], bool)
    while (key := _sort_key(values, blocks, is_key)) is not None:
        is_key[key] = True
        ties = np.r_[0, ((np.diff(blocks) != 0) | (np.diff(ranks[:, key]) != 0)).cumsum()]
        if ties[-1] > len(values) / 4:
            stretches = np.split(series, 1 + np.flatnonzero(np.diff(blocks)))
            series = np.vstack([_without_trend(stretch) for stretch in stretches])
            break
        series, blocks = series - group_means(series, ties), ties  # another key may sort these
    return series * (~is_key & ~np.isnan(values)), bool(is_key.any())


def _without_trend(series: np.ndarray) -> np.ndarray:
    knots = max(1, min(_MOST_KNOTS, len(series) // _ROWS_FOR_A_KNOT))
    places = np.linspace(0, knots, len(series))[:, None]
    tents = (1 - np.abs(places - np.arange(knots + 1))).clip(0)
    return series - tents @ np.linalg.lstsq(tents, series, rcond=None)[0]


def _sort_key(values: np.ndarray, blocks: np.ndarray, used: np.ndarray) -> int | None:
    """A column that, inside each block, only rises, only falls, or keeps equal values together."""
    steps = np.nan_to_num(np.diff(values, axis=0))[np.diff(blocks) == 0]
    changes = (steps != 0).sum(axis=0)
    is_sorted = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    for j in np.flatnonzero(~is_sorted & (changes < len(values) / 4)):
        is_sorted[j] = changes[j] < len(np.unique(values[:, j]))
    candidates = np.flatnonzero(is_sorted & (changes > 0) & ~used)
    return int(candidates[changes[candidates].argmin()]) if len(candidates) else None


def _serial_correlations(series: np.ndarray) -> np.ndarray:
    """Each column's largest autocorrelation that is beyond chance, or 0."""
    n, p = series.shape
    found, variance = np.zeros(p), (series**2).sum(axis=0) + 1e-9
    level = _FALSE_ALARMS / p / len(_LAGS)
    for lag in _LAGS[: n // 4]:
        products = series[lag:] * series[:-lag]
        total = products.sum(axis=0)
        # Scaling by the products' own size allows for a spread that changes down the table.
        chance = 2 * ndtr(-np.abs(total) / np.sqrt((products**2).sum(axis=0) + 1e-18))
        correlation = total / variance
        is_new = (chance < level) & (np.abs(correlation) > np.abs(found).clip(_LEAST_CORRELATION))
        found[is_new] = correlation[is_new]
    return found
