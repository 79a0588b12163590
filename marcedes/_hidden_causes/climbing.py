"""Climb from a DAG to a graph with two-headed edges, and weigh the graphs around that one."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from marcedes._hidden_causes.pairs import (
    BACKWARD,
    FORWARD,
    SHARED,
    STATES,
    MixedGraph,
    Pair,
    PairSearch,
)

_LEAST_GAIN = 0.05
_KICKS = 10
_NEGLIGIBLE = 12.0  # a graph that scores this much worse adds nothing to a probability


def climb(search: PairSearch, graph: MixedGraph, around: Iterable[int]) -> MixedGraph:
    """Climb, and rule out for good each link that a curved or uneven arrow explains as well."""
    while True:
        graph = top = _ascend(search, graph, around)
        for link in sorted(top.links):
            if arrow := _flexible_rival(search, graph, link):
                search.may_share[link] = search.may_share[link[::-1]] = False
                graph = arrow
        if graph is top:
            return graph
        around = _changed(top, graph)


def kick(search: PairSearch, start: MixedGraph) -> tuple[MixedGraph, np.ndarray]:
    """Climb again from the best few neighbours. Returns the best end, and its chances."""
    graph, ends, near = start, [], _neighbours(search, start)
    for pair, rival in sorted(near, key=lambda item: item[1].score)[: _KICKS if start.links else 0]:
        if kicked := search.move(graph, pair, rival.state(*pair)):
            end = _ascend(search, kicked, _changed(graph, kicked), fixed=pair)
            if end.score < graph.score - _LEAST_GAIN:
                end = climb(search, end, _changed(graph, end))
            graph, end = sorted((graph, end), key=lambda g: g.score)
            ends.append(end)
    near = near if graph is start else _neighbours(search, graph)
    return graph, _chances(search, graph, [*ends, *(rival for _, rival in near)])


def chances_around(search: PairSearch, graph: MixedGraph) -> np.ndarray:
    return _chances(search, graph, [rival for _, rival in _neighbours(search, graph)])


def _chances(search: PairSearch, graph: MixedGraph, rivals: list[MixedGraph]) -> np.ndarray:
    """The probabilities of the arrows, and of the links.

    Each state of a pair weighs as much as the best graph that was seen to have it.
    """
    gaps: dict[Pair, np.ndarray] = defaultdict(lambda: np.full(len(STATES), np.inf))
    for rival in rivals:
        if all(search.may_share[link] for link in rival.links):
            differ = np.argwhere(rival.parents != graph.parents).tolist()
            for pair in {(min(edge), max(edge)) for edge in differ} | (rival.links ^ graph.links):
                state = rival.state(*pair)
                gaps[pair][state] = min(gaps[pair][state], max(rival.score - graph.score, 0.01))
    arrows, links = graph.edges().astype(float)
    for (a, b), gap in gaps.items():
        gap[graph.state(a, b)] = 0.0
        chances = np.exp(-gap) / np.exp(-gap).sum()
        arrows[a, b], arrows[b, a] = chances[FORWARD], chances[BACKWARD]
        links[a, b] = links[b, a] = chances[SHARED]
    return np.array([arrows, links])


def _ascend(
    search: PairSearch, graph: MixedGraph, around: Iterable[int], fixed: Pair | None = None
) -> MixedGraph:
    """Make moves at these variables, and wherever the graph then changes, while they help."""
    waiting = dict.fromkeys(search.pairs_at(graph, around))
    while waiting:
        del waiting[pair := next(iter(waiting))]
        rivals = [] if pair == fixed else search.neighbours(graph, pair)
        best = min(rivals, key=lambda g: g.score, default=graph)
        if best.score < graph.score - _LEAST_GAIN:
            waiting.update(dict.fromkeys(search.pairs_at(best, _changed(graph, best))))
            graph = best
    return graph


def _neighbours(search: PairSearch, graph: MixedGraph) -> list[tuple[Pair, MixedGraph]]:
    return [
        (pair, rival)
        for pair in search.pairs_at(graph, range(search.p))
        for rival in search.neighbours(graph, pair)
        if rival.score < graph.score + _NEGLIGIBLE
    ]


def _flexible_rival(search: PairSearch, graph: MixedGraph, link: Pair) -> MixedGraph | None:
    """The graph with an arrow in the link's place, if a curve or a spread lets that win."""
    best, least = None, graph.score
    for state, (cause, effect) in ((FORWARD, link), (BACKWARD, link[::-1])):
        if rival := search.move(graph, link, state, reach=np.inf):
            linked, unlinked = graph.district_of[effect], rival.district_of[effect]
            score = rival.score - search.districts.flexible_gain(cause, effect, linked, unlinked)
            if score < least:
                best, least = rival, score
    return best


def _changed(before: MixedGraph, after: MixedGraph) -> list[int]:
    pairs = zip(before.district_of, after.district_of, strict=True)
    return [j for j, (old, new) in enumerate(pairs) if old is not new]
