"""Maximum-likelihood regression under a given noise shape."""

import math

import numpy as np

from marcedes._numerics.compile import bare_kernel, kernel

GAUSSIAN, LAPLACE, STUDENT, CAUCHY, FLAT, UNIFORM, BIMODAL, GUMBEL, EXPONENTIAL = range(9)
SHAPE_NAMES = [
    "gaussian",
    "laplace",
    "student_t",
    "cauchy",
    "light_tailed",
    "uniform",
    "bimodal",
    "gumbel",
    "exponential",
]
N_FITTED_SHAPES = len(SHAPE_NAMES)
_CORNER = 0.15  # rounds the Laplace density's peak
_WALL = 12.0  # how steeply the exponential density rises at its edge
_MODE = 2.5  # the two modes' distance from the centre, in their own standard deviations
_MAX_STEPS = 40


@bare_kernel
def loss_terms(shape: int, z: float) -> tuple[float, float, float]:
    """-log density up to a constant, its slope, and a positive curvature for Newton's step."""
    if shape == GAUSSIAN:
        return z * z / 2, z, 1.0
    if shape == LAPLACE:
        root = math.sqrt(z * z + _CORNER**2)
        return root, z / root, (0.7 * (_CORNER / root) ** 2 + 0.3) / root
    if shape == STUDENT or shape == CAUCHY:  # noqa: SIM109
        power = 3.0 if shape == STUDENT else 1.0
        weight = 2 * power / (1 + z * z)
        return power * math.log(1 + z * z), z * weight, 0.8 * weight
    if shape == FLAT:
        return z**4, 4 * z**3, 12 * z * z
    if shape == UNIFORM:
        eighth = z**8
        return eighth * z * z, 10 * eighth * z, 90 * eighth
    if shape == BIMODAL:
        other = math.exp(-2 * _MODE * abs(z))
        pull = math.copysign(_MODE * (1 - other) / (1 + other), z)
        return (abs(z) - _MODE) ** 2 / 2 - math.log(1 + other), z - pull, 1.0
    wall = 1.0 if shape == GUMBEL else _WALL
    rise = math.exp(min(max(-wall * z, -50.0), 200.0))
    return z + rise / wall, 1 - rise, wall * rise + 1e-3


def _normalisers_and_spreads() -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import k1, polygamma

    log_wall = math.lgamma(1 / _WALL) + (1 / _WALL - 1) * math.log(_WALL)
    areas = [
        math.sqrt(2 * math.pi),
        2 * _CORNER * k1(_CORNER),
        3 * math.pi / 8,
        math.pi,
        2 * math.gamma(1.25),
        2 * math.gamma(1.1),
        2 * math.sqrt(2 * math.pi),
        1.0,
        math.exp(log_wall),
    ]
    wall_sd = math.sqrt(polygamma(1, 1 / _WALL)) / _WALL
    return np.log(areas), np.array([1, 1.42, 0.58, 2, 0.58, 0.56, 2.69, 1.28, wall_sd])


LOG_NORMALISERS, _SPREADS = _normalisers_and_spreads()


@kernel
def _evaluate(shape: int, design: np.ndarray, theta: np.ndarray, terms: np.ndarray) -> float:
    z, n = terms[2], design.shape[1]
    z[:] = 0
    for a in range(len(theta)):
        for i in range(n):
            z[i] += theta[a] * design[a, i]
    total = 0.0
    for i in range(n):
        loss, terms[0, i], terms[1, i] = loss_terms(shape, z[i])
        total += loss
    return total + n * (LOG_NORMALISERS[shape] - math.log(abs(theta[0])))


@kernel
def _newton_step(design: np.ndarray, theta: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """The step, followed by the fall in loss that it promises."""
    size, n = design.shape
    system, weighted = np.empty((size, size + 1)), terms[2]
    for a in range(size):
        slope = 0.0
        for i in range(n):
            weighted[i] = design[a, i] * terms[1, i]
            slope += design[a, i] * terms[0, i]
        system[a, size] = slope
        for b in range(a, size):
            curvature = 0.0
            for i in range(n):
                curvature += weighted[i] * design[b, i]
            system[a, b] = curvature
    system[0, 0] += n / theta[0] ** 2
    system[0, size] -= n / theta[0]
    step = np.zeros(size + 1)
    for a in range(size):  # symmetric elimination; a call to LAPACK would cost more
        system[a, a] = max(system[a, a], 1e-12)
        step[size] += system[a, size] ** 2 / system[a, a] / 2
        for b in range(a + 1, size):
            ratio = system[a, b] / system[a, a]
            for c in range(b, size + 1):
                system[b, c] -= ratio * system[a, c]
    for a in range(size - 1, -1, -1):
        step[a] = system[a, size]
        for b in range(a + 1, size):
            step[a] -= system[a, b] * step[b]
        step[a] /= system[a, a]
    return step


@kernel
def maximise_likelihood(
    shape: int, design: np.ndarray, theta: np.ndarray, tolerance: float
) -> float:
    """Improve theta in place, and return the negative log-likelihood.

    The rows of `design` are the response, a row of ones and the predictors, and the noise
    is `theta @ design`. In these terms most shapes give a convex problem.
    """
    terms = np.empty((3, design.shape[1]))
    loss, trial = _evaluate(shape, design, theta, terms), theta.copy()
    for _ in range(_MAX_STEPS):
        step, length = _newton_step(design, theta, terms), 1.0
        if not step[-1] > tolerance:
            break
        while True:
            for a in range(len(theta)):
                trial[a] = theta[a] - length * step[a]
            trial_loss = _evaluate(shape, design, trial, terms)
            if trial_loss < loss:
                break
            length /= 3
            if length < 1e-4:
                return loss
        loss = trial_loss
        for a in range(len(theta)):
            theta[a] = trial[a]
    return loss


@kernel
def first_guess(shape: int, residuals: np.ndarray, size: int) -> np.ndarray:
    """A theta from which Newton's method is safe, for residuals of mean 0 and variance 1."""
    theta = np.zeros(size)
    theta[0], low, high, skew = _SPREADS[shape], 0.0, 0.0, 0.0
    for value in residuals:
        low, high, skew = min(low, value), max(high, value), skew + value**3
    if shape in (FLAT, UNIFORM):
        theta[0] = min(theta[0], 1.2 / max(high, -low, 1e-9))
    elif shape >= GUMBEL:
        edge = -low if skew >= 0 else high
        theta[1] = max(0.58, theta[0] * edge - (2.5 if shape == GUMBEL else 0.15))
        theta[0] *= 1 if skew >= 0 else -1
    return theta


@kernel
def fit_shape(shape: int, design: np.ndarray, tolerance: float) -> tuple[float, np.ndarray]:
    """The negative log-likelihood and theta, for a response of least-squares residuals."""
    if shape == CAUCHY:
        # Its likelihood has several peaks, and least squares may start far from the right one.
        theta = first_guess(LAPLACE, design[0], len(design))
        maximise_likelihood(LAPLACE, design, theta, 0.1)
        theta *= 2
    else:
        theta = first_guess(shape, design[0], len(design))
    return maximise_likelihood(shape, design, theta, tolerance), theta
