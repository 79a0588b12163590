"""The score of a district: variables joined by two-headed edges, with their parents.

Noises in different districts are independent, so a graph's score is the sum of its districts'.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marcedes._hidden_causes.conditional_fit import fit_district, new_workspace
from marcedes._hidden_causes.dependence import shared_cause_evidence
from marcedes._hidden_causes.misfit import flexible_gain
from marcedes._order_search.linear_score import LinearScore
from marcedes._shapes.names import N_SHAPES
from marcedes._shapes.quick import shape_bonus, shape_losses

LARGEST_DISTRICT = 8


@dataclass(frozen=True, eq=False)
class District:
    members: tuple[int, ...]
    links: tuple[tuple[int, int], ...]  # positions in `members`
    chosen: np.ndarray  # members x p: marks the parents
    noises: np.ndarray  # members x p: each noise as a combination of the variables
    gaussian: float  # the penalised negative log-likelihood if all were Gaussian


class Districts:
    """Fits districts, and remembers their scores."""

    def __init__(
        self, scoring: LinearScore, penalty: float, largest: int = LARGEST_DISTRICT
    ) -> None:
        self.scoring, self.penalty = scoring, penalty
        self._work = new_workspace(scoring.space.correlation, scoring.n, scoring.needed, largest)
        self._known: dict[tuple[object, ...], District] = {}
        self._scores: dict[District, float] = {}
        self._gains: dict[tuple[int, int, District, District], float] = {}
        self._rows = np.empty((2, scoring.columns.shape[1]), np.float32)
        self._losses = np.empty(N_SHAPES)

    def fit(
        self,
        members: tuple[int, ...],
        links: tuple[tuple[int, int], ...],
        start: np.ndarray,
        rules: np.ndarray,
    ) -> District:
        """Grow and shrink the members' parents from `start`, within the rules."""
        work, size = self._work, len(members)
        work.members[:size], work.chosen[:size], work.rules[:size] = members, start, rules
        work.links[:] = 0
        for a, b in links:
            work.links[a, b] = work.links[b, a] = 1
        loss = fit_district(work, size)
        key = members, links, work.chosen[:size].tobytes()
        if key not in self._known:
            chosen, noises = work.chosen[:size].copy(), work.noises[:size].copy()
            price = self.scoring.cost[chosen.sum(axis=1)].sum() + self.penalty * len(links)
            self._known[key] = District(members, links, chosen, noises, float(loss + price))
        return self._known[key]

    def score(self, district: District) -> float:
        """The penalised negative log-likelihood, up to a constant."""
        if district not in self._scores:
            bonus = self._beyond_gaussian(district.members, district.links, district.noises)
            self._scores[district] = district.gaussian + float(bonus)
        return self._scores[district]

    def flexible_gain(self, cause: int, effect: int, linked: District, plain: District) -> float:
        """What a curve or a spread adds to an arrow, which `plain` has in place of a link."""
        if (key := (cause, effect, linked, plain)) not in self._gains:
            columns, row = self.scoring.columns, linked.members.index(effect)
            known = columns[effect] - linked.noises[row] @ columns
            self._gains[key] = flexible_gain(
                columns[cause],
                plain.noises[plain.members.index(effect)] @ columns,
                known if linked.chosen[row].any() else None,
            )
        return self._gains[key]

    def _beyond_gaussian(
        self, members: tuple[int, ...], links: Sequence[tuple[int, int]], noises: np.ndarray
    ) -> float:
        """What the noises' shapes and their dependence take off the Gaussian loss."""
        used = np.flatnonzero(noises.any(axis=0))
        rows = noises[:, used] @ self.scoring.columns[used]
        if not links:
            return self._shape_bonus(members[0], rows[0])
        total, order, fresh = self._best_order(members, rows)
        scale = np.sqrt(np.einsum("ij,ij->i", fresh, fresh) / rows.shape[1]) + 1e-100
        fresh /= scale[:, None]
        loadings = rows @ fresh.T / rows.shape[1]
        for link in links:
            a, b = sorted(link, key=order.index)
            correlation = loadings[b, a] / np.hypot(loadings[b, a], scale[b])
            total -= shared_cause_evidence(fresh[a], fresh[b], correlation)
        return total

    def _best_order(
        self, members: tuple[int, ...], rows: np.ndarray
    ) -> tuple[float, tuple[int, ...], np.ndarray]:
        """Regress each noise on the earlier ones, in the order that leaves the clearest shapes."""
        beam: list[tuple[float, tuple[int, ...], np.ndarray]] = [(0.0, (), rows)]
        for _ in members:
            steps = [
                (total + self._shape_bonus(member, left[i]), (*order, i), left)
                for total, order, left in beam
                for i, member in enumerate(members)
                if i not in order
            ]
            steps.sort(key=lambda step: step[0])
            beam = []
            for total, order, left in steps[: 3 if len(members) <= 4 else 1]:
                last = left[order[-1]]
                slopes = left @ last / (last @ last + 1e-200)
                slopes[list(order)] = 0
                beam.append((total, order, left - slopes[:, None] * last))
        return beam[0]

    def _shape_bonus(self, variable: int, residuals: np.ndarray) -> float:
        self._rows[0] = residuals
        shape_losses(self._rows[0], self._rows[1], self.scoring.resolution[variable], self._losses)
        return shape_bonus(self._losses, len(residuals))
