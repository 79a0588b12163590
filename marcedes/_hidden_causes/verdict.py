"""From several climbs to one graph, and to how sure each of its edges is."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marcedes._hidden_causes.climbing import chances_around, climb, kick
from marcedes._hidden_causes.districts import Districts
from marcedes._hidden_causes.pairs import MixedGraph, PairSearch
from marcedes._search.samples import most_probable_dag
from marcedes._search.space import REQUIRED

_MOST_CLIMBS = 5
_AGREEMENT = 0.1  # two graphs agree if they differ in no larger share of their edges
_CLEAR = 10.0  # the odds that tell an arrow from a hidden cause


class Verdict(NamedTuple):
    """Matrices have one row for each cause."""

    arrows: np.ndarray
    links: np.ndarray
    arrow_chances: np.ndarray
    link_chances: np.ndarray
    ambiguous: np.ndarray


def weigh_pairs(
    districts: Districts,
    may_share: np.ndarray,
    plain: np.ndarray,
    plain_chances: np.ndarray,
    another_dag: Callable[[], np.ndarray],
) -> Verdict:
    """`plain` is OrderSearch's graph, which stands if no link is found."""
    climbs = _climb_until_agreed(districts, may_share, plain, another_dag)
    search, graph = climbs[0]
    if len(climbs) == 1:
        graph, chances = kick(search, graph)
        arrows, links = graph.edges()
    else:
        chances = np.mean([chances_around(*end) for end in climbs], axis=0)
        arrows, links = _consensus(districts, *chances)
    arrow_chances, link_chances = chances
    arrows = arrows if links.any() else plain

    # The prior against one more link is no part of what the data says.
    prior, either = np.exp(search.price_of_link(links.sum() // 2)), arrow_chances + arrow_chances.T
    odds = link_chances * np.where(links, 1, prior) / (either + 1e-12)
    is_close = np.where(links, odds < _CLEAR, odds > 1 / _CLEAR) | may_share & ~search.may_share
    ambiguous = is_close & (arrows | arrows.T | links)

    # OrderSearch also weighs graphs that are many moves away, so its doubts count too.
    is_plain = arrows & plain & (plain_chances < arrow_chances) | (not links.any())
    arrow_chances = np.where(
        is_plain | is_plain.T, plain_chances * (1 - link_chances), arrow_chances
    )
    return Verdict(arrows, links, arrow_chances, link_chances, ambiguous)


def _climb_until_agreed(
    districts: Districts,
    may_share: np.ndarray,
    plain: np.ndarray,
    another_dag: Callable[[], np.ndarray],
) -> list[tuple[PairSearch, MixedGraph]]:
    """The best end alone if a second climb confirms it, and otherwise all, the best first."""
    climbs: list[tuple[PairSearch, MixedGraph]] = []
    for _ in range(_MOST_CLIMBS):
        search = PairSearch(districts, another_dag() if climbs else plain, may_share, plain)
        climbs.append((search, climb(search, search.start, range(search.p))))
        climbs.sort(key=lambda end: end[1].score)
        best, *others = (graph.edges() for _, graph in climbs)
        if any(_agree(best, other) for other in others) or not (others or best[1].any()):
            return climbs[:1]
    return climbs


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    differ, linked = ((edges := m.any(axis=0)) | edges.T for m in (first != second, first))
    return bool(differ.sum() <= _AGREEMENT * linked.sum())


def _consensus(
    districts: Districts, arrow_chances: np.ndarray, link_chances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Join the pairs that are likelier joined than not, each by its likeliest edge."""
    scoring, either = districts.scoring, arrow_chances + arrow_chances.T
    links = (link_chances >= np.maximum(arrow_chances, arrow_chances.T)) & (
        link_chances + either > 0.5
    )
    chances = arrow_chances * (1 + link_chances / (either + 1e-12)) * ~links
    required = scoring.space.rules.T == REQUIRED
    arrows = most_probable_dag(chances, required)
    place = np.argsort(np.argsort(-(chances + required) * arrows, axis=0), axis=0)
    return arrows & (place < scoring.space.most_parents), links
