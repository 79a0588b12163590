"""DirectLiNGAM's causal order, compiled: the same measure as in lingam, far sooner."""

import numpy as np

from marcedes._numerics.compile import kernel
from marcedes._regression import standardise


@kernel
def _entropy(u: np.ndarray) -> float:
    """Hyvarinen's approximation for a standardised sample, up to a constant."""
    log_cosh, skew, product = 0.0, 0.0, 1.0
    for value in u:
        # log cosh u = |u| - log 2 + log(1 + exp(-2|u|)); the last terms share one logarithm.
        log_cosh += abs(value)
        product *= 1 + np.exp(-2 * abs(value))
        skew += value * np.exp(-value * value / 2)
        if product > 1e300:
            log_cosh, product = log_cosh + np.log(product), 1.0
    log_cosh = (log_cosh + np.log(product)) / len(u) - np.log(2)
    return -79.047 * (log_cosh - 0.37457) ** 2 - 7.4129 * (skew / len(u)) ** 2


@kernel
def _evidence_of_being_an_effect(columns: np.ndarray) -> np.ndarray:
    p, n = columns.shape
    own = np.array([_entropy(column) for column in columns])
    evidence, on_j, on_i = np.zeros(p), np.empty(n), np.empty(n)
    for i in range(p):
        for j in range(i):
            correlation = np.dot(columns[i], columns[j]) / n
            scale = 1 / np.sqrt(max(1 - correlation**2, 1e-300))
            for row in range(n):
                on_j[row] = (columns[i, row] - correlation * columns[j, row]) * scale
                on_i[row] = (columns[j, row] - correlation * columns[i, row]) * scale
            for_i_first = own[j] + _entropy(on_j) - own[i] - _entropy(on_i)
            evidence[i if for_i_first < 0 else j] += for_i_first**2
    return evidence


def most_exogenous(values: np.ndarray) -> int:
    """The position of the column that looks least like an effect of any other."""
    columns = np.ascontiguousarray(standardise(values)[0].T)
    return int(_evidence_of_being_an_effect(columns).argmin())


def pairwise_order(values: np.ndarray) -> list[int]:
    residuals = standardise(values)[0]
    left, order = list(range(values.shape[1])), []
    while left:
        order.append(left.pop(most_exogenous(residuals[:, left])))
        root = residuals[:, order[-1]]
        residuals[:, left] -= np.outer(root, root @ residuals[:, left] / (root @ root))
    return order
