"""Build the score of a table, and ask it about families."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from marcedes._errors import InputError
from marcedes._flexible_search.columns import Column
from marcedes._flexible_search.layout import (
    ADDITIVE,
    FIRST_CURVE,
    LOGS,
    SCREENED,
    VIEW,
)
from marcedes._flexible_search.score import FlexibleScore, recall, scratch_for
from marcedes._flexible_search.views import View, link_tables, views_of
from marcedes._knowledge import Constraints
from marcedes._numerics.compile import bare_kernel, int64
from marcedes._order_search.scoring import MOST_PARENTS
from marcedes._parallel import stop_if_interrupted
from marcedes._search.score import rules_of

_ROWS_AT_A_TIME = 4096
PRICES: dict[str, Any] = {
    "curve_price": 1.0,
    "joint_price": 0.0,
    "spread_price": 1.0,
    "scale_price": 8.0,
}


class Table(NamedTuple):
    columns: list[Column]
    basis: np.ndarray
    layout: np.ndarray
    constraints: Constraints


def build_score(
    table: Table, rows: np.ndarray, penalty: float, is_shared: bool, rng: np.random.Generator
) -> FlexibleScore:
    """The score on these rows, at the usual prices."""
    n, layout, basis = len(rows), table.layout.copy(), table.basis
    most_required = int(table.constraints.required.sum(axis=0).max())
    if (layout["least"] @ table.constraints.required).max() > n - 4:
        raise InputError(
            f"The knowledge requires {most_required} causes of one variable, too many for "
            f"{n} rows. Require fewer edges."
        )
    most = max(min(len(layout) - 1, n // 3, MOST_PARENTS), most_required)
    if n < basis.shape[1]:
        basis = np.ascontiguousarray(basis[:, rows])
        basis -= basis.mean(axis=1, keepdims=True)
    by_column = [views_of(column, rows, rng) for column in table.columns]
    layout["views"] = [len(own) for own in by_column]
    layout["first_view"] = layout["views"].cumsum() - layout["views"]
    listed = [view for own in by_column for view in own]
    packed, links = _pack(listed, n)
    gram, links = _covariances(basis, links)
    lines = layout["start"]
    score = FlexibleScore(
        rules=rules_of(table.constraints),
        correlation=np.ascontiguousarray(gram[np.ix_(lines + 2, lines + 2)]),
        n=n,
        most_parents=most,
        is_shared=is_shared,
        columns=layout,
        basis=basis,
        gram=gram,
        whitening=_whitening(gram, layout),
        links=links,
        link_tables=link_tables(),
        penalty=float(penalty),
        column_price=0.3 * math.log(n),
        term_price=3.0,
        **PRICES,
        **packed,
        **scratch_for(layout, packed["views"], n, most),
    )
    _set_null_losses(score, listed)
    return score.with_prices()


def _pack(listed: list[View], n: int) -> tuple[dict[str, Any], np.ndarray]:
    """The views as arrays, and their responses on the table's own rows, weighted for a mean."""
    views = np.zeros(len(listed), VIEW)
    responses = np.zeros((sum(len(view.responses) for view in listed), n), np.float32)
    weighted, codes = np.zeros_like(responses), np.zeros(responses.shape, np.int32)
    width = max(view.levels.shape[1] for view in listed)
    levels = np.zeros((sum(len(view.levels) for view in listed) + 1, width))
    first = level = 0
    for index, view in enumerate(listed):
        count, rows = view.responses.shape
        views[index] = (
            view.kind,
            view.part,
            view.scale,
            rows,
            first,
            count,
            level,
            view.links,
            view.null,
        )
        responses[first : first + count, :rows], codes[first, :rows] = view.responses, view.codes
        weighted[first : first + count, view.codes if rows < n else slice(None)] = view.responses
        levels[level : level + len(view.levels), : view.levels.shape[1]] = view.levels
        if rows < n:
            weighted[first] *= n / rows
        first, level = first + count, level + len(view.levels)
    return {"views": views, "responses": responses, "codes": codes, "levels": levels}, weighted


def _covariances(basis: np.ndarray, responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In double precision, which a nearly exact relation needs."""
    (size, n) = basis.shape
    gram, links = np.zeros((size, size)), np.zeros((len(responses), size))
    for first in range(0, n, _ROWS_AT_A_TIME):
        stop_if_interrupted()
        part = basis[:, first : first + _ROWS_AT_A_TIME].astype(float)
        gram += part @ part.T
        links += responses[:, first : first + _ROWS_AT_A_TIME] @ part.T
    gram /= n
    return gram, links / n


def _whitening(gram: np.ndarray, layout: np.ndarray) -> np.ndarray:
    places = np.arange(SCREENED).clip(max=layout["width"][:, None] - 1)
    rows = layout["start"][:, None] + np.where(places, FIRST_CURVE + places - 1, 0)
    blocks = gram[rows[:, :, None], rows[:, None, :]] + 1e-6 * np.eye(SCREENED)
    return np.linalg.inv(np.linalg.cholesky(blocks))


def _set_null_losses(score: FlexibleScore, listed: list[View]) -> None:
    """A family's loss counts from its child's with no parents, so that no scale is favoured."""
    fit_families(score, [(child, ()) for child in range(len(score.columns))])
    nulls = score.views["null"]
    nulls[:] = np.where(score.views["kind"] == ADDITIVE, score.view_losses, nulls)
    # Logs and raw values have one density between them, and the better estimate serves both.
    for index, view in enumerate(listed):
        if view.scale == LOGS:
            nulls[index - 1] = min(nulls[index - 1], nulls[index] - view.log_jacobian)
            nulls[index] = nulls[index - 1] + view.log_jacobian


def fit_families(
    score: FlexibleScore, families: Sequence[tuple[int, Any]], afresh: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """For each child and its parents: the score, and every variable's rough gain."""
    rows = np.zeros((len(families), 2 + score.most_parents), np.int16)
    for row, (child, parents) in zip(rows, families, strict=True):
        row[: 2 + len(parents)] = child, len(parents), *parents
    losses, gains = np.empty(len(rows)), np.empty((len(rows), len(score.columns)), np.float32)
    at_a_time = max(1, 1_000_000 // score.n)
    for first in range(0, len(rows), at_a_time):  # Ctrl-C is heard between kernels
        batch = slice(first, first + at_a_time)
        _fit_rows(score, rows[batch], afresh, losses[batch], gains[batch])
    return losses, gains


@bare_kernel
def _fit_rows(
    score: Any, rows: np.ndarray, afresh: bool, losses: np.ndarray, gains: np.ndarray
) -> None:
    for i in range(len(rows)):
        slot = recall(score, int64(rows[i, 0]), rows[i, 2 : 2 + rows[i, 1]], afresh)
        losses[i] = score.memo_losses[slot]
        for c in range(gains.shape[1]):
            gains[i, c] = score.memo_gains[slot, c]


def families_of(edges: np.ndarray) -> list[tuple[int, np.ndarray]]:
    return [(child, np.flatnonzero(column)) for child, column in enumerate(edges.T)]
