"""Least squares on a correlation matrix, for one child and every other variable at once."""

import math
from typing import NamedTuple

import numpy as np

from marcedes._numerics.compile import bare_kernel, larger

SMALLEST_VARIANCE = 1e-13


class LeastSquares(NamedTuple):
    """What `solve` finds."""

    slopes: np.ndarray
    # For a parent, the share of the child's residual variance without it that it explains.
    # For any other variable, the share that it would explain if it were added.
    shares: np.ndarray
    variance: np.ndarray  # each variable's, given the parents
    factor: np.ndarray  # the parents' Cholesky factor, carried across all columns
    column: np.ndarray  # of the factor's inverse


def new_least_squares(most: int, p: int) -> LeastSquares:
    return LeastSquares(
        np.empty(most), np.empty(p), np.empty(p), np.empty((most, p)), np.empty(most)
    )


@bare_kernel
def solve(correlation: np.ndarray, child: int, parents: np.ndarray, out: LeastSquares) -> float:
    """Fill `out`, and return the residual variance."""
    shares, variance, factor, column = out.shares, out.variance, out.factor, out.column
    _partial_out(correlation, child, parents, out)
    residual = larger(variance[child], SMALLEST_VARIANCE)
    for c in range(len(shares)):
        shares[c] = shares[c] * shares[c] / (larger(variance[c], SMALLEST_VARIANCE) * residual)
    shares[child] = 0
    for i in range(len(parents)):
        slope, norm = 0.0, 0.0
        for j in range(i, len(parents)):
            value = 1.0 if j == i else 0.0
            for k in range(i, j):
                value -= factor[k, parents[j]] * column[k]
            column[j] = value / factor[j, parents[j]]
            slope += column[j] * factor[j, child]
            norm += column[j] * column[j]
        out.slopes[i], shares[parents[i]] = slope, slope * slope / (slope * slope + residual * norm)
    return residual  # type: ignore[no-any-return]


@bare_kernel
def _partial_out(
    correlation: np.ndarray, child: int, parents: np.ndarray, out: LeastSquares
) -> None:
    """Fill the factor and the variances. The shares get each covariance with the child."""
    p, covariance, variance, factor = len(correlation), out.shares, out.variance, out.factor
    for c in range(p):
        covariance[c], variance[c] = correlation[child, c], 1.0
    for i in range(len(parents)):
        parent, row = parents[i], factor[i]
        scale = 1 / math.sqrt(larger(variance[parent], SMALLEST_VARIANCE))
        for c in range(p):
            row[c] = correlation[parent, c] * scale
        for earlier in range(i):
            link = factor[earlier, parent] * scale
            for c in range(p):
                row[c] -= link * factor[earlier, c]
        row[parent] = 1 / scale
        link = row[child]
        for c in range(p):
            variance[c] -= row[c] * row[c]
            covariance[c] -= link * row[c]
