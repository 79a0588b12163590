"""Which other variables might earn a place in a family. The full score has the last word."""

from typing import Any

import numpy as np

from marcedes._flexible_search.kernels.additive import entry_price, feature_of, take_out_design
from marcedes._flexible_search.kernels.vectors import assign, centre, dot
from marcedes._flexible_search.layout import (
    ADDITIVE,
    AMOUNT,
    MOST_JOINT_PARENTS,
    OFF,
    RAW,
    SCREENED,
)
from marcedes._numerics.compile import bare_kernel, float32
from marcedes._search.score import FORBIDDEN

_LENIENCE = 0.6  # the share of its price that a candidate must seem to earn
_WILD = 4.0  # in standard deviations


@bare_kernel
def keep_probes(score: Any, view: Any, slot: int) -> None:
    """Keep of the fit in hand what the screen needs: tamed residuals, and each line's news."""
    plan, n, work = score.plans[-1], view.rows, score.spare[0]
    for r in range(view.responses):
        source = score.outcome[0] if view.kind == ADDITIVE else score.residuals[r]
        limit = float32(_WILD * np.sqrt(dot(source, source, n) / n))
        for i in range(n):
            work[i] = min(max(source[i], -limit), limit)
        if plan.spreads:
            for i in range(n):
                work[i] *= score.shrink[i]
        take_out_design(score, work, n)
        probe = score.probes[slot + r]
        assign(work, 1 / np.sqrt(dot(work, work, n) + 1e-30), work, n)
        assign(probe, 0.0 if view.part == AMOUNT else 1.0, work, score.n)
        if view.part == AMOUNT:
            for i in range(n):
                probe[score.codes[view.response, i]] = work[i]
    for c in range(len(score.columns)):
        line = score.columns[c].start + view.scale
        gram, known = score.gram[line], 0.0
        for a in range(plan.columns):
            score.products[a] = gram[score.features[score.chosen[a]]]
        for a in range(plan.columns):
            for b in range(plan.columns):
                known += score.products[a] * score.inverse[a, b] * score.products[b]
        if view.part != AMOUNT:
            score.news[c] = max(gram[line] - known, 1e-4)


@bare_kernel
def _mean_gain(score: Any, c: int, scale: int, probes: int) -> float:
    """What the candidate would add to the mean, less the price of any curve."""
    column, n, gains, links = score.columns[c], score.n, score.trial_gains, score.products
    count = max(column.least, min(column.width, SCREENED if score.curve_price < OFF else 1))
    line = 0.0
    for a in range(count):
        gains[a] = 0.0
    for r in range(probes):
        for a in range(count):
            links[a] = dot(score.probes[r], score.basis[feature_of(column, RAW, a)], n)
            own = links[a]
            if column.least == 1:
                own = 0.0
                for b in range(a + 1):
                    own += score.whitening[c, a, b] * links[b]
            gains[a] += own**2 / 2
        line += dot(score.probes[r], score.basis[column.start + scale], n) ** 2 / 2
    best, total = line / score.news[c], gains[0] / score.news[c]
    for a in range(1, count):
        total += gains[a] / np.sqrt(score.news[c])
        price = score.curve_price + a * probes * score.column_price
        best = max(best, total - (_LENIENCE * price if a >= column.least else 0.0))
    return best


@bare_kernel
def screen(score: Any, child: int, size: int, probes: int, gains: np.ndarray) -> None:
    """Set each variable's gain: positive if it is worth trying as a further parent."""
    n, scale, first = score.n, score.views[score.plans[0].view_index].scale, score.probes[0]
    # A candidate may instead change the noise's size, or another parent's slope.
    others = 1 + (size if size < MOST_JOINT_PARENTS and score.joint_price < OFF else 0)
    for k in range(others):
        unit = score.units[k]
        mark = score.basis[score.columns[score.parents[max(k - 1, 0)] if k else child].first_mark]
        for i in range(n):
            unit[i] = first[i] * mark[i] if k else abs(first[i])
        centre(unit, n)
        assign(unit, 1 / np.sqrt(dot(unit, unit, n) + 1e-30), unit, n)
    for c in range(len(gains)):
        gains[c] = 0
        if score.rules[child, c] == FORBIDDEN:
            continue
        column, spread, joint = score.columns[c], 0.0, 0.0
        for m in range(column.marks):
            gain = dot(score.units[0], score.basis[column.first_mark + m], n) ** 2 / 2
            spread += max(gain - score.term_price, 0.0)
        for k in range(1, others):
            joint = max(joint, dot(score.units[k], score.basis[column.first_mark], n) ** 2 / 2)
        gain = _mean_gain(score, c, scale, probes) + max(spread - score.spread_price, 0.0)
        gain += max(joint - 2 * score.term_price - score.joint_price, 0.0)
        gains[c] = max(gain - _LENIENCE * entry_price(score, column.least * probes), 0.0)
