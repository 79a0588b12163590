"""How far to trust the likelihood, from how badly the model fits.

No model is exact, so with enough rows every small misfit would gain an edge. The likelihood is
therefore raised to a power below 1 (Miller and Dunson, 2019), by the overdispersion that a test
of fit finds, as in the quasi-BIC. A table that passes the test keeps the weight of all its rows.
"""

import math
from collections.abc import Sequence

import numpy as np

from marcedes._flexible_search import constants as c
from marcedes._flexible_search.family import Family
from marcedes._flexible_search.model import AdditiveModel

_ORDERS = np.arange(5)


def misfit_tests(model: AdditiveModel, families: Sequence[Family], rng: np.random.Generator):
    """For each child, a chi-square of its residuals' dependence on its parents, and its degrees of
    freedom. It is a smooth test on the ranks (Kallenberg and Ledwina, 1999)."""
    n, tests = len(model.rows), []
    for family in (each for each in families if len(each.parents)):
        residuals = family.normal_scores(model.columns[family.child], n, rng)
        own = _cosines((residuals.argsort().argsort() + 0.5) / n, n)
        causes = [model.columns[j] for j in family.parents]
        others = np.hstack([_cosines(x.ranks[x.codes[model.rows]], len(x.values)) for x in causes])
        tests.append((n * np.sum((own.T @ others) ** 2), own.shape[1] * others.shape[1]))
    return np.array(tests).reshape(-1, 2)


def likelihood_power(
    model: AdditiveModel, families: Sequence[Family], rng: np.random.Generator
) -> float:
    n = len(model.rows)
    if n <= c.LEAST_EFFECTIVE_ROWS:
        return 1.0
    statistic, freedom = misfit_tests(model, families, rng).sum(axis=0)
    excess = statistic - freedom - c.MISFIT_ALLOWANCE * math.sqrt(2 * freedom)
    dispersion = 1 + c.MISFIT_WEIGHT * max(excess, 0) / max(freedom, 1)
    return float(max(1 / dispersion, c.LEAST_EFFECTIVE_ROWS / n))


def _cosines(ranks: np.ndarray, values: int) -> np.ndarray:
    """Orthonormal columns, without the constant."""
    return np.linalg.qr(np.cos(np.pi * ranks[:, None] * _ORDERS[:values]))[0][:, 1:]
