"""A cache of families, each with its score and the changes that would better it.

The search meets the same families again and again, so each is worked out once. A family
lists the variables that would be worth adding, which makes grow-shrink a walk over the cache.
"""

from collections.abc import Iterable
from functools import cache as remembered
from typing import Any, NamedTuple

import numpy as np

from marcedes._numerics.compile import bare_kernel, int64
from marcedes._search.score import Score, choose_parents, judge, regress

FULL = -1
_UNSCORED = 1e300

_FAMILY = np.dtype(
    [
        ("key", np.uint64),
        ("variance", np.float64),  # of the residual; for the score's own use
        ("score", np.float64),
        ("start", np.int32),  # in the pools: the parents, then the wanted candidates
        ("child", np.int32),
        ("size", np.int32),
        ("wanted", np.int32),
        ("weakest", np.int32),  # a parent that does not earn its price, or -1
    ],
    align=True,
)


class Cache(NamedTuple):
    slots: np.ndarray  # an open-addressed hash table of positions in `families`
    families: np.ndarray
    members: np.ndarray
    values: np.ndarray  # a candidate's gain; beside a parent, for the score's own use
    used: np.ndarray  # families, and entries of the two pools
    tokens: np.ndarray  # random words whose XOR is a family's key


def new_cache(score: Score) -> Cache:
    p = len(score.rules)
    capacity = 2 ** int(np.clip(np.ceil(np.log2(600 * p)), 13, 19))
    pool = max(capacity * min(p, 40), 2 * p * (p + 1))
    return Cache(
        np.full(2 * capacity, FULL, np.int32),
        np.empty(capacity, _FAMILY),
        np.empty(pool, np.int16),
        np.empty(pool, np.float32),
        np.zeros(2, np.int64),
        key_words(p),
    )


@remembered
def key_words(p: int) -> np.ndarray:
    return np.random.default_rng(0).integers(2**64, size=(2, p), dtype=np.uint64)


def score_families(score: Score, families: Iterable[tuple[int, Any]]) -> np.ndarray:
    """The score of each pair of a child and its parents."""
    listed = list(families)
    rows = np.zeros((len(listed), 2 + max((len(own) for _, own in listed), default=0)), np.int16)
    for row, (child, parents) in zip(rows, listed, strict=True):
        row[: 2 + len(parents)] = child, len(parents), *parents
    return score_rows(score, rows)


def score_rows(score: Score, rows: np.ndarray) -> np.ndarray:
    """The same for rows of int16, each a child, its number of parents, and those parents."""
    cache, scores = new_cache(score), np.empty(len(rows))
    _score_rows(score.for_chain(cache), cache, rows, scores)
    return scores


@bare_kernel
def _score_rows(score: Any, cache: Cache, rows: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(rows)):
        if not _has_room(cache):
            empty_cache(cache)
        index = family_of(score, cache, int64(rows[i, 0]), rows[i, 2 : 2 + rows[i, 1]])
        out[i] = local_score(score, cache, index)


@bare_kernel
def empty_cache(cache: Cache) -> None:
    if cache.used[0]:
        for slot in range(len(cache.slots)):
            cache.slots[slot] = FULL
    cache.used[0] = cache.used[1] = 0


@bare_kernel
def _has_room(cache: Cache) -> bool:
    p = cache.tokens.shape[1]
    return bool(cache.used[0] < len(cache.families) and cache.used[1] + 2 * p <= len(cache.members))


@bare_kernel
def _slot_of(cache: Cache, key: int) -> int:
    mask = len(cache.slots) - 1
    slot = int64(key) & mask
    while cache.slots[slot] != FULL and cache.families[cache.slots[slot]].key != key:
        slot = (slot + 1) & mask
    return int64(slot)


@bare_kernel
def family_of(score: Any, cache: Cache, child: int, parents: np.ndarray) -> int:
    """The family's position in the cache; FULL if the cache has no room for it."""
    if not _has_room(cache):
        return FULL
    key = cache.tokens[0, child]
    for i in range(len(parents)):
        key ^= cache.tokens[1, parents[i]]
        cache.members[cache.used[1] + i] = parents[i]
    slot = _slot_of(cache, key)
    if cache.slots[slot] == FULL:
        _create(score, cache, slot, key, child, len(parents))
    return int64(cache.slots[slot])


@bare_kernel
def toggle(score: Any, cache: Cache, index: int, parent: int) -> int:
    """The family with that parent added or removed, or FULL."""
    if index == FULL:
        return FULL
    family = cache.families[index]
    key = family.key ^ cache.tokens[1, parent]
    slot = _slot_of(cache, key)
    if cache.slots[slot] == FULL and _has_room(cache):
        start, size = cache.used[1], 0
        for i in range(family.start, family.start + family.size):
            if cache.members[i] != parent:
                cache.members[start + size] = cache.members[i]
                size += 1
        if size == family.size:
            cache.members[start + size] = parent
            size += 1
        _create(score, cache, slot, key, int64(family.child), size)
    return int64(cache.slots[slot])


@bare_kernel
def _create(score: Any, cache: Cache, slot: int, key: int, child: int, size: int) -> None:
    """Enter the family whose parents wait at the end of the pool."""
    index = cache.used[0]
    family = cache.families[index]
    family.key, family.start, family.child, family.size = key, cache.used[1], child, size
    family.score, family.wanted, family.weakest = _UNSCORED, 0, -1
    regress(score, cache, index)
    cache.slots[slot] = index
    cache.used[0] += 1
    cache.used[1] += size + family.wanted


@choose_parents.register(object)
def grow_shrink(score: Any, cache: Cache, index: int, rank: np.ndarray) -> int:
    """Add the best earlier variable while one earns its price; else drop one that does not."""
    for _ in range(4 * score.most_parents + 4):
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
        index = toggle(score, cache, index, change)
    return index


@bare_kernel
def local_score(score: Any, cache: Cache, index: int) -> float:
    family = cache.families[index]
    if family.score == _UNSCORED:
        family.score = judge(score, cache, index)
    return family.score  # type: ignore[no-any-return]


@bare_kernel
def score_change(score: Any, cache: Cache, new: int, old: int) -> float:
    return local_score(score, cache, new) - local_score(score, cache, old)
