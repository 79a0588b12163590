"""What a score gives the search. A family is a variable, the child, with a set of parents.

A score is a NamedTuple with the members of `Score`, whose class registers the hooks below.
"""

from typing import Any, Protocol, Self

import numpy as np

from marcedes._knowledge import Constraints
from marcedes._numerics.compile import Hook

FORBIDDEN, FREE, REQUIRED = 0, 1, 2


class Score(Protocol):
    @property
    def rules(self) -> np.ndarray:
        """FORBIDDEN, FREE or REQUIRED, with one row for each child."""

    @property
    def correlation(self) -> np.ndarray:
        """How close each pair is, in absolute value. It only proposes orders."""

    @property
    def n(self) -> int: ...

    @property
    def most_parents(self) -> int: ...

    @property
    def judged_rows(self) -> int:
        """How many rows `judge` looks at."""

    def on_rows(self, rows: np.ndarray) -> Self:
        """A copy that judges on these rows alone."""

    def for_chain(self, cache: Any) -> Self:
        """A copy with scratch space of its own, since chains may run on threads."""


def rules_of(constraints: Constraints) -> np.ndarray:
    return np.ascontiguousarray((constraints.allowed.astype(np.uint8) + constraints.required).T)


@Hook
def regress(score: Any, cache: Any, index: int) -> None:
    """Say, cheaply, how a new family could be bettered, whatever the order.

    Set its `weakest` to a free parent that does not earn its price. After its parents in
    `cache.members`, list the `wanted` variables that would, with their gains in `cache.values`.
    """


@Hook
def judge(score: Any, cache: Any, index: int) -> Any:
    """The family's penalised negative log-likelihood. It is asked for once, if at all."""


@Hook
def choose_parents(score: Any, cache: Any, index: int, rank: np.ndarray) -> Any:
    """From this family to the best among the variables of lower rank. By default, grow-shrink."""
