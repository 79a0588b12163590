"""Tests of independence that see curves and changing spread, not correlation alone.

Each variable's ranks are expanded in orthonormal polynomials. Under independence, n times the
summed squares of the cross-correlations is chi-squared (Kallenberg and Ledwina's smooth test),
whatever the variables' own distributions.
"""

import numpy as np
from scipy.special import chdtrc
from scipy.stats import rankdata

_DEGREE = 4
_SMOOTH_TERMS = np.add.outer(np.arange(_DEGREE), np.arange(_DEGREE)) <= 2
_BLOCK = 500


def rank_polynomials(values: np.ndarray) -> np.ndarray:
    """An array of columns x degrees x rows. Ties can leave a degree empty."""
    ranks = (2 * rankdata(values, axis=0).T - 1) / len(values) - 1
    basis, triangle = np.linalg.qr(np.polynomial.legendre.legvander(ranks, _DEGREE))
    exists = np.abs(np.diagonal(triangle, axis1=1, axis2=2)) > 1e-8
    return np.ascontiguousarray((basis * exists[:, None, :])[:, :, 1:].transpose(0, 2, 1))


def independence_p_values(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each column of `first` against each of `second`, both from `rank_polynomials`."""
    n = first.shape[2]
    result = np.empty((len(first), len(second)))
    for start in range(0, len(first), _BLOCK):
        block = first[start : start + _BLOCK]
        squares = (n - 1) * np.tensordot(block, second, (2, 2)).transpose(0, 2, 1, 3) ** 2
        smooth = chdtrc(_SMOOTH_TERMS.sum(), _damped(squares[..., _SMOOTH_TERMS].sum(axis=2), n))
        rough = chdtrc(_DEGREE**2, _damped(squares.sum(axis=(2, 3)), n))
        result[start : start + _BLOCK] = np.minimum(1, 2 * np.minimum(smooth, rough))
    return result


def _damped(statistic: np.ndarray, n: int) -> np.ndarray:
    """In small samples the statistic's far tail is heavier than the chi-squared's."""
    return 2 * n * np.log1p(statistic / (2 * n))
