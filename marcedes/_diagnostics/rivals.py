"""Edges whose cause has a near-duplicate that would serve as well."""

from collections.abc import Iterator, Sequence

import numpy as np

from marcedes._dag import reachable
from marcedes._diagnostics.findings import Symptom, list_briefly
from marcedes._knowledge import Constraints
from marcedes._regression import standardise

_ALIKE = 0.999  # the squared correlation of near-duplicates
_DECISIVE = 3.0  # in log-likelihood: odds of 20 to 1

Rivalry = tuple[int, int, int]  # the cause, the effect and the rival


def find_rivals(values: np.ndarray, dag: np.ndarray, known: Constraints) -> Iterator[Rivalry]:
    """For a method that does not name them itself."""
    standard, below = standardise(values)[0], reachable(dag)

    def loss(effect: int, parents: set[int]) -> float:
        causes, column = standard[:, sorted(parents)], standard[:, effect]
        left = column - causes @ np.linalg.lstsq(causes, column, rcond=None)[0]
        return float(len(left) / 2 * np.log(left @ left + 1e-300))

    for cause in map(int, np.flatnonzero(dag.any(axis=1))):
        alike = (standard[:, cause] @ standard / len(standard)) ** 2 > _ALIKE
        alike[cause] = False
        for effect in map(int, np.flatnonzero(dag[cause] & ~known.required[cause])):
            parents = set(map(int, np.flatnonzero(dag[:, effect])))
            for rival in map(
                int, np.flatnonzero(alike & known.allowed[:, effect] & ~below[effect])
            ):
                if loss(effect, parents - {cause} | {rival}) < loss(effect, parents) + _DECISIVE:
                    yield cause, effect, rival


def check_rivals(rivals: Sequence[Rivalry], names: list[str]) -> Iterator[Symptom]:
    if rivals:
        cases = [
            f"{names[i]!r} and {names[k]!r} as the cause of {names[j]!r}" for i, j, k in rivals
        ]
        fault = f"The data cannot choose between the near-duplicates {list_briefly(cases)}."
        yield Symptom("rival_causes", tuple(names[j] for j in np.unique(rivals)), fault)
