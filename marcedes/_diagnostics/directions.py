"""Which arrows the data could just as well have drawn the other way."""

import numpy as np
from scipy.stats import false_discovery_control, shapiro

from marcedes._dag import equivalence_class

_FALSE_DISCOVERIES = 0.01
_RIVAL_SHARE = 0.1  # of an edge's probability, held by the opposite arrow


def normality_p_values(residuals: np.ndarray) -> np.ndarray:
    return np.array([shapiro(column).pvalue if np.ptp(column) else 1.0 for column in residuals.T])


def unsettled_edges(
    dag: np.ndarray, normality: np.ndarray, known: np.ndarray, probabilities: np.ndarray | None
) -> np.ndarray:
    """An arrow is settled by a collider, by non-Gaussian noise at either end, by knowledge,
    or by what follows from those (Hoyer and others, 2008)."""
    gaussian = false_discovery_control(normality) > _FALSE_DISCOVERIES
    pattern = equivalence_class(dag, fixed=known | ~np.outer(gaussian, gaussian))
    unsettled = pattern & pattern.T
    if probabilities is not None:
        opposite = probabilities.T
        unsettled |= opposite > _RIVAL_SHARE * (probabilities + opposite)
    return unsettled & dag & ~known
