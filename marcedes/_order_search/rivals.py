"""Near-duplicate causes, of which an effect needs one and the data cannot say which.

Rivals split an edge's probability, so judging each edge alone may keep both, with huge weights
of opposite sign, or neither. And a search that always takes the better one is too sure of it.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marcedes._dag import topological_order
from marcedes._order_search.linear_score import Scoring
from marcedes._order_search.regression import new_least_squares, solve
from marcedes._order_search.scoring import least_squares
from marcedes._parallel import stop_if_interrupted
from marcedes._search.score import FREE
from marcedes._shapes.fit import fit_noise

_ALIKE = 0.995  # the least correlation of near-duplicates
_CLEAR = 3.0  # penalties that an edge earns if some cause is plainly needed
_CLOSE = 3.0  # in log-likelihood: a rival is at least a twentieth as likely as the best


class Settled(NamedTuple):
    edges: np.ndarray
    probabilities: np.ndarray
    rivals: list[tuple[int, int, int]]  # the cause that was kept, its effect, and a rival


def settle_rivals(
    scoring: Scoring,
    standard: np.ndarray,
    edges: np.ndarray,
    probabilities: np.ndarray,
    penalty: float,
) -> Settled:
    """Keep one of each set of rivals, and share the edge's probability among them."""
    graph = _Graph(scoring, standard, Settled(edges.copy(), probabilities.copy(), []), penalty)
    has_twin, left_out = graph.twins.any(axis=1), (probabilities * ~edges).sum(axis=0)
    for child in range(len(edges)):
        stop_if_interrupted()
        graph.drop_redundant(child)
        if left_out[child] > 0.5:
            graph.add_missing(child)
        for parent in graph.parents(child):
            if has_twin[parent] and scoring.rules[child, parent] == FREE:
                graph.share_among_rivals(child, parent)
    return graph.settled


class _Graph:
    def __init__(
        self, scoring: Scoring, standard: np.ndarray, settled: Settled, penalty: float
    ) -> None:
        self.scoring, self.standard, self.settled = scoring, standard, settled
        self.edges, self.probabilities, self.penalty = *settled[:2], penalty
        self.solved = new_least_squares(len(standard), len(standard))
        self.twins = (np.abs(scoring.correlation) > _ALIKE) & ~np.eye(len(standard), dtype=bool)

    def parents(self, child: int) -> list[int]:
        return list(self.edges[:, child].nonzero()[0].tolist())

    def drop_redundant(self, child: int) -> None:
        """Drop a parent that would be plainly needed, were it not for one other."""
        parents = self.parents(child)
        if len(parents) < 2:
            return
        gains = self._gains(child, parents)[parents]
        # Luck gives near-duplicates huge opposite slopes, so these cost more: a Cauchy prior.
        spare = gains - self.penalty - np.log1p(self.solved.slopes[: len(parents)] ** 2)
        for position in np.argsort(gains) if spare.min() < 0 else ():
            parent, others = parents[position], _without(parents, parents[position])
            if spare[position] >= 0 or self.scoring.rules[child, parent] != FREE:
                continue
            masked = max(self._gains(child, _without(others, other))[parent] for other in others)
            if masked < gains[position] + _CLEAR * self.penalty:
                continue
            refitted = self._loss(child, others) - self._loss(child, parents)
            if refitted < gains[position] - spare[position]:
                self._set(parent, child, False)
                return self.drop_redundant(child)

    def add_missing(self, child: int) -> None:
        """Add a plainly needed parent whose rivals left it less than half the probability."""
        chances = self.probabilities[:, child] * self.candidates[child]
        if len(parents := self.parents(child)) < self.scoring.most_parents:
            gains = self._gains(child, parents) * (chances > 0)
            close = gains > gains.max() - 2 * _CLOSE
            if gains.max() > _CLEAR * self.penalty and chances[close].sum() > 0.5:
                self._set(int(gains.argmax()), child, True)

    def share_among_rivals(self, child: int, parent: int) -> None:
        others = _without(self.parents(child), parent)
        gains = self._gains(child, others)
        if gains[parent] < _CLEAR * self.penalty:
            return
        close = (gains > gains[parent] - 2 * _CLOSE) & self.candidates[child] & self.twins[parent]
        if not close.any():
            return
        causes = np.append(parent, close.nonzero()[0])
        losses = np.array([self._loss(child, [*others, cause]) for cause in causes])
        is_close = losses < losses[0] + _CLOSE
        causes, weights = causes[is_close], np.exp(losses.min() - losses[is_close])
        # A far likelier cause that the search passed over was ruled out by something else.
        if len(causes) == 1 or losses.min() < losses[0] - _CLOSE:
            return
        total = min(self.probabilities[causes, child].sum(), 1.0)
        room = 1 - self.probabilities[child, causes]
        self.probabilities[causes, child] = np.minimum(total * weights / weights.sum(), room)
        kept = int(causes[self.probabilities[causes, child].argmax()])
        if kept != parent:
            self._set(parent, child, False)
            self._set(kept, child, True)
        self.settled.rivals.extend((kept, child, int(c)) for c in causes if c != kept)

    def _set(self, parent: int, child: int, is_edge: bool) -> None:
        self.edges[parent, child] = is_edge
        vars(self).pop("candidates", None)

    @cached_property
    def candidates(self) -> np.ndarray:
        """For each child, the variables that could become its parents without a cycle."""
        below = self.edges.copy()
        for v in topological_order(self.edges)[::-1]:
            below[v] |= below[self.edges[v]].any(axis=0)
        return np.asarray((self.scoring.rules == FREE) & ~below & ~self.edges.T)

    def _gains(self, child: int, parents: list[int]) -> np.ndarray:
        """What each variable earns as a parent, beside these, under least squares."""
        solve(self.scoring.correlation, child, np.array(parents, np.int16), self.solved)
        return np.asarray(np.log(np.maximum(1 - self.solved.shares, 1e-15)) * (-self.scoring.n / 2))

    def _loss(self, child: int, parents: list[int]) -> float:
        slopes, sd = least_squares(self.scoring, child, np.array(parents))
        if self.scoring.resolution[child]:  # among ties a peaked shape's likelihood is unbounded
            return self.scoring.n * math.log(sd)
        predictors = self.standard[parents]
        return fit_noise(self.standard[child] - slopes @ predictors, predictors).loss


def _without(parents: list[int], parent: int) -> list[int]:
    return [other for other in parents if other != parent]
