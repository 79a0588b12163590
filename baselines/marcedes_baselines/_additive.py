"""Additive models by penalised splines, as CAM and SCORE use them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh
from scipy.special import fdtrc

from marcedes._toolkit import standardise

_DEGREE, _ROWS_PER_FUNCTION, _SMOOTHING_STEPS = 3, 3, 8


class _Fit(NamedTuple):
    columns: np.ndarray  # of the joint basis
    term: np.ndarray  # the parent's position, for each of them
    penalty: np.ndarray
    influence: np.ndarray  # its diagonal holds each column's degrees of freedom
    squares: float


class AdditiveModels:
    """Regressions of any column on smooth functions of others, all from one Gram matrix."""

    def __init__(self, values: np.ndarray, functions: int) -> None:
        standard, (self.n, p) = standardise(values)[0], values.shape
        functions = max(_DEGREE + 1, min(functions, self.n // (_ROWS_PER_FUNCTION * (p - 1))))
        bases, roughness = zip(*(_basis(column, functions) for column in standard.T), strict=True)
        joint = np.hstack(bases)
        self.gram, self.links = joint.T @ joint, joint.T @ standard
        self.roughness = np.concatenate(roughness)
        self.owner = np.repeat(np.arange(p), [len(each) for each in roughness])

    def residual_variance(self, child: int, parents: Sequence[int]) -> float:
        return self._fit(child, parents).squares / self.n if len(parents) else 1.0

    def prune(self, edges: np.ndarray, alpha: float) -> np.ndarray:
        kept = np.zeros_like(edges)
        for child, parents in enumerate(edges.T):
            kept[self._significant(child, np.flatnonzero(parents).tolist(), alpha), child] = True
        return kept

    def _significant(self, child: int, parents: Sequence[int], alpha: float) -> list[int]:
        """The parents whose term passes an approximate F test, given all the others."""
        if not len(parents):
            return []
        fit = self._fit(child, parents)
        left = max(self.n - 1 - np.trace(fit.influence), 1.0)
        # 2 tr(F) - tr(FF) is the number of degrees of freedom that suits a test.
        freedom = 2 * np.diag(fit.influence) - (fit.influence * fit.influence.T).sum(axis=1)
        kept = []
        for position, parent in enumerate(parents):
            others = fit.term != position
            without = self._solve(child, fit.columns[others], fit.penalty[others])[2]
            used = max(freedom[~others].sum(), 1.0)
            if fdtrc(used, left, max(without / fit.squares - 1, 0) * left / used) < alpha:
                kept.append(parent)
        return kept

    def _fit(self, child: int, parents: Sequence[int]) -> _Fit:
        """Each term's smoothness comes from Fellner and Schall's iteration."""
        columns = np.flatnonzero(np.isin(self.owner, parents))
        term = np.unique(self.owner[columns], return_inverse=True)[1]
        roughness = self.roughness[columns]
        smoothing: np.ndarray = np.full(len(parents), 0.1)
        for _ in range(_SMOOTHING_STEPS):
            penalty = smoothing[term] * roughness + 1e-9
            slopes, inverse, squares = self._solve(child, columns, penalty)
            freedom = 1 - np.diag(inverse) * penalty
            variance = squares / max(self.n - 1 - freedom.sum(), 1.0)
            bends = np.bincount(term, freedom * (roughness > 0))
            size = np.bincount(term, roughness * slopes**2)
            smoothing = np.clip(variance * bends / (size + 1e-300), 1e-8, 1e8)
        return _Fit(columns, term, penalty, np.eye(len(columns)) - inverse * penalty, squares)

    def _solve(
        self, child: int, columns: np.ndarray, penalty: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        gram, links = self.gram[columns[:, None], columns], self.links[columns, child]
        inverse = np.linalg.inv(gram + np.diag(penalty))
        slopes = inverse @ links
        squares = self.n - 2 * slopes @ links + slopes @ gram @ slopes
        return slopes, inverse, max(float(squares), 1e-10 * self.n)


def _basis(column: np.ndarray, functions: int) -> tuple[np.ndarray, np.ndarray]:
    """Centred, orthonormal splines of a column, and each one's roughness; the line's is 0."""
    spans = functions - _DEGREE
    knots = np.arange(-_DEGREE, functions + 1.0)
    places = np.clip((column - column.min()) / np.ptp(column) * spans, 0, spans)
    splines = BSpline.design_matrix(places, knots, _DEGREE).toarray()
    line = column / np.linalg.norm(column)
    splines -= splines.mean(axis=0) + np.outer(line, line @ splines)
    # In these coordinates the second differences of the coefficients have unit size.
    bent = splines @ np.linalg.pinv(np.diff(np.eye(functions), 2, axis=0))
    sizes, directions = eigh(bent.T @ bent)
    seen = sizes > 1e-9  # a column of few values shows few bends
    curves = bent @ directions[:, seen] / np.sqrt(sizes[seen])
    return np.column_stack([line, curves]), np.append(0.0, 1 / sizes[seen])
