"""What a fitted family says in the table's own units: slopes, curves and residuals.

The search's likelihoods choose the features. The mean is then fitted afresh by least squares,
or by a logit, which no tie and no wrong noise shape can bias.
"""

import numpy as np
from scipy.special import ndtri
from sklearn.linear_model import LogisticRegression

from marcedes._flexible_search.columns import Column
from marcedes._flexible_search.layout import ADDITIVE, BY_MEAN, LABELLED, NORMAL
from marcedes._flexible_search.plans import Plan
from marcedes._flexible_search.scoring import Table

_KNOTS = (0.5, 0.1, 0.25, 0.75, 0.9, 0.97)  # quantiles of the index, at which the mean may bend
_ROWS_FOR_A_KNOT = 10
_USUAL_NOISE = 2.0  # times its mean size; a lower limit would flatten the average slopes
_CURVE_POINTS = 25
_ROWS_FOR_CURVES, _ROWS_FOR_SLOPES = 2000, 20_000
_SLOPE_SPAN = 0.35  # each way, in interquartile ranges


class Mechanism:
    """The mean of a child given its parents; for a label or a two-level child, its chances."""

    def __init__(self, table: Table, plan: Plan) -> None:
        self._table, self._plan, child = table, plan, table.columns[plan.child]
        self._features = np.concatenate([np.empty(0, int), *plan.features])
        self._owners = table.layout["start"].searchsorted(np.arange(len(table.basis)), "right") - 1
        products = [table.basis[term].prod(axis=0, keepdims=True) for term in plan.terms]
        ones = np.ones((1, len(child.codes)))
        design = np.vstack([table.basis[self._features], *products, ones])
        self._is_logit = child.is_category or len(child.values) == 2
        self._knots: np.ndarray = np.empty(0)
        self._bends: np.ndarray = np.empty(0)
        if self._is_logit:
            self._slopes = _logit_slopes(design, child.codes, child.counts)
        else:
            self._slopes = self._fit_mean(design)
        self._indexes = self._slopes @ design

    def _fit_mean(self, design: np.ndarray) -> np.ndarray:
        """Slopes of the mean's straight part, and of the index along which it bends."""
        plan, child = self._plan, self._table.columns[self._plan.child]
        target = child.standard[child.codes]
        if plan.is_plain and not plan.is_bent:
            slopes = _least_squares(design, target)
            if len(plan.spreads):
                weights = 1 / self._noise_sizes(target, slopes @ design)
                slopes = _least_squares(design * weights, target * weights)
            return np.array([slopes, slopes])
        normal = self._table.basis[self._table.layout["start"][plan.child] + NORMAL]
        direction = _least_squares(design, target if plan.is_plain else normal)
        index = direction @ design
        weights = _tail_weights(index, target)
        self._knots = _earned_knots(design, index, target, weights)
        slopes = _least_squares(
            np.vstack([design, self._hinges(index)]) * weights, target * weights
        )
        self._bends = slopes[len(design) :]
        return np.array([slopes[: len(design)], direction])

    def _noise_sizes(self, target: np.ndarray, means: np.ndarray) -> np.ndarray:
        spreads, sizes = self._plan.spreads, np.abs(target - means)
        powers = means ** np.arange(3 if BY_MEAN in spreads else 1)[:, None]
        design = np.vstack([self._table.basis[spreads[spreads != BY_MEAN]], powers])
        logs = _least_squares(design, np.log(sizes + 0.1 * np.median(sizes) + 1e-12)) @ design
        return np.exp((logs - logs.mean()).clip(-2, 2))

    def _hinges(self, index: np.ndarray) -> np.ndarray:
        return np.maximum(np.subtract.outer(index, self._knots), 0).T

    def _respond(self, indexes: np.ndarray) -> np.ndarray:
        if self._is_logit:
            odds = np.exp(indexes - indexes.max(axis=0))
            return odds / odds.sum(axis=0)
        return (indexes[0] + (self._hinges(indexes[1]).T @ self._bends))[None]

    def _means(self, parent: int, levels: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """With the parent set to `levels`, which has one column, or one for each row."""
        basis, column = self._table.basis, self._table.columns[parent]
        examples = np.empty(len(column.values), int)
        examples[column.codes] = np.arange(len(column.codes))
        others, own = examples[levels], np.flatnonzero(self._owners[self._features] == parent)
        slopes, features = self._slopes[:, own], self._features[own]
        rest = self._indexes[:, rows] - slopes @ basis[features[:, None], rows]
        indexes = rest[:, None] + np.tensordot(slopes, basis[features[:, None, None], others], 1)
        for place, term in enumerate(self._plan.terms, len(self._features)):
            is_own = self._owners[term] == parent
            if is_own.any():
                change = basis[term[is_own][0], others] - basis[term[is_own][0], rows]
                change = change * basis[term[~is_own, None], rows].prod(axis=0)
                indexes += self._slopes[:, place, None, None] * change
        return self._respond(indexes)

    def _in_units(self, means: np.ndarray) -> np.ndarray:
        child = self._table.columns[self._plan.child]
        if child.is_category:
            return means[child.values.argsort()]
        if self._is_logit:
            return means[[child.values.argmax()]]
        return child.values[0] + (means - child.standard[0]) * _unit_of(child)

    def curve(self, parent: int) -> tuple[np.ndarray, np.ndarray]:
        """The parent's values in rising order, and the mean over the rows at each."""
        column = self._table.columns[parent]
        levels: np.ndarray = np.arange(len(column.values))
        if len(levels) > _CURVE_POINTS and not column.is_category:
            low, high = column.quantiles(0.01, 0.99)
            grid = np.linspace(low, high, _CURVE_POINTS // 2)
            shares = column.quantiles(*np.linspace(0.02, 0.98, _CURVE_POINTS - len(grid)))
            levels = np.unique(column.standard.searchsorted([*grid, *shares]).clip(0, levels[-1]))
        levels = levels[np.argsort(column.values[levels])]
        means = self._means(parent, levels[:, None], self._rows(_ROWS_FOR_CURVES)).mean(axis=2)
        return column.values[levels], self._in_units(means).T

    def slope(self, parent: int) -> float:
        """The mean over the rows of the slope across a span of the parent's values.

        A derivative would be ruled by wiggles where the values crowd.
        """
        column, child = self._table.columns[parent], self._table.columns[self._plan.child]
        if column.is_category or child.is_category:
            return np.nan
        rows, x = self._rows(_ROWS_FOR_SLOPES), column.standard
        codes, span = column.codes[rows], _SLOPE_SPAN * np.ptp(column.quantiles(0.25, 0.75))
        below = np.minimum(x.searchsorted(x - span)[codes], codes - 1)
        above = np.maximum(x.searchsorted(x + span)[codes] - 1, codes + 1)
        levels = np.array([below, above]).clip(0, len(x) - 1)
        low, high = self._means(parent, levels, rows)[-1]
        slope = np.mean((high - low) / np.diff(column.values[levels], axis=0))
        return float(slope * (np.diff(child.values)[0] if self._is_logit else _unit_of(child)))

    def _rows(self, most: int) -> np.ndarray:
        n = self._table.basis.shape[1]
        return np.arange(n) if n <= most else np.random.default_rng(0).choice(n, most, False)

    def normal_scores(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Of the `rows` that the plan was fitted on. Where values tie they are randomised."""
        plan, child = self._plan, self._table.columns[self._plan.child]
        codes, luck = child.codes[rows], rng.random(len(rows))
        low, high = plan.outcomes[-1].astype(float)
        if plan.kind == LABELLED:
            chances, everyone = self._respond(self._indexes[:, rows]), np.arange(len(rows))
            high = chances.cumsum(axis=0)[codes, everyone]
            low = high - chances[codes, everyone]
        elif plan.kind == ADDITIVE:
            noise = plan.outcomes[0, 0, : len(plan.rows)]
            luck[plan.rows] = (noise.argsort().argsort() + 0.5) / len(noise)
            if not plan.has_gate:
                low, high = 0.0, 1.0
        places = low + luck * (high - low)
        # The model's own order of the values may be the table's turned round.
        sign = 1 if child.is_category else np.sign(child.values[1] - child.values[0])
        return np.asarray(sign * ndtri(places.clip(1e-7, 1 - 1e-7)))


def _unit_of(column: Column) -> float:
    """What one standard unit is in the table's own."""
    return float(np.diff(column.values[[0, -1]])[0] / np.ptp(column.standard))


def _tail_weights(index: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Below 1 where the target is far noisier than usual, or its tail would bend the whole fit."""
    bands = np.quantile(index, sorted(_KNOTS)).searchsorted(index)
    counts = np.bincount(bands).clip(1)
    deviations = target - (np.bincount(bands, target) / counts)[bands]
    sizes = np.sqrt(np.bincount(bands, deviations**2) / counts)[bands]
    usual = _USUAL_NOISE * np.mean(sizes) + 1e-12
    return np.asarray(usual / np.maximum(sizes, usual))


def _earned_knots(
    design: np.ndarray, index: np.ndarray, target: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The middle one, and the others that a test needs: each makes the average slope noisier."""
    n = len(index)
    knots = np.quantile(
        index, [q for q in _KNOTS if q == 0.5 or min(q, 1 - q) * n >= _ROWS_FOR_A_KNOT]
    )
    hinges, kept = np.maximum(index - knots[:, None], 0), [0]
    while len(kept) < len(knots):
        fitted, rest = np.vstack([design, hinges[kept]]), np.vstack([target, hinges])
        fitted, rest = fitted * weights, rest * weights
        rest -= _least_squares(fitted, rest.T).T @ fitted
        products = rest[0] * rest[1:]
        evidence = products.sum(axis=1) ** 2 / ((products**2).sum(axis=1) + 1e-9)
        evidence[kept] = 0
        if evidence.max() < np.log(n):
            break
        kept.append(int(evidence.argmax()))
    return knots[kept]


def _least_squares(design: np.ndarray, target: np.ndarray) -> np.ndarray:
    gram = design @ design.T
    return np.linalg.solve(gram + 1e-11 * len(target) * np.eye(len(gram)), design @ target)


def _logit_slopes(design: np.ndarray, codes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """One row for each level. A slight ridge keeps them finite where the levels separate."""
    if len(design) == 1:
        return np.log(counts)[:, None]
    model = LogisticRegression(C=100, tol=1e-6, max_iter=5000).fit(design[:-1].T, codes)
    slopes = np.column_stack([model.coef_, model.intercept_])
    return slopes if len(counts) > 2 else np.vstack([0 * slopes, slopes])
