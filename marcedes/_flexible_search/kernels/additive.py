"""The additive part of a family: how many of each parent's features enter, and their slopes."""

import math
from typing import Any

import numpy as np

from marcedes._flexible_search.kernels.vectors import add, centre, dot, sweep, take
from marcedes._flexible_search.layout import AMOUNT, FIRST_CURVE, OFF
from marcedes._numerics.compile import bare_kernel

_DEPENDENT = 1e-6  # a curve with less variance of its own than this adds only rounding
_EXACT = 1e-11


@bare_kernel
def feature_of(column: Any, scale: int, position: int) -> int:
    return column.start + (FIRST_CURVE + position - 1 if position else scale)


@bare_kernel
def entry_price(score: Any, freedom: int) -> float:
    """A parent with several slopes is as unlikely to earn this by chance as one with one."""
    return score.penalty + (freedom - 1) / 2 + 0.9 * math.sqrt((freedom - 1) * score.penalty)


@bare_kernel
def _curve_price(score: Any, further: int) -> float:
    return score.curve_price + further * score.column_price if further > 0 else 0.0


@bare_kernel
def _gather(score: Any, view: Any, count: int) -> None:
    """The covariances of the family's features, and after them of its responses."""
    local, features, n = score.local, score.features, view.rows
    for a in range(count):
        if view.part == AMOUNT:
            take(score, view, features[a], score.design[a])
            for b in range(a + 1):
                local[a, b] = local[b, a] = dot(score.design[a], score.design[b], n) / n
        else:
            row, source = local[a], score.gram[features[a]]
            for b in range(count):
                row[b] = source[features[b]]
        for r in range(view.responses):
            local[a, count + r] = local[count + r, a] = score.links[view.response + r, features[a]]
    for r in range(view.responses):
        for s in range(view.responses):
            local[count + r, count + s] = r == s


@bare_kernel
def _try(score: Any, view: Any, count: int, first: int, step: int, length: int) -> None:
    """What the fit would gain by toggling 1, 2, ... of the features first, first + step, ..."""
    local, trial, size = score.local, score.trial, length + view.responses
    for a in range(size):
        source = local[first + a * step if a < length else count + a - length]
        for b in range(a, size):
            trial[a, b] = source[first + b * step if b < length else count + b - length]
    for a in range(length):
        # Going down takes features out. One that was never in has a positive pivot.
        if trial[a, a] * step > _DEPENDENT:
            for b in range(a + 1, size):
                factor = trial[a, b] / trial[a, a]
                for c in range(b, size):
                    trial[b, c] -= factor * trial[a, c]
        ratio = 1.0
        for r in range(view.responses):
            before, after = local[count + r, count + r], trial[length + r, length + r]
            ratio *= max(before, _EXACT) / max(after, _EXACT)
        score.trial_gains[a] = view.rows / 2 * math.log(ratio)


@bare_kernel
def _resize(score: Any, view: Any, count: int, i: int, size: int, least_pivot: float) -> None:
    first, old = score.offsets[i], score.sizes[i]
    for k in range(first + min(old, size), first + max(old, size)):
        if score.local[k, k] * (1 if size > old else -1) > least_pivot:
            sweep(score.local, count + view.responses, k)
    score.sizes[i] = size


@bare_kernel
def _best_size(score: Any, view: Any, count: int, i: int, room: int) -> tuple[int, float]:
    """Parent i's best size given the others', and what the change earns. Notes its margin."""
    least, size, first = score.columns[score.parents[i]].least, score.sizes[i], score.offsets[i]
    paid = _curve_price(score, (size - least) * view.responses)
    best, earned = size, 1e-6
    for step in range(1, -2, -2):
        length = min(score.offsets[i + 1] - first - size, room) if step > 0 else size
        _try(score, view, count, first + size - (step < 0), step, max(length, 0))
        for a in range(length):
            other = size + step * (a + 1)
            price = _curve_price(score, (other - least) * view.responses)
            if other >= least and score.trial_gains[a] + paid - price > earned:
                best, earned = other, score.trial_gains[a] + paid - price
    entry = entry_price(score, least * view.responses)
    score.margins[i] = -score.trial_gains[size - 1] - paid - entry
    return best, earned


@bare_kernel
def fit_additive(score: Any, view: Any, size: int, curved: bool) -> None:
    """Fill the plan's additive part, the design, its inverse, and the residuals."""
    plan, local, n = score.plans[-1], score.local, view.rows
    count = used = 0
    for i in range(size):
        column = score.columns[score.parents[i]]
        score.offsets[i], score.sizes[i] = count, 0
        for position in range(column.width if curved else column.least):
            score.features[count] = feature_of(column, view.scale, position)
            count += 1
    score.offsets[size] = count
    _gather(score, view, count)
    for i in range(size):
        _resize(score, view, count, i, score.columns[score.parents[i]].least, _EXACT)
        used += score.sizes[i]
    plan.surplus, settled, i = 0.0, 0, 0
    for _ in range(4 * size):
        best, earned = _best_size(score, view, count, i, n // 5 - used)
        settled = settled + 1 if best == score.sizes[i] else 1
        used += best - score.sizes[i]
        plan.surplus += earned
        _resize(score, view, count, i, best, _DEPENDENT)
        i = (i + 1) % size
        if settled == size:
            break

    plan.price, plan.curves, plan.terms, plan.spreads, k = 0.0, 0, 0, 0, 0
    for i in range(size):
        least = score.columns[score.parents[i]].least
        plan.curves += score.sizes[i] > least
        plan.price += entry_price(score, least * view.responses)
        plan.price += _curve_price(score, (score.sizes[i] - least) * view.responses)
        for a in range(score.offsets[i], score.offsets[i + 1]):
            if local[a, a] < -_DEPENDENT:
                score.chosen[k] = a
                k += 1
    plan.columns = k
    plan.price += OFF * (used > n - 4)
    for a in range(k):
        take(score, view, score.features[score.chosen[a]], score.design[a])
        for b in range(k):
            score.inverse[a, b] = -local[score.chosen[a], score.chosen[b]]
    for r in range(view.responses):
        residuals, response = score.residuals[r], score.responses[view.response + r]
        for i in range(n):
            residuals[i] = response[i]
        for a in range(k):
            add(residuals, -local[score.chosen[a], count + r], score.design[a], n)


@bare_kernel
def take_out_design(score: Any, values: np.ndarray, n: int) -> None:
    """Leave the values' residuals on the additive part."""
    k = score.plans[-1].columns
    centre(values, n)
    for a in range(k):
        score.products[a] = dot(values, score.design[a], n) / n
    for a in range(k):
        slope = 0.0
        for b in range(k):
            slope += score.inverse[a, b] * score.products[b]
        add(values, -slope, score.design[a], n)
