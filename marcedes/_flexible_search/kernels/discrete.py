"""Likelihoods of a discrete child, given the least-squares fit of its responses."""

import math
from typing import Any

import numpy as np

from marcedes._flexible_search.kernels.vectors import (
    add,
    assign,
    dot,
    exponentiate,
    sum_of_logs,
    sweep,
)
from marcedes._flexible_search.layout import LINK_REACH, LINK_STEPS
from marcedes._numerics.compile import bare_kernel, float32

_LEAST_CHANCE = 1e-7
_CONVERGED = 0.02  # in log-likelihood
_N = 4  # parameters: the cuts' shift and two stretches, and the slope of the index


@bare_kernel
def _look_up(table: np.ndarray, x: float) -> tuple[float, float, float]:
    """A link's distribution function, density and the density's slope."""
    place = (min(max(x, -LINK_REACH), LINK_REACH - 1e-9) + LINK_REACH) * LINK_STEPS
    k = np.uint32(place)
    t, below, above = place - k, table[k], table[k + 1]
    return (
        below[0] + t * (above[0] - below[0]),
        below[1] + t * (above[1] - below[1]),
        below[2] + t * (above[2] - below[2]),
    )


@bare_kernel
def _stepped_pass(score: Any, view: Any, link: int, theta: np.ndarray) -> float:
    """The loss at theta. Leaves its Hessian in `trial`, bordered by minus its gradient."""
    table, index, codes = score.link_tables[link], score.spare[0], score.codes[view.response]
    chances, system = score.spare[1], score.trial
    up, down, slope = score.newton[2], score.newton[3], score.newton[4]
    for a in range(_N + 1):
        for b in range(_N + 1):
            system[a, b] = 1e-4 * (a == b)
    for i in range(view.rows):
        below, above = score.levels[view.level + codes[i]], score.levels[view.level + codes[i] + 1]
        shift = theta[0] - theta[3] * index[i]
        # The first entry of a cut is 0, but for the outermost two: they lie out of reach.
        high = _look_up(table, above[0] + shift + theta[1] * above[1] + theta[2] * above[2])
        low = _look_up(table, below[0] + shift + theta[1] * below[1] + theta[2] * below[2])
        chance = max(high[0] - low[0], 0.0) + _LEAST_CHANCE
        chances[i], score.bounds[0, i], score.bounds[1, i] = chance, low[0], high[0]
        up[0], up[1], up[2], up[3] = 1.0, above[1], above[2], -index[i]
        down[0], down[1], down[2], down[3] = 1.0, below[1], below[2], -index[i]
        inverse = 1 / chance
        for a in range(_N):
            slope[a] = (high[1] * up[a] - low[1] * down[a]) * inverse
            system[a, _N] += slope[a]
            bend_up, bend_down = high[2] * up[a] * inverse, low[2] * down[a] * inverse
            for b in range(a + 1):
                system[a, b] += slope[a] * slope[b] - bend_up * up[b] + bend_down * down[b]
    for a in range(_N):
        system[_N, a] = system[a, _N]
        for b in range(a):
            system[b, a] = system[a, b]
    return -sum_of_logs(chances, view.rows)


@bare_kernel
def stepped_loss(score: Any, view: Any) -> float:
    """A cumulative link model by Newton's method, under the link that fits best."""
    n, index, system = view.rows, score.spare[0], score.trial
    theta, step = score.newton[0], score.newton[1]
    assign(index, 1.0, score.responses[view.response], n)
    add(index, -1.0, score.residuals[0], n)
    sharpness = 1 / math.sqrt(max(1 - dot(index, index, n) / n, 0.1))
    theta[0], theta[1], theta[2], theta[3] = 0.0, sharpness, 0.0, sharpness
    best = 1e300
    for link in range(view.links):
        lowest = 1e300
        for _ in range(12):
            loss = _stepped_pass(score, view, link, theta)
            if loss > lowest:  # overshot
                for a in range(_N):
                    step[a] /= 2
                    theta[a] -= step[a]
                continue
            lowest = loss
            for a in range(_N):
                system[a, a] = max(system[a, a], 1e-4)
                sweep(system, _N + 1, a)
            promised = -system[_N, _N] / 2
            if promised < _CONVERGED or loss - 3 * promised > best + 1:
                break
            for a in range(_N):
                step[a] = system[a, _N]
                theta[a] += step[a]
        if lowest < best:
            best, score.plans[-1].shape = lowest, link
            assign(score.outcome[0], 1.0, score.bounds[0], n)
            assign(score.outcome[1], 1.0, score.bounds[1], n)
    return best


@bare_kernel
def labelled_loss(score: Any, view: Any) -> float:
    """A multinomial logit on the linear discriminants, which least squares has already found."""
    n, m, precision = view.rows, view.responses, score.trial
    codes, shifts = score.codes[view.response], score.products
    evidence, chances = score.units, score.chances
    for r in range(m):
        assign(chances[r], 1.0, score.responses[view.response + r], n)
        add(chances[r], -1.0, score.residuals[r], n)
        for s in range(m):
            precision[r, s] = dot(score.residuals[r], score.residuals[s], n) / n + 1e-3 * (r == s)
    for r in range(m):
        sweep(precision, m, r)
    for k in range(m + 1):
        level, row, distance = score.levels[view.level + k], evidence[k], 0.0
        assign(row, 0.0, chances[0], n)
        for r in range(m):
            slope = 0.0
            for s in range(m):
                slope -= precision[r, s] * level[1 + s]
            add(row, slope, chances[r], n)
            distance += (slope - level[1 + r]) * level[1 + r]
        for i in range(n):
            row[i] -= float32(distance / 2)
        shifts[k] = math.log(level[0])  # its count
    total, mean, squares = score.spare[0], score.spare[1], score.shrink
    best, sharpness = 1e300, 1.0
    for turn in range(12):
        for i in range(n):
            mean[i] = -1e30
        for k in range(m + 1):
            for i in range(n):
                chances[k, i] = float32(shifts[k]) + float32(sharpness) * evidence[k, i]
                mean[i] = max(mean[i], chances[k, i])
        for i in range(n):
            total[i], squares[i] = 0, 0
        for k in range(m + 1):
            add(chances[k], -1.0, mean, n)
            exponentiate(chances[k], n)
            add(total, 1.0, chances[k], n)
        for i in range(n):
            total[i], mean[i] = float32(1) / total[i], 0
        for k in range(m + 1):
            for i in range(n):
                mean[i] += chances[k, i] * total[i] * evidence[k, i]
                squares[i] += chances[k, i] * total[i] * evidence[k, i] ** 2
            if turn % 2 == 0:  # the shifts and the sharpness take turns
                expected = dot(chances[k], total, n) + 1e-9
                shifts[k] += math.log(score.levels[view.level + k, 0] / expected)
        slope, curvature = 0.0, 1e-3
        for i in range(n):
            slope += evidence[codes[i], i] - mean[i]
            curvature += max(squares[i] - mean[i] ** 2, 0.0)
            total[i] = chances[codes[i], i] * total[i] + float32(_LEAST_CHANCE)
        best = min(best, -sum_of_logs(total, n))
        if turn % 2:
            sharpness = min(max(sharpness + slope / curvature, sharpness / 2), 2 * sharpness)
    return best
