"""The whole linear search on standardised columns, for OrderSearch and those that build on it."""

from typing import NamedTuple

import numpy as np

from marcedes._knowledge import Constraints
from marcedes._order_search.linear_score import Scoring
from marcedes._order_search.posterior import weigh_edges
from marcedes._order_search.rivals import settle_rivals
from marcedes._order_search.scoring import build_scoring
from marcedes._search.chains import FEW_COLUMNS, Chains
from marcedes._search.samples import most_probable_dag


class LinearGraph(NamedTuple):
    scoring: Scoring
    arrows: np.ndarray
    chances: np.ndarray
    rivals: list[tuple[int, int, int]]
    penalty: float


def find_linear_graph(
    standard: np.ndarray,
    constraints: Constraints,
    streams: list[np.random.Generator],
    n_sweeps: int,
    n_jobs: int | None,
    penalty: float | None = None,
    scale: np.ndarray | None = None,
) -> LinearGraph:
    """One chain for each stream. `penalty` and `scale` are those of `weigh_edges`."""
    scoring = build_scoring(standard, constraints)
    chains = Chains(streams, n_sweeps, n_jobs, len(standard) <= FEW_COLUMNS)
    chances, penalty, _ = weigh_edges(scoring, standard, chains, penalty, scale)
    arrows = most_probable_dag(chances, constraints.required)
    settled = settle_rivals(scoring, standard, arrows, chances, penalty)
    return LinearGraph(scoring, *settled, float(penalty))
