"""The score of a family: the best of its child's views, each as plain as will do."""

from typing import Any

import numpy as np

from marcedes._flexible_search.kernels.additive import fit_additive
from marcedes._flexible_search.kernels.discrete import labelled_loss, stepped_loss
from marcedes._flexible_search.kernels.noise import KERNEL, noise_loss
from marcedes._flexible_search.kernels.screen import keep_probes, screen
from marcedes._flexible_search.kernels.terms import (
    add_terms,
    fit_spread,
    gather_marks,
    mark_the_mean,
    reweigh,
)
from marcedes._flexible_search.kernels.vectors import assign
from marcedes._flexible_search.layout import (
    ADDITIVE,
    AMOUNT,
    GATE,
    MOST_JOINT_PARENTS,
    MOST_TERMS,
    OFF,
    RAW,
    STEPPED,
)
from marcedes._numerics.compile import bare_kernel, int64

_LINES, _CURVES, _JOINT = 0, 1, 2
_CLEAR = 25.0  # a surplus under least squares that another noise shape will not overturn


@bare_kernel
def _additive_loss(score: Any, view: Any, size: int, marks: int) -> float:
    """With or without a spread, whichever is better. Leaves the noise in `outcome`."""
    plan, n, best = score.plans[-1], view.rows, 1e300
    noise, spreads, price = score.outcome[1, :n], 0, 0.0
    assign(noise, 1.0, score.residuals[0], n)
    for turn in range(2 if score.spread_price < OFF else 1):
        if turn:
            offered = mark_the_mean(score, view, marks) if size else marks
            spreads = fit_spread(score, offered, n)
            if spreads == 0:
                break
            price = score.spread_price + spreads * score.term_price
            reweigh(score, noise, n)
        loss = noise_loss(noise, score.spare, score.bins, score.shapes) + price
        if loss < best:
            best, plan.spreads, plan.shape = loss, spreads, 0
            assign(score.outcome[0], 1.0, noise, n)
            for shape in range(KERNEL + 1):
                if score.shapes[shape] < score.shapes[plan.shape]:
                    plan.shape = shape
    return best


@bare_kernel
def _fit_view(score: Any, view: Any, size: int, richness: int) -> float:
    plan, n = score.plans[-1], view.rows
    fit_additive(score, view, size, richness >= _CURVES and score.curve_price < OFF)
    marks = gather_marks(score, view, size)
    if richness == _JOINT and 2 <= size <= MOST_JOINT_PARENTS and score.joint_price < OFF:
        for r in range(view.responses):
            add_terms(score, view, marks, score.residuals[r])
    if view.kind == ADDITIVE:
        loss = _additive_loss(score, view, size, marks)
    elif view.kind == STEPPED:
        loss = stepped_loss(score, view)
    else:
        loss = labelled_loss(score, view)
    # Each feature uses up a degree of freedom, which inflates the others' apparent gain.
    return loss - view.null + plan.price * n / max(n - (plan.columns + plan.terms) / 2 - 2, 1.0)


@bare_kernel
def _keep(score: Any, view: Any, size: int) -> None:
    """Record the fit in hand as the best so far. A gate is kept beside it."""
    slot = int64(view.part == GATE)
    plan, kept = score.plans[-1], score.plans[slot]
    kept.view_index, kept.curves, kept.terms = plan.view_index, plan.curves, plan.terms
    kept.spreads, kept.shape = plan.spreads, plan.shape
    for i in range(size):
        score.kept_sizes[slot, i], score.kept_margins[i] = score.sizes[i], score.margins[i]
    for t in range(MOST_TERMS):
        score.kept_spreads[slot, t] = score.spreads[t]
        for k in range(3):
            score.kept_terms[slot, t, k] = score.terms[t, k]
    for k in range(2):
        assign(score.kept_outcome[slot, k], 1.0, score.outcome[k], view.rows)
    keep_probes(score, view, slot)


@bare_kernel
def fit_family(score: Any, child: int, size: int, gains: np.ndarray) -> float:
    """The penalised loss of the child given `score.parents[:size]`, less its loss given none.

    `gains` gets a rough figure for each variable: what a candidate would earn, or a parent does.
    """
    column, plan = score.columns[child], score.plans[-1]
    best, gate = 1e300, 1e300
    for index in range(column.first_view, column.first_view + column.views):
        view, richness, extra = score.views[index], _JOINT, 0.0
        if view.part == AMOUNT:  # the gate has paid most of the parents' price
            extra = gate - size * (score.penalty - score.column_price)
        scale_price = 0.0 if view.scale == RAW else score.scale_price
        while richness >= _LINES and scale_price < OFF:
            plan.view_index = index
            score.view_losses[index] = _fit_view(score, view, size, richness)
            loss = score.view_losses[index] + extra
            # A changed scale is a worse account of an edge, but no reason to miss the edge.
            loss += min(scale_price, max(-loss / 2, 1e-3))
            if loss < (gate if view.part == GATE else best):
                _keep(score, view, size)
                gate, best = (loss, best) if view.part == GATE else (gate, loss)
            if plan.curves + plan.terms == 0 or (view.kind == ADDITIVE and plan.surplus > _CLEAR):
                break
            richness = _CURVES if plan.curves and plan.terms else _LINES
    view = score.views[score.plans[0].view_index]
    screen(score, child, size, view.responses + (view.part == AMOUNT), gains)
    for i in range(size):
        gains[score.parents[i]] = score.kept_margins[i]
    return min(best, 1e12) if size else 0.0
