"""A cache of families: a variable with a set of parents, its regression and its score.

The search meets the same families again and again, so each is worked out once. A family
lists the variables that would be worth adding, which makes grow-shrink a walk over the cache.
"""

import math
from typing import NamedTuple

import numpy as np

from marcedes._numerics.compile import bare_kernel, int64
from marcedes._order_search.noise_score import N_SHAPES, shape_bonus, shape_losses

FULL = -1
FORBIDDEN, FREE, REQUIRED = 0, 1, 2
SMALLEST_VARIANCE = 1e-13
_UNSCORED = 1e300
_SCALE_WIDTH = 0.3  # of the Student-t prior on a log noise scale

_FAMILY = np.dtype(
    [
        ("key", np.uint64),
        ("variance", np.float64),  # of the residual
        ("score", np.float64),
        ("start", np.int32),  # in the pools: the parents, then the wanted candidates
        ("child", np.int32),
        ("size", np.int32),
        ("wanted", np.int32),
        ("weakest", np.int32),  # a parent that does not earn its penalty, or -1
    ],
    align=True,
)


class Scoring(NamedTuple):
    """The data and the penalties. Matrices have one row for each child."""

    correlation: np.ndarray
    columns: np.ndarray  # float32, p x m: the rows on which shapes are judged
    n: int
    rules: np.ndarray  # FORBIDDEN, FREE or REQUIRED
    cost: np.ndarray  # cost[k]: the penalty for k parents
    needed_share: np.ndarray  # of the residual variance, that parent k + 1 must explain
    resolution: np.ndarray  # the step in which each column's values come
    usual_log_sd: np.ndarray  # where equal noise scales would put each residual's log sd
    scale_weight: float  # 0 unless noise scales are taken to be alike


class Cache(NamedTuple):
    slots: np.ndarray  # an open-addressed hash table of positions in `families`
    families: np.ndarray
    members: np.ndarray
    values: np.ndarray  # a parent's slope, or the share that a candidate would explain
    used: np.ndarray  # families, and entries of the two pools
    tokens: np.ndarray  # random words whose XOR is a family's key
    factor: np.ndarray  # the rest is scratch space
    small: np.ndarray
    residuals: np.ndarray


def new_cache(scoring: Scoring) -> Cache:
    (p, m), most = scoring.columns.shape, len(scoring.needed_share)
    capacity = 2 ** int(np.clip(np.ceil(np.log2(1000 * p)), 13, 19))
    pool = max(capacity * min(p, 40), 2 * p * (p + 1))
    return Cache(
        np.full(2 * capacity, FULL, np.int32),
        np.empty(capacity, _FAMILY),
        np.empty(pool, np.int16),
        np.empty(pool, np.float32),
        np.zeros(2, np.int64),
        np.random.default_rng(0).integers(2**64, size=(2, p), dtype=np.uint64),
        np.empty((most + 2, p)),
        np.empty((most + 2, max(most, N_SHAPES))),
        np.empty((2, m), np.float32),
    )


@bare_kernel
def _slot_of(cache: Cache, key: int) -> int:
    mask = len(cache.slots) - 1
    slot = int64(key >> np.uint64(8)) & mask
    while cache.slots[slot] != FULL and cache.families[cache.slots[slot]].key != key:
        slot = (slot + 1) & mask
    return slot


@bare_kernel
def family_of(scoring: Scoring, cache: Cache, child: int, parents: np.ndarray) -> int:
    key = cache.tokens[0, child]
    for i in range(len(parents)):
        key ^= cache.tokens[1, parents[i]]
        cache.members[cache.used[1] + i] = parents[i]
    slot = _slot_of(cache, key)
    if cache.slots[slot] == FULL:
        _create(scoring, cache, slot, key, child, len(parents))
    return int64(cache.slots[slot])


@bare_kernel
def toggle(scoring: Scoring, cache: Cache, index: int, parent: int) -> int:
    """The family with that parent added or removed; FULL if the cache has no room for it."""
    family = cache.families[index]
    key = family.key ^ cache.tokens[1, parent]
    slot = _slot_of(cache, key)
    if cache.slots[slot] != FULL:
        return int64(cache.slots[slot])
    start, p = cache.used[1], len(scoring.correlation)
    if cache.used[0] == len(cache.families) or start + 2 * p > len(cache.members):
        return FULL
    size = 0
    for i in range(family.start, family.start + family.size):
        if cache.members[i] != parent:
            cache.members[start + size] = cache.members[i]
            size += 1
    if size == family.size:
        cache.members[start + size] = parent
        size += 1
    _create(scoring, cache, slot, key, int64(family.child), size)
    return int64(cache.slots[slot])


@bare_kernel
def _create(scoring: Scoring, cache: Cache, slot: int, key: int, child: int, size: int) -> None:
    """Regress the child on the parents that wait at the end of the pool."""
    start, p = cache.used[1], len(scoring.correlation)
    parents = cache.members[start : start + size]
    covariance, variance = cache.factor[-1], cache.factor[-2]
    partial_out(scoring.correlation, child, parents, cache.factor)
    residual = max(variance[child], SMALLEST_VARIANCE)
    slopes, losses = cache.small[-1], cache.small[-2]
    solve_slopes(child, parents, cache.factor, cache.small)

    family, rules = cache.families[cache.used[0]], scoring.rules[child]
    family.key, family.variance, family.score = key, residual, _UNSCORED
    family.start, family.child, family.size, family.weakest = start, child, size, -1
    least = 1.0
    for i in range(size):
        cache.values[start + i] = slopes[i]
        covariance[parents[i]] = 0
        share = losses[i] / (losses[i] + residual)
        if rules[parents[i]] == FREE and share < min(least, scoring.needed_share[size - 1]):
            least, family.weakest = share, parents[i]
    covariance[child] = 0
    end = start + size
    if size < len(scoring.needed_share):
        needed = scoring.needed_share[size] * 1.000001  # so that no parent comes and goes for ever
        for c in range(p):
            covariance[c] = covariance[c] ** 2 / (max(variance[c], SMALLEST_VARIANCE) * residual)
        for c in range(p):
            cache.members[end], cache.values[end] = c, covariance[c]
            end += (covariance[c] > needed) & (rules[c] != FORBIDDEN)
    family.wanted = end - start - size
    cache.slots[slot] = cache.used[0]
    cache.used[0] += 1
    cache.used[1] = end


@bare_kernel
def partial_out(correlation: np.ndarray, child: int, parents: np.ndarray, out: np.ndarray) -> None:
    """Fill the rows of `out` with the parents' Cholesky factor, carried across all columns.

    Row -2 gets each variable's variance given the parents, and row -1 its covariance with
    the child given the parents.
    """
    p = len(correlation)
    covariance, variance = out[-1], out[-2]
    for c in range(p):
        covariance[c], variance[c] = correlation[child, c], 1.0
    for i in range(len(parents)):
        row, source = out[i], correlation[parents[i]]
        scale = 1 / math.sqrt(max(variance[parents[i]], SMALLEST_VARIANCE))
        for c in range(p):
            row[c] = source[c] * scale
        for earlier in range(i):
            other, link = out[earlier], out[earlier, parents[i]] * scale
            for c in range(p):
                row[c] -= link * other[c]
        row[parents[i]] = 1 / scale
        link = row[child]
        for c in range(p):
            variance[c] -= row[c] * row[c]
            covariance[c] -= link * row[c]


@bare_kernel
def solve_slopes(child: int, parents: np.ndarray, factor: np.ndarray, out: np.ndarray) -> None:
    """Put the slopes in row -1 of `out`, and in row -2 the variance that each alone explains."""
    size = len(parents)
    for i in range(size):
        column, slope, norm = out[i], 0.0, 0.0  # column i of the factor's inverse
        for j in range(i, size):
            value = 1.0 if j == i else 0.0
            for k in range(i, j):
                value -= factor[k, parents[j]] * column[k]
            column[j] = value / factor[j, parents[j]]
            slope += column[j] * factor[j, child]
            norm += column[j] ** 2
        out[-1, i], out[-2, i] = slope, slope * slope / norm


@bare_kernel
def grow_shrink(scoring: Scoring, cache: Cache, index: int, rank: np.ndarray) -> int:
    """Add the best earlier variable while one earns its penalty; else drop one that does not."""
    for _ in range(4 * len(scoring.cost)):
        if index == FULL:
            break
        family = cache.families[index]
        change, best, limit = int64(family.weakest), np.float32(0), rank[family.child]
        first = family.start + family.size
        for i in range(first, first + family.wanted):
            if rank[cache.members[i]] < limit and cache.values[i] > best:
                change, best = int64(cache.members[i]), cache.values[i]
        if change < 0:
            break
        index = toggle(scoring, cache, index, change)
    return index


@bare_kernel
def family_prior(scoring: Scoring, cache: Cache, index: int) -> float:
    """The price of the parents, and of a noise scale that is unlike the others."""
    family = cache.families[index]
    oddness = (0.5 * math.log(family.variance) - scoring.usual_log_sd[family.child]) / _SCALE_WIDTH
    return scoring.cost[family.size] + scoring.scale_weight * math.log(1 + oddness**2)


@bare_kernel
def local_score(scoring: Scoring, cache: Cache, index: int) -> float:
    """The penalised negative log-likelihood, up to a constant."""
    family = cache.families[index]
    if family.score == _UNSCORED:
        r, own = cache.residuals[0], scoring.columns[family.child]
        for row in range(len(r)):
            r[row] = own[row]
        for i in range(family.start, family.start + family.size):
            slope, parent = cache.values[i], scoring.columns[cache.members[i]]
            for row in range(len(r)):
                r[row] -= slope * parent[row]
        losses, log_sd = cache.small[-1], 0.5 * math.log(family.variance)
        shape_losses(r, cache.residuals[1], scoring.resolution[family.child], losses)
        bonus = shape_bonus(losses, len(r))
        family.score = scoring.n * log_sd + bonus + family_prior(scoring, cache, index)
    return float(family.score)
