"""What is made of the parents' marks: interactions, and a noise whose size varies."""

import math
from typing import Any

import numpy as np

from marcedes._flexible_search.kernels.additive import take_out_design
from marcedes._flexible_search.kernels.vectors import (
    add,
    assign,
    centre,
    dot,
    exponentiate,
    orthogonalise,
    take,
)
from marcedes._flexible_search.layout import ADDITIVE, BY_MEAN, MOST_MARKS, MOST_TERMS, N_BENDS
from marcedes._numerics.compile import bare_kernel, float32

_PROMISING = 1.0  # a term's rough gain, below which its exact gain is not worked out
_MOST_FAILURES, _REWEIGHING_STEPS = 3, 3
_MEAN_LIMIT = 2.5  # in standard deviations
_WILD = 6.0  # in mean sizes: a larger residual has no more say in the spread
ONES = MOST_MARKS + N_BENDS  # the row of the marks that turns a triple into a pair


@bare_kernel
def gather_marks(score: Any, view: Any, size: int) -> int:
    count = 0
    for i in range(size):
        column = score.columns[score.parents[i]]
        for k in range(min(column.marks, MOST_MARKS - count)):
            take(score, view, column.first_mark + k, score.marks[count])
            score.mark_owners[count], score.mark_features[count] = i, column.first_mark + k
            count += 1
    return count


@bare_kernel
def _list_terms(score: Any, marks: int, bends: int) -> int:
    """Each as three rows of the marks: bends, pairs, and triples of parents' first marks."""
    terms, owners, count = score.candidates, score.mark_owners, 0
    for k in range(bends):
        terms[count, 0], terms[count, 1], terms[count, 2] = MOST_MARKS + k, ONES, ONES
        count += 1
    for a in range(marks):
        for b in range(a):
            if owners[a] == owners[b]:
                continue
            terms[count, 0], terms[count, 1], terms[count, 2] = a, b, ONES
            count += 1
            if owners[a] != owners[a - 1] and b > 0 and owners[b] != owners[b - 1]:
                for c in range(b):
                    if c == 0 or owners[c] != owners[c - 1]:
                        terms[count, 0], terms[count, 1], terms[count, 2] = a, b, c
                        count += 1
    return count


@bare_kernel
def _make_bends(score: Any, view: Any) -> None:
    """Sigmoids of the fitted mean, which let it saturate."""
    n, fitted = view.rows, score.spare[0]
    assign(fitted, 1.0, score.responses[view.response], n)
    add(fitted, -1.0, score.residuals[0], n)
    sharpness = float32(1.5 / math.sqrt(dot(fitted, fitted, n) / n + 1e-12))
    for k in range(N_BENDS):
        bend, middle = score.marks[MOST_MARKS + k], float32(1.2 * k - 1.8)
        for i in range(n):
            x = fitted[i] * sharpness - middle
            bend[i] = x / np.sqrt(float32(1) + x * x)
        take_out_design(score, bend, n)


@bare_kernel
def _rough_gain(score: Any, term: np.ndarray, residuals: np.ndarray, n: int) -> float:
    """A score test that a few wild rows cannot pass."""
    a, b, c = score.marks[term[0]], score.marks[term[1]], score.marks[term[2]]
    total, squares = float32(0), float32(1e-30)
    for i in range(n):
        product = a[i] * b[i] * c[i] * residuals[i]
        total += product
        squares += product * product
    return np.float64(total) ** 2 / (2 * squares)


@bare_kernel
def add_terms(score: Any, view: Any, marks: int, residuals: np.ndarray) -> None:
    """Add interactions one at a time, while one earns its price."""
    plan, n, gains = score.plans[-1], view.rows, score.term_gains
    bends = N_BENDS if view.kind == ADDITIVE else 0
    if bends:
        _make_bends(score, view)
    count = _list_terms(score, marks, bends)
    added, failures, is_stale = 0, 0, True
    while count and failures < _MOST_FAILURES and plan.terms < min(MOST_TERMS, n // 15):
        best = 0
        for t in range(count):
            if is_stale:
                gains[t] = _rough_gain(score, score.candidates[t], residuals, n)
            if gains[t] > gains[best]:
                best = t
        if gains[best] < _PROMISING:
            break
        term, unit, gains[best] = score.candidates[best], score.units[added], 0.0
        a, b, c = score.marks[term[0]], score.marks[term[1]], score.marks[term[2]]
        for i in range(n):
            unit[i] = a[i] * b[i] * c[i]
        take_out_design(score, unit, n)
        orthogonalise(unit, score.units, added, n)
        norm, link = dot(unit, unit, n) + 1e-7 * n, dot(unit, residuals, n)
        share = link**2 / (norm * dot(residuals, residuals, n) + 1e-30)
        gain = -n / 2 * math.log(max(1 - share, 1e-9))
        price = score.term_price + (0.0 if plan.terms else score.joint_price + math.log(count))
        is_stale = gain > price
        failures += not is_stale
        if is_stale:
            add(residuals, -link / norm, unit, n)
            assign(unit, 1 / math.sqrt(norm), unit, n)
            for k in range(3):
                is_mark = term[k] < MOST_MARKS
                score.terms[plan.terms, k] = score.mark_features[term[k]] if is_mark else -1
            plan.price += price
            plan.surplus += gain - price
            plan.terms += 1
            added += 1


@bare_kernel
def mark_the_mean(score: Any, view: Any, marks: int) -> int:
    """Add the fitted mean and its square to the marks: noise often grows with what it disturbs."""
    n, line, square = view.rows, score.marks[marks], score.marks[marks + 1]
    assign(line, 1.0, score.responses[view.response], n)
    add(line, -1.0, score.residuals[0], n)
    limit = float32(_MEAN_LIMIT * math.sqrt(dot(line, line, n) / n) + 1e-6)
    for i in range(n):
        line[i] = min(max(line[i] / limit, float32(-1)), float32(1))
        square[i] = line[i] * line[i]
    centre(line, n)
    centre(square, n)
    add(square, -dot(square, line, n) / (dot(line, line, n) + 1e-6), line, n)
    score.mark_features[marks] = score.mark_features[marks + 1] = BY_MEAN
    return marks + 2


@bare_kernel
def reweigh(score: Any, residuals: np.ndarray, n: int) -> None:
    """Step from least squares towards the mean that trusts the quiet rows more."""
    step, rest, shrink = score.spare[0], score.spare[1], score.shrink
    for i in range(n):
        residuals[i] *= shrink[i]
    for _ in range(_REWEIGHING_STEPS):
        for i in range(n):
            step[i] = rest[i] = residuals[i] * shrink[i]
        take_out_design(score, rest, n)
        for i in range(n):
            step[i] = (step[i] - rest[i]) * shrink[i]
        add(residuals, -dot(residuals, step, n) / (dot(step, step, n) + 1e-30), step, n)


@bare_kernel
def fit_spread(score: Any, marks: int, n: int) -> int:
    """Choose marks for the log of the noise's size, and return how many.

    If there are any, `score.shrink` is one over that size. Its logs sum to zero.
    """
    residuals, sizes, logs, shrink = (
        score.residuals[0],
        score.spare[0],
        score.spare[1],
        score.shrink,
    )
    count = 0
    for i in range(n):
        logs[i], shrink[i] = 0, 1
    for _ in range(4):
        for i in range(n):
            sizes[i] = abs(residuals[i]) * shrink[i]
        factor = float32(n / (dot(sizes, score.marks[ONES], n) + 1e-30))
        for i in range(n):
            sizes[i] = min(sizes[i] * factor, float32(_WILD))
        centre(sizes, n)
        variance = dot(sizes, sizes, n) / n + 1e-6
        for k in range(count):
            link = dot(sizes, score.units[k], n)
            add(logs, link, score.units[k], n)
            add(sizes, -link, score.units[k], n)
        while count < min(MOST_TERMS, n // 20):
            best, most = -1, score.term_price + (0.0 if count else score.spread_price)
            for m in range(marks):
                mark = score.marks[m]
                gain = dot(sizes, mark, n) ** 2 / (2 * variance * (dot(mark, mark, n) + 1e-6))
                if gain > most:
                    best, most = m, gain
            if best < 0:
                break
            unit = score.units[count]
            assign(unit, 1.0, score.marks[best], n)
            orthogonalise(unit, score.units, count, n)
            assign(unit, 1 / math.sqrt(dot(unit, unit, n) + 1e-6), unit, n)
            link = dot(sizes, unit, n)
            add(logs, link, unit, n)
            add(sizes, -link, unit, n)
            score.spreads[count] = score.mark_features[best]
            count += 1
        if count == 0:
            break
        assign(shrink, -1.0, logs, n)
        exponentiate(shrink, n)
    return count
