"""DirectLiNGAM's causal order, compiled: the same measure as in lingam, far sooner."""

import numpy as np

from marcedes._numerics.compile import kernel
from marcedes._regression import adaptive_lasso, standardise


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


def pairwise_order(values: np.ndarray, before: np.ndarray | None = None) -> list[int]:
    """Next comes the column that looks least like an effect. `before[i, j]` puts i before j."""
    residuals = standardise(values)[0]
    left, order = list(range(values.shape[1])), []
    while left:
        columns = np.ascontiguousarray(standardise(residuals[:, left])[0].T)
        evidence = _evidence_of_being_an_effect(columns)
        if before is not None:
            evidence[before[np.ix_(left, left)].any(axis=0)] = np.inf
        order.append(left.pop(int(evidence.argmin())))
        root = residuals[:, order[-1]]
        residuals[:, left] -= np.outer(root, root @ residuals[:, left] / (root @ root))
    return order


def direct_lingam_edges(
    values: np.ndarray, allowed: np.ndarray | None = None, before: np.ndarray | None = None
) -> np.ndarray:
    """The adaptive lasso's choice among each variable's allowed predecessors."""
    standard, order = standardise(values)[0], pairwise_order(values, before)
    edges = np.zeros((len(order), len(order)), dtype=bool)
    for position, child in enumerate(order):
        if earlier := [j for j in order[:position] if allowed is None or allowed[j, child]]:
            edges[earlier, child] = adaptive_lasso(standard[:, earlier], standard[:, child]) != 0
    return edges
