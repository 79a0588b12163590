"""Where a chain stands: an order, and each variable's family."""

import math
from typing import Any, NamedTuple

import numpy as np

from marcedes._numerics.compile import bare_kernel
from marcedes._search.families import FULL, Cache, empty_cache, family_of
from marcedes._search.samples import Sample
from marcedes._search.score import Score, choose_parents

WANTED, PARENT = 1, 2


class State(NamedTuple):
    """An order with each variable's parents, and scratch space for the moves."""

    order: np.ndarray
    parents: np.ndarray  # p x most; row j starts with its sizes[j] parents
    sizes: np.ndarray
    rank: np.ndarray  # twice the position, so that a walker fits between two others
    family: np.ndarray
    relation: np.ndarray  # [u, v]: what u is to v's family; the last row is the walker's
    totals: np.ndarray  # for each choice in a move: the change in score,
    own_family: np.ndarray  # the mover's family,
    passed_family: np.ndarray  # and the new family of the variable that it passed last
    main_parent: np.ndarray  # the trees that can be re-rooted; -1 for a root or an outsider
    root: np.ndarray  # -1 for an outsider
    turned: np.ndarray  # the change in score from turning round the path above a variable
    tree: np.ndarray


def new_state(score: Score, start: Sample) -> State:
    p, width = len(start.order), int(start.sizes.max())
    parents = np.zeros((p, max(score.most_parents, width)), np.int16)
    parents[:, :width] = start.parents[:, :width]
    rank, family, own, passed, main_parent, root, tree = np.empty((7, p), np.int64)
    totals, turned = np.empty((2, p))
    order, sizes = start.order.astype(np.int64), start.sizes.astype(np.int64)
    relation = np.empty((p + 1, p), np.uint8)
    moving = totals, own, passed, main_parent, root, turned, tree
    return State(order, parents, sizes, rank, family, relation, *moving)


@bare_kernel
def mark(cache: Cache, index: int, marks: np.ndarray, on: int) -> None:
    family = cache.families[index]
    for i in range(family.size + family.wanted):
        marks[cache.members[family.start + i]] = on * (PARENT if i < family.size else WANTED)


@bare_kernel
def adopt(cache: Cache, state: State, index: int) -> None:
    family = cache.families[index]
    child = family.child
    if state.family[child] != index:
        marks = state.relation[:, child]
        if state.family[child] != FULL:
            mark(cache, state.family[child], marks, 0)
        mark(cache, index, marks, 1)
        state.family[child], state.sizes[child] = index, family.size
        for i in range(family.size):
            state.parents[child, i] = cache.members[family.start + i]


@bare_kernel
def load(score: Any, cache: Cache, state: State) -> None:
    """Empty the cache, and enter the state's own families."""
    empty_cache(cache)
    p = len(state.order)
    for u in range(p + 1):
        for v in range(p):
            state.relation[u, v] = 0
    for position in range(p):
        child = state.order[position]
        state.rank[child], state.family[child] = 2 * position, FULL
        parents = state.parents[child, : state.sizes[child]]
        adopt(cache, state, family_of(score, cache, child, parents))


@bare_kernel
def make_room(score: Any, cache: Cache, state: State) -> None:
    """Start the cache afresh if it is nearly full, or was never filled."""
    families, members = cache.used[0] / len(cache.families), cache.used[1] / len(cache.members)
    if families == 0 or families > 0.95 or members > 0.95:
        load(score, cache, state)


@bare_kernel
def settle(score: Any, cache: Cache, state: State, v: int) -> None:
    """Choose a variable's parents where it stands."""
    make_room(score, cache, state)
    index = choose_parents(score, cache, state.family[v], state.rank)
    if index != FULL:
        adopt(cache, state, index)


@bare_kernel
def put(state: State, v: int, target: int) -> None:
    """Move a variable to that position, and close the gap."""
    position = state.rank[v] >> 1
    step = 1 if target > position else -1
    while position != target:
        u = state.order[position + step]
        state.order[position], state.rank[u] = u, 2 * position
        position += step
    state.order[target], state.rank[v] = v, 2 * target


@bare_kernel
def draw(totals: np.ndarray, first: int, last: int, temperature: float, uniform: float) -> int:
    """A choice from first to last, with probability proportional to exp(-total / temperature)."""
    lowest, mass, previous, weight = totals[first], 0.0, 1e300, 0.0
    for i in range(first, last + 1):
        lowest = totals[i] if totals[i] < lowest else lowest
    for i in range(first, last + 1):
        if totals[i] != previous:  # most neighbours tie
            previous = totals[i]
            exponent = (lowest - previous) / temperature
            weight = math.exp(exponent) if exponent > -200 else 0.0
        mass += weight
        totals[i] = mass
    for i in range(first, last):
        if totals[i] > uniform * mass:
            return i
    return last
