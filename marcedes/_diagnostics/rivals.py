"""Edges whose cause has a near-duplicate that would serve as well."""

import numpy as np

from marcedes._dag import reachable
from marcedes._diagnostics.findings import Symptom, list_briefly
from marcedes._regression import standardise

_ALIKE = 0.999  # the squared correlation of near-duplicates
_DECISIVE = 3.0  # in log-likelihood: odds of 20 to 1


def check_rivals(
    values: np.ndarray, dag: np.ndarray, allowed: np.ndarray, required: np.ndarray, names: list[str]
) -> tuple[list[Symptom], np.ndarray]:
    """The finding, and the edges that it concerns."""
    standard, contested = standardise(values)[0], np.zeros_like(dag)
    cases, involved, below = [], set(), None

    def loss(child: int, parents: set[int]) -> float:
        causes, effect = standard[:, sorted(parents)], standard[:, child]
        left = effect - causes @ np.linalg.lstsq(causes, effect, rcond=None)[0]
        return float(len(left) / 2 * np.log(left @ left + 1e-300))

    for cause in np.flatnonzero(dag.any(axis=1)):
        alike = (standard[:, cause] @ standard / len(standard)) ** 2 > _ALIKE
        alike[cause] = False
        if not alike.any():
            continue
        below = reachable(dag) if below is None else below
        for child in np.flatnonzero(dag[cause] & ~required[cause]):
            parents = set(np.flatnonzero(dag[:, child]))
            own = loss(child, parents)
            for rival in np.flatnonzero(alike & allowed[:, child] & ~below[child]):
                if loss(child, parents - {cause} | {rival}) < own + _DECISIVE:
                    contested[cause, child] = True
                    involved |= {cause, rival, child}
                    cases.append(
                        f"{names[cause]!r} and {names[rival]!r} as the cause of {names[child]!r}"
                    )
                    break
    fault = f"The data cannot choose between the near-duplicates {list_briefly(cases)}."
    symptom = Symptom("rival_causes", tuple(names[j] for j in sorted(involved)), fault)
    return [symptom] if cases else [], contested
