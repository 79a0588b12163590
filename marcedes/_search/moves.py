"""The search's usual move: take a variable out of the order and put it back elsewhere."""

from typing import Any

from marcedes._numerics.compile import bare_kernel
from marcedes._search.families import FULL, Cache, score_change, toggle
from marcedes._search.score import REQUIRED, choose_parents
from marcedes._search.state import PARENT, WANTED, State, adopt, draw, make_room, mark, put


@bare_kernel
def move(
    score: Any,
    cache: Cache,
    state: State,
    v: int,
    temperature: float,
    uniform: float,
    give_up: float,
) -> None:
    make_room(score, cache, state)
    home = state.rank[v] >> 1
    state.totals[home], state.own_family[home] = 0.0, state.family[v]
    first = _walk(score, cache, state, v, -1, give_up)
    last = _walk(score, cache, state, v, 1, give_up)
    target = draw(state.totals, first, last, temperature, uniform)
    position, step = home, 1 if target > home else -1
    while position != target:
        position += step
        if state.passed_family[position] != state.family[state.order[position]]:
            adopt(cache, state, state.passed_family[position])
    put(state, v, target)
    adopt(cache, state, state.own_family[target])


@bare_kernel
def _walk(score: Any, cache: Cache, state: State, v: int, step: int, give_up: float) -> int:
    """Pass one neighbour at a time, noting the score. Returns the last position reached."""
    home = position = state.rank[v] >> 1
    own, total, marks = state.own_family[home], 0.0, state.relation[-1]
    # Going forward the walker gains a possible parent and the other loses one; back, the reverse.
    own_cue, other_cue = (WANTED, PARENT) if step > 0 else (PARENT, WANTED)
    mark(cache, own, marks, 1)
    while 0 <= position + step < len(state.order) and total < give_up:
        u = state.order[position + step]
        other = state.family[u]
        if state.relation[v, u] == other_cue or marks[u] == own_cue:
            if (score.rules[u, v] if step > 0 else score.rules[v, u]) == REQUIRED:
                break
            state.rank[v] = state.rank[u] + step
            new_own = own
            if state.relation[v, u] == other_cue:
                other = toggle(score, cache, other, v) if step > 0 else other
                other = _chosen(score, cache, state, other)
            if marks[u] == own_cue:
                new_own = own if step > 0 else toggle(score, cache, own, u)
                new_own = _chosen(score, cache, state, new_own)
            if new_own == FULL or other == FULL:
                break
            total += score_change(score, cache, other, state.family[u])
            if new_own != own:
                total += score_change(score, cache, new_own, own)
                mark(cache, own, marks, 0)
                mark(cache, new_own, marks, 1)
                own = new_own
        position += step
        state.totals[position] = total
        state.own_family[position], state.passed_family[position] = own, other
    mark(cache, own, marks, 0)
    state.rank[v] = 2 * home
    return position  # type: ignore[no-any-return]


@bare_kernel
def _chosen(score: Any, cache: Cache, state: State, index: int) -> int:
    return FULL if index == FULL else choose_parents(score, cache, index, state.rank)  # type: ignore[no-any-return]
