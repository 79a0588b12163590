"""From the moves over pairs to one graph, and to how sure each of its edges is."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from marcedes._hidden_causes.districts import District
from marcedes._hidden_causes.misfit import flexible_gain
from marcedes._hidden_causes.pairs import (
    BACKWARD,
    FORWARD,
    SHARED,
    STATES,
    MixedGraph,
    Pair,
    PairSearch,
    changed,
)

_KICKS, _KICK_REACH = 12, 15.0  # how many worse graphs to climb from, and how much worse
_NEGLIGIBLE = 12.0  # a graph that scores this much worse adds nothing to a probability
_CLEAR = 10.0  # the odds that tell an arrow from a hidden cause


class Verdict(NamedTuple):
    """Matrices have one row for each cause."""

    arrows: np.ndarray
    links: np.ndarray
    arrow_chances: np.ndarray
    link_chances: np.ndarray
    ambiguous: np.ndarray
    district_of: tuple[District, ...]


def weigh_pairs(search: PairSearch, plain: np.ndarray, plain_chances: np.ndarray) -> Verdict:
    """`plain` is OrderSearch's graph, which stands if no link is found."""
    was_open = search.may_share.copy()
    graph, rivals = _best_graph(search)
    arrow_chances, link_chances = _probabilities(graph, rivals)
    links = np.zeros_like(plain)
    for a, b in graph.links:
        links[a, b] = links[b, a] = True
    arrows = graph.parents.T > 0 if graph.links else plain
    either = arrow_chances + arrow_chances.T
    # The prior against one more link is no part of what the data says.
    prior = np.exp(search.price_of_link(len(graph.links)))
    is_close = np.where(
        links, either * _CLEAR > link_chances, link_chances * prior * _CLEAR > either
    )
    is_close |= was_open & ~(search.may_share & search.may_share.T)
    # OrderSearch also weighs graphs that are many moves away, so its doubts count too.
    keeps_plain = arrows & plain & (plain_chances < arrow_chances) | (not graph.links)
    arrow_chances = np.where(
        keeps_plain | keeps_plain.T, plain_chances * (1 - link_chances), arrow_chances
    )
    ambiguous = is_close & (arrows | arrows.T | links)
    return Verdict(arrows, links, arrow_chances, link_chances, ambiguous, graph.district_of)


def _best_graph(search: PairSearch) -> tuple[MixedGraph, list[MixedGraph]]:
    """The best graph found, and others that came close."""
    graph = _climb_past_misfits(search, search.start, range(search.p))
    rivals = _all_neighbours(search, graph)
    if graph.links:
        for pair, rival in sorted(rivals, key=lambda item: item[1].score)[:_KICKS]:
            kicked = search.move(graph, pair, rival.state(*pair))
            if kicked is None or kicked.score > graph.score + _KICK_REACH:
                continue
            end = search.climb(kicked, changed(graph, kicked), fixed=pair)
            if end.score < graph.score:
                end = _climb_past_misfits(search, end, changed(graph, end))
            graph, end = sorted((graph, end), key=lambda g: g.score)
            rivals.append((pair, end))
        rivals += _all_neighbours(search, graph)
    return graph, [g for _, g in rivals if all(search.may_share[link] for link in g.links)]


def _all_neighbours(search: PairSearch, graph: MixedGraph) -> list[tuple[Pair, MixedGraph]]:
    return [
        (pair, rival)
        for pair in search.pairs_at(graph, range(search.p))
        for rival in search.neighbours(graph, pair)
        if rival.score < graph.score + _KICK_REACH
    ]


def _climb_past_misfits(search: PairSearch, graph: MixedGraph, around: Iterable[int]) -> MixedGraph:
    """Climb, and rule out for good each link that a curved or uneven arrow explains as well."""
    while True:
        graph, before = search.climb(graph, around), None
        for link in sorted(graph.links):
            if arrow := _flexible_rival(search, graph, link):
                search.may_share[link] = False
                before, graph = before or graph, arrow
        if before is None:
            return graph
        around = changed(before, graph)


def _flexible_rival(search: PairSearch, graph: MixedGraph, link: Pair) -> MixedGraph | None:
    columns, rivals = search.districts.scoring.columns, []
    for state, (cause, effect) in ((FORWARD, link), (BACKWARD, link[::-1])):
        if rival := search.move(graph, link, state):
            district = rival.district_of[effect]
            noise = district.noises[district.members.index(effect)] @ columns
            rivals.append((rival.score - flexible_gain(columns[cause], noise), rival))
    score, rival = min(rivals, key=lambda item: item[0], default=(np.inf, None))
    return rival if score < graph.score else None


def _probabilities(graph: MixedGraph, rivals: list[MixedGraph]) -> tuple[np.ndarray, np.ndarray]:
    """Each state of a pair weighs as much as the best graph that was seen to have it."""
    gaps: dict[Pair, list[float]] = defaultdict(lambda: [np.inf] * len(STATES))
    for rival in rivals:
        if (gap := max(rival.score - graph.score, 0.01)) < _NEGLIGIBLE:
            differ = np.argwhere(rival.parents != graph.parents).tolist()
            for pair in {(min(edge), max(edge)) for edge in differ} | (rival.links ^ graph.links):
                state = rival.state(*pair)
                gaps[pair][state] = min(gaps[pair][state], gap)
    arrows, shared = graph.parents.T.astype(float), np.zeros(graph.parents.shape)
    for a, b in graph.links:
        shared[a, b] = 1.0
    for (a, b), gap in gaps.items():
        gap[graph.state(a, b)] = 0.0
        chances = np.exp(-np.array(gap))
        chances /= chances.sum()
        arrows[a, b], arrows[b, a], shared[a, b] = chances[[FORWARD, BACKWARD, SHARED]]
    return arrows, shared + shared.T
