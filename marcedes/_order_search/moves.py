"""The search's one move: take a variable out of the order and put it back elsewhere."""

import math
from typing import NamedTuple

import numpy as np

from marcedes._numerics.compile import bare_kernel, int64
from marcedes._order_search.families import (
    FULL,
    REQUIRED,
    Cache,
    Scoring,
    family_of,
    grow_shrink,
    local_score,
    toggle,
)

_WANTED, _PARENT = 1, 2


class State(NamedTuple):
    """An order with each variable's parents, and scratch space for the move."""

    order: np.ndarray
    parents: np.ndarray  # p x most; row j starts with its sizes[j] parents
    sizes: np.ndarray
    rank: np.ndarray  # twice the position, so that a walker fits between two others
    family: np.ndarray
    relation: np.ndarray  # [u, v]: what u is to v's family; the last row is the walker's
    totals: np.ndarray  # by position: the change in score if the walker stops there,
    own_family: np.ndarray  # its family there,
    passed_family: np.ndarray  # and the new family of the variable that it passed last


def new_state(order: np.ndarray, parents: np.ndarray, sizes: np.ndarray) -> State:
    p = len(order)
    rank, family, own, passed = np.empty((4, p), np.int64)
    relation = np.empty((p + 1, p), np.uint8)
    return State(order, parents, sizes, rank, family, relation, np.empty(p), own, passed)


@bare_kernel
def _mark(cache: Cache, index: int, marks: np.ndarray, on: int) -> None:
    family = cache.families[index]
    for i in range(family.size + family.wanted):
        marks[cache.members[family.start + i]] = on * (_PARENT if i < family.size else _WANTED)


@bare_kernel
def _adopt(cache: Cache, state: State, index: int) -> None:
    family = cache.families[index]
    child = family.child
    if state.family[child] != index:
        _mark(cache, state.family[child], state.relation[:-1, child], 0)
        _mark(cache, index, state.relation[:-1, child], 1)
        state.family[child], state.sizes[child] = index, family.size
        for i in range(family.size):
            state.parents[child, i] = cache.members[family.start + i]


@bare_kernel
def load(scoring: Scoring, cache: Cache, state: State) -> None:
    """Empty the cache, and enter the state's own families."""
    cache.slots[:] = FULL
    cache.used[:] = 0
    state.relation[:] = 0
    for position in range(len(state.order)):
        child = state.order[position]
        state.rank[child] = 2 * position
        parents = state.parents[child, : state.sizes[child]]
        state.family[child] = family_of(scoring, cache, child, parents)
        _mark(cache, state.family[child], state.relation[:-1, child], 1)


@bare_kernel
def _walk(scoring: Scoring, cache: Cache, state: State, v: int, step: int, give_up: float) -> int:
    """Pass one neighbour at a time, noting the score. Returns the last position reached."""
    home = position = state.rank[v] // 2
    own, total, marks = state.own_family[home], 0.0, state.relation[-1]
    _mark(cache, own, marks, 1)
    while 0 <= position + step < len(state.order) and total < give_up:
        u = state.order[position + step]
        state.rank[v] = state.rank[u] + step
        new_own, other = own, state.family[u]
        if step > 0:
            if state.relation[v, u] == _PARENT:
                if scoring.rules[u, v] == REQUIRED:
                    break
                other = grow_shrink(scoring, cache, toggle(scoring, cache, other, v), state.rank)
            if marks[u] == _WANTED:
                new_own = grow_shrink(scoring, cache, own, state.rank)
        else:
            if marks[u] == _PARENT:
                if scoring.rules[v, u] == REQUIRED:
                    break
                new_own = grow_shrink(scoring, cache, toggle(scoring, cache, own, u), state.rank)
            if state.relation[v, u] == _WANTED:
                other = grow_shrink(scoring, cache, other, state.rank)
        if new_own == FULL or other == FULL:
            break
        if other != state.family[u]:
            total += local_score(scoring, cache, other)
            total -= local_score(scoring, cache, state.family[u])
        if new_own != own:
            total += local_score(scoring, cache, new_own) - local_score(scoring, cache, own)
            _mark(cache, own, marks, 0)
            _mark(cache, new_own, marks, 1)
            own = new_own
        position += step
        state.totals[position] = total
        state.own_family[position], state.passed_family[position] = own, other
    _mark(cache, own, marks, 0)
    state.rank[v] = 2 * home
    return position


@bare_kernel
def _draw(totals: np.ndarray, temperature: float, uniform: float) -> int:
    """A position with probability proportional to exp(-total / temperature)."""
    lowest, mass, last, weight = totals[0], 0.0, 1e300, 0.0
    for total in totals:
        lowest = min(lowest, total)
    for i in range(len(totals)):
        if totals[i] != last:  # most neighbours tie
            last = totals[i]
            weight = math.exp(max((lowest - last) / temperature, -200.0))
        mass += weight
        totals[i] = mass
    for i in range(len(totals)):
        if totals[i] > uniform * mass:
            return i
    return len(totals) - 1


@bare_kernel
def _move(
    scoring: Scoring,
    cache: Cache,
    state: State,
    v: int,
    temperature: float,
    uniform: float,
    give_up: float,
) -> None:
    if cache.used[0] > 0.95 * len(cache.families) or cache.used[1] > 0.95 * len(cache.members):
        load(scoring, cache, state)
    home = state.rank[v] // 2
    state.totals[home], state.own_family[home] = 0.0, state.family[v]
    first = _walk(scoring, cache, state, v, int64(-1), give_up)
    last = _walk(scoring, cache, state, v, int64(1), give_up)
    target = first + _draw(state.totals[first : last + 1], temperature, uniform)
    step = 1 if target > home else -1
    for position in range(home + step, target + step, step):
        u = state.order[position]
        state.order[position - step], state.rank[u] = u, 2 * (position - step)
        if state.passed_family[position] != state.family[u]:
            _adopt(cache, state, state.passed_family[position])
    state.order[target], state.rank[v] = v, 2 * target
    _adopt(cache, state, state.own_family[target])


@bare_kernel
def settle(scoring: Scoring, cache: Cache, state: State, variables: np.ndarray) -> None:
    """Run grow-shrink for these variables where they stand."""
    for v in variables:
        index = grow_shrink(scoring, cache, state.family[v], state.rank)
        if index == FULL:
            load(scoring, cache, state)
            index = grow_shrink(scoring, cache, state.family[v], state.rank)
        if index != FULL:
            _adopt(cache, state, index)


@bare_kernel
def move_each(
    scoring: Scoring,
    cache: Cache,
    state: State,
    variables: np.ndarray,
    uniforms: np.ndarray,
    temperature: float,
    give_up: float,
) -> float:
    """Move these variables in turn, and return the graph's score."""
    for i in range(len(variables)):
        _move(scoring, cache, state, variables[i], temperature, uniforms[i], give_up)
    score = 0.0
    for index in state.family:
        score += local_score(scoring, cache, index)
    return score
