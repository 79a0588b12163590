"""Weigh a family's doubtful edges again, by maximum likelihood under its noise shape.

Least squares chooses the parents during the search, and wastes what the shape can tell.
"""

import math

import numpy as np

from marcedes._numerics.compile import kernel
from marcedes._order_search.families import (
    FREE,
    SMALLEST_VARIANCE,
    Scoring,
    partial_out,
    solve_slopes,
)
from marcedes._order_search.refit import (
    BIMODAL,
    CAUCHY,
    EXPONENTIAL,
    FLAT,
    GAUSSIAN,
    GUMBEL,
    LAPLACE,
    N_FITTED_SHAPES,
    STUDENT,
    UNIFORM,
    fit_shape,
    maximise_likelihood,
)

_TOLERANCE = 0.02  # in log-likelihood
_GAUSSIAN_LEAD = 1.0  # least squares stays unless another shape is clearly better
_MOST_CANDIDATES = 5
_LEAST_PROMISE = 1.0  # the gain under least squares that earns a candidate a refit
_BEYOND_DOUBT = 5.0  # penalties that an edge earns


@kernel
def least_squares_design(
    standard: np.ndarray, child: int, parents: np.ndarray, slopes: np.ndarray, sd: float
) -> np.ndarray:
    """Rows: the standardised least-squares residual, ones, and the parents."""
    design = np.ones((len(parents) + 2, standard.shape[1]))
    for row in range(standard.shape[1]):
        design[0, row] = standard[child, row] / sd
    for i in range(len(parents)):
        for row in range(standard.shape[1]):
            design[i + 2, row] = standard[parents[i], row]
            design[0, row] -= slopes[i] / sd * standard[parents[i], row]
    return design


@kernel
def fit_shapes(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each plausible shape's negative log-likelihood with its handicap, and its theta."""
    residuals, (size, n) = design[0], design.shape
    skew, kurtosis = abs((residuals**3).mean()), (residuals**4).mean()
    losses, thetas = np.full(N_FITTED_SHAPES, np.inf), np.zeros((N_FITTED_SHAPES, size))
    for shape, is_plausible in (
        (GAUSSIAN, True),
        (LAPLACE, kurtosis > 2.6),
        (STUDENT, kurtosis > 2.6),
        (CAUCHY, kurtosis > 6),
        (FLAT, kurtosis < 3.3),
        (UNIFORM, kurtosis < 2.9),
        (BIMODAL, kurtosis < 2.2),
        (GUMBEL, skew > 0.3),
        (EXPONENTIAL, skew > 0.6),
    ):
        if is_plausible:
            loss, theta = fit_shape(shape, design, _TOLERANCE)
            losses[shape] = loss + _handicap(shape, n, size - 2)
            for a in range(size):
                thetas[shape, a] = theta[a]
    return losses, thetas


@kernel
def _handicap(shape: int, n: int, parents: int) -> float:
    """Sharp shapes profit more from each free slope, and rare ones can win by luck."""
    if shape == GAUSSIAN:
        return 0.0
    rarity = math.log(n) / 2 if shape >= BIMODAL or shape == CAUCHY else 0.0
    return rarity + (0.3 if shape in (UNIFORM, EXPONENTIAL) else 0.1) * parents


@kernel
def best_shape(design: np.ndarray) -> tuple[int, float, np.ndarray]:
    """The likeliest shape, its negative log-likelihood and its theta."""
    losses, thetas = fit_shapes(design)
    shape = int(losses.argmin())
    if losses[shape] > losses[GAUSSIAN] - _GAUSSIAN_LEAD:
        shape = GAUSSIAN
    return shape, losses[shape] - _handicap(shape, design.shape[1], len(design) - 2), thetas[shape]


@kernel
def _fit_parents(
    standard: np.ndarray, correlation: np.ndarray, child: int, parents: np.ndarray, shape: int
) -> float:
    """The negative log-likelihood of the child given these parents, under that shape."""
    members = np.append(parents, child)
    size = len(parents)
    block = np.empty((size + 1, size + 1))
    for a in range(size + 1):
        for b in range(size + 1):
            block[a, b] = correlation[members[a], members[b]]
    factor, small = np.empty((size + 2, size + 1)), np.empty((size + 2, size + 1))
    partial_out(block, size, np.arange(size), factor)
    solve_slopes(size, np.arange(size), factor, small)
    sd = math.sqrt(max(factor[-2, size], SMALLEST_VARIANCE))
    design = least_squares_design(standard, child, parents, small[-1], sd)
    return fit_shape(shape, design, _TOLERANCE)[0] + design.shape[1] * math.log(sd)


@kernel
def edge_evidence(
    scoring: Scoring,
    standard: np.ndarray,
    child: int,
    parents: np.ndarray,
    earlier: np.ndarray,
    penalty: float,
) -> np.ndarray:
    """Each variable's log-likelihood gain as a parent; -inf for those not considered.

    `earlier` marks the variables that may be added.
    """
    correlation, n, p = scoring.correlation, scoring.n, len(earlier)
    size, rules = len(parents), scoring.rules[child]
    factor, small = np.empty((size + 2, p)), np.empty((size + 2, size + 1))
    partial_out(correlation, child, parents, factor)
    solve_slopes(child, parents, factor, small)
    residual = max(factor[-2, child], SMALLEST_VARIANCE)
    design = least_squares_design(standard, child, parents, small[-1], math.sqrt(residual))
    shape, loss, _ = best_shape(design)
    loss += n * math.log(residual) / 2

    # Least squares says little under Cauchy noise, so then everything is in doubt.
    is_wild = shape == CAUCHY
    promise, evidence = np.zeros(p), np.full(p, -np.inf)
    for c in range(p):
        if earlier[c] and rules[c] == FREE:
            share = factor[-1, c] ** 2 / (max(factor[-2, c], SMALLEST_VARIANCE) * residual)
            promise[c] = -n / 2 * math.log(max(1 - share, 1e-12)) + is_wild * _LEAST_PROMISE
    doubtful = np.zeros(p, np.bool_)
    for i in range(size):
        c = parents[i]
        promise[c], evidence[c] = 0, np.inf
        if rules[c] == FREE:
            evidence[c] = n / 2 * math.log(1 + small[-2, i] / residual)
            doubtful[c] = evidence[c] < _BEYOND_DOUBT * penalty or is_wild

    for is_second_pass in range(1 + is_wild):
        # Backward: the weakest doubtful parent goes, if it must, and the rest are weighed again.
        while doubtful.any():
            weakest = -1
            for c in np.flatnonzero(doubtful):
                without = _fit_parents(standard, correlation, child, parents[parents != c], shape)
                evidence[c] = (without - loss) * (n - len(parents) - 1) / n
                if weakest < 0 or evidence[c] < evidence[weakest]:
                    weakest = c
            if evidence[weakest] > penalty:
                break
            loss += evidence[weakest] * n / (n - len(parents) - 1)
            parents, doubtful[weakest] = parents[parents != weakest], False

        # Forward: each near miss gets one try, the most promising first.
        for _ in range(0 if is_second_pass else _MOST_CANDIDATES * (1 + 3 * is_wild)):
            c = int(promise.argmax())
            if promise[c] < _LEAST_PROMISE or len(parents) >= len(scoring.needed_share):
                break
            promise[c], larger = 0, np.append(parents, c)
            larger_loss = _fit_parents(standard, correlation, child, larger, shape)
            evidence[c] = (loss - larger_loss) * (n - len(larger) - 1) / n
            if evidence[c] > penalty:
                parents, loss, doubtful[c] = larger, larger_loss, True
    return evidence


@kernel
def final_fit(
    standard: np.ndarray, child: int, parents: np.ndarray, slopes: np.ndarray, sd: float
) -> tuple[int, np.ndarray]:
    """The child's shape, and its least-squares slopes corrected under that shape."""
    design = least_squares_design(standard, child, parents, slopes, sd)
    shape, _, theta = best_shape(design)
    maximise_likelihood(shape, design, theta, 1e-8)
    return shape, slopes - theta[2:] / theta[0] * sd
