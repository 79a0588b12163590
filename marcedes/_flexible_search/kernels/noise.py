"""The loss of a set of residuals, under the best named shape or a kernel density."""

import math

import numpy as np

from marcedes._flexible_search.kernels.vectors import assign, centre, dot, sum_of_logs
from marcedes._flexible_search.layout import MOST_BINS
from marcedes._numerics.compile import bare_kernel, float32, int64
from marcedes._shapes.names import N_SHAPES
from marcedes._shapes.quick import GAUSSIAN_ENTROPY, shape_bonus, shape_losses

KERNEL = N_SHAPES  # the shape that has no name
_REACH = 40  # empty bins on each side, so that smoothing needs no care at the ends
BINS_SHAPE = (3, MOST_BINS + 2 * _REACH)
_KERNEL_PRICE = 1.0


@bare_kernel
def _kernel_loss(standard: np.ndarray, spare: np.ndarray, bins: np.ndarray, n: int) -> float:
    """Leave-one-out, on an asinh scale so that one bandwidth suits the middle and the tails."""
    size = float32(0)
    for i in range(n):
        size += abs(standard[i])
    sharpness = float32(0.6 * n / (size + 1e-6))
    for i in range(n):
        spare[i] = float32(1) + (standard[i] * sharpness) ** 2
    loss = sum_of_logs(spare, n) / 2 - n * math.log(sharpness)
    for i in range(n):
        x = abs(standard[i] * sharpness)
        spare[i] = x + np.sqrt(float32(1) + x * x)
    sum_of_logs(spare, n)
    low, high = float32(0), float32(0)
    for i in range(n):
        spare[i] = -spare[i] if standard[i] < 0 else spare[i]
        low, high = min(low, spare[i]), max(high, spare[i])
    width = max(0.09 * n**-0.2, (high - low) / (MOST_BINS - 2))
    counts, smooth, logs = bins[0], bins[1], bins[2]
    used = int64((high - low) / width) + 2
    for b in range(used + 2 * _REACH):
        counts[b] = 0
    inverse, shift = float32(1 / width), float32(_REACH + 0.5 - low / width)
    for i in range(n):
        counts[np.uint32(spare[i] * inverse + shift)] += float32(1)
    seen, best, bandwidth = counts[_REACH:], 1e300, 1.5
    for _ in range(3):
        for b in range(used):
            smooth[b] = 0
        mass = 1.0
        for gap in range(1, int64(3.2 * bandwidth) + 1):
            weight = float32(math.exp(-0.5 * (gap / bandwidth) ** 2))
            left, right = counts[_REACH - gap :], counts[_REACH + gap :]
            mass += 2 * weight
            for b in range(used):
                smooth[b] += weight * (left[b] + right[b])
        floor = float32(mass / used)  # one row's worth, spread evenly
        for b in range(used):
            logs[b] = max(smooth[b] + seen[b] - float32(1), float32(0)) + floor
        sum_of_logs(logs, used)
        best = min(best, n * math.log(n * mass * width) - dot(logs, seen, used))
        bandwidth *= 2
    return loss + best


@bare_kernel
def noise_loss(
    residuals: np.ndarray, spare: np.ndarray, bins: np.ndarray, out: np.ndarray
) -> float:
    """The negative log-likelihood. `out` gets each shape's share of it a row, less the scale's."""
    n = len(residuals)
    standard = spare[0, :n]
    assign(standard, 1.0, residuals, n)
    centre(standard, n)
    log_sd = 0.5 * math.log(dot(standard, standard, n) / n + 1e-13)
    shape_losses(standard, spare[1, :n], 0.0, out)
    named = shape_bonus(out, n) + n * GAUSSIAN_ENTROPY
    unnamed = _kernel_loss(standard, spare[1], bins, n) + _KERNEL_PRICE
    out[KERNEL] = unnamed / n
    return n * log_sd + min(named, unnamed)
