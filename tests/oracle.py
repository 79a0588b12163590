"""The MARCEDES loop in plain NumPy, formula by formula. `B` has one equation a row."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm


def smooth_objective(B: np.ndarray, X: np.ndarray, eta: np.ndarray, dag_penalty: float) -> float:
    residuals, p = X - X @ B.T, len(B)
    fit = np.log(((residuals**2 / eta + eta) / 2).mean(axis=0)).sum()
    cycles = np.trace(expm(B * B)) - p
    return fit - np.linalg.slogdet(np.eye(p) - B)[1] + dag_penalty * cycles


def smooth_gradient(
    B: np.ndarray, X: np.ndarray, eta: np.ndarray, dag_penalty: float
) -> np.ndarray:
    residuals = X - X @ B.T
    totals = ((residuals**2 / eta + eta) / 2).sum(axis=0)
    gradient = np.linalg.inv(np.eye(len(B)) - B).T - (residuals / eta / totals).T @ X
    if dag_penalty:
        gradient += 2 * dag_penalty * B * expm(B * B).T
    np.fill_diagonal(gradient, 0)
    return gradient


def penalties(B: np.ndarray, alpha: float, beta: float) -> np.ndarray:
    """The smaller root of the first-order condition, for rows that are not empty."""
    norm = np.abs(B).sum(axis=1)
    linear = norm + alpha + beta - 2
    return (linear - np.sqrt(linear**2 - 4 * norm * (alpha - 1))) / (2 * norm)


def iterate(
    B: np.ndarray,
    X: np.ndarray,
    prior: tuple[float, float],
    dag_penalty: float,
    iterations: int,
    batches: np.ndarray | None = None,
) -> np.ndarray:
    first, second, step = np.zeros_like(B), np.zeros_like(B), 0
    for outer in range(iterations):
        eta = np.maximum(np.abs(X - X @ B.T), 1e-12)
        shrinkage = 1e-3 * penalties(B, *prior)[:, None]
        for rows in [slice(None)] if batches is None else batches[outer]:
            step += 1
            gradient = smooth_gradient(B, X[rows], eta[rows], dag_penalty)
            first = 0.9 * first + 0.1 * gradient
            second = 0.999 * second + 0.001 * gradient**2
            B = B - 1e-3 * first / (1 - 0.9**step) / (np.sqrt(second / (1 - 0.999**step)) + 1e-8)
            B = np.sign(B) * np.maximum(np.abs(B) - shrinkage, 0)
    return B


def finite_differences(function: Callable[[np.ndarray], float], point: np.ndarray) -> np.ndarray:
    """Central differences in each off-diagonal entry."""
    gradient = np.zeros_like(point)
    for index in np.argwhere(~np.eye(len(point), dtype=bool)):
        step = np.zeros_like(point)
        step[tuple(index)] = 1e-6
        gradient[tuple(index)] = (function(point + step) - function(point - step)) / 2e-6
    return gradient
