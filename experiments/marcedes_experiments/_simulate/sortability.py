"""How far a simple statistic gives away the causal order (Reisach and others)."""

import math

import numpy as np
from scipy.sparse import csr_matrix

from marcedes._toolkit import is_acyclic
from marcedes_baselines._sortnregress import r_squared

_TIE = 1e-9


def sortabilities(X: np.ndarray, truth: np.ndarray | None) -> dict[str, float]:
    """The share of cause-effect pairs, counted once for each path length, along which the
    variance or the R-squared rises. Ties count half, and 0.5 gives nothing away."""
    result = {"var_sortability": math.nan, "r2_sortability": math.nan}
    if truth is None or not truth.any() or not is_acyclic(truth):
        return result
    step = paths = csr_matrix(truth != 0)
    pairs = []
    while paths.nnz:
        pairs.append(np.array(paths.nonzero()))
        paths = paths @ step
    causes, effects = np.hstack(pairs)

    def rising_share(values: np.ndarray) -> float:
        ratio = values[effects] / np.maximum(values[causes], 1e-300)
        return float(np.where(np.abs(ratio - 1) <= _TIE, 0.5, ratio > 1).mean())

    result["var_sortability"] = rising_share(X.var(axis=0))
    if X.shape[0] > X.shape[1]:
        result["r2_sortability"] = rising_share(r_squared(X))
    return result
