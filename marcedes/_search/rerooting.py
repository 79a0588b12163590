"""The search's long move: give a tree a new root, by turning round the whole path to it.

Every root of a tree fits the covariances equally well, and only the noise shapes tell them
apart. One variable at a time, a long path can be turned round only through worse graphs.
"""

from typing import Any

import numpy as np

from marcedes._numerics.compile import bare_kernel, int64
from marcedes._search.families import FULL, Cache, family_of, score_change, toggle
from marcedes._search.score import FORBIDDEN, REQUIRED
from marcedes._search.state import State, adopt, draw, make_room, put


@bare_kernel
def reroot(
    score: Any, cache: Cache, state: State, temperature: float, uniforms: np.ndarray, give_up: float
) -> None:
    """Draw each tree's root afresh. A variable on a turned path keeps no other parent."""
    make_room(score, cache, state)
    p = len(state.order)
    for position in range(p):
        _join_tree(score, cache, state, state.order[position], give_up)
    for root in range(p):
        if state.root[root] != root:
            continue
        count = 0
        for v in range(p):
            if state.root[v] == root:
                state.tree[count] = v
                state.totals[count] = state.turned[v] + score_change(
                    score, cache, state.own_family[v], state.family[v]
                )
                count += 1
        v = state.tree[draw(state.totals, 0, count - 1, temperature, uniforms[root])]
        position, family = state.rank[root] >> 1, state.own_family[v]
        while v >= 0:
            put(state, v, position)
            adopt(cache, state, family)
            position, family, v = position + 1, state.passed_family[v], state.main_parent[v]


@bare_kernel
def _join_tree(score: Any, cache: Cache, state: State, v: int, give_up: float) -> None:
    """Hang v from its closest parent, unless it needs the others too.

    Notes v's family as a root, and that parent's family as v's child.
    """
    state.root[v], state.main_parent[v], state.turned[v] = -1, -1, 0.0
    if state.sizes[v] == 0:
        state.root[v], state.own_family[v] = v, state.family[v]
        return
    main = int64(state.parents[v, 0])
    for i in range(state.sizes[v]):
        parent = int64(state.parents[v, i])
        if score.rules[v, parent] == REQUIRED:
            return
        if abs(score.correlation[v, parent]) > abs(score.correlation[v, main]):
            main = parent
    if state.root[main] < 0 or score.rules[main, v] == FORBIDDEN:
        return
    alone = family_of(score, cache, v, state.parents[v, :0])
    hung, turned = (
        toggle(score, cache, alone, main),
        toggle(score, cache, state.own_family[main], v),
    )
    if (
        hung == FULL
        or turned == FULL
        or score_change(score, cache, hung, state.family[v]) > give_up
    ):
        return
    state.root[v], state.main_parent[v] = state.root[main], main
    state.own_family[v], state.passed_family[v] = alone, turned
    state.turned[v] = state.turned[main] + score_change(score, cache, turned, state.family[main])
