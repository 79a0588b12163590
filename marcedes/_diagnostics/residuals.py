"""In the model, a variable's noise is independent of its causes and of every other noise."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from marcedes._dag import reachable
from marcedes._diagnostics.dependence import independence_p_values, rank_polynomials
from marcedes._diagnostics.findings import Symptom, list_briefly, names_at

_FALSE_ALARMS = 0.02  # for each of the two families of tests


def check_residuals(
    values: np.ndarray,
    residuals: np.ndarray,
    dag: np.ndarray,
    confounded: np.ndarray,
    names: list[str],
    tolerance: float,
) -> tuple[list[Symptom], float]:
    """The misfits, and the least p-value once multiplied by the number of tests.

    `confounded` marks the pairs whose noises the model itself links.
    """
    noises, columns = rank_polynomials(residuals), rank_polynomials(values)
    group = connected_components(confounded)[1]
    linked = (group[:, None] == group) & ~np.eye(len(dag), dtype=bool)
    tested = dag.copy()
    if linked.any():  # a linked noise is also part of its variable's descendants
        tested &= reachable(dag).T.astype(float) @ linked == 0
    on_causes = np.full(dag.shape, np.inf)
    for child in np.flatnonzero(tested.any(axis=0)):
        causes = np.flatnonzero(tested[:, child])
        p_values = independence_p_values(columns[causes], noises[[child]], tolerance)
        on_causes[causes, child] = p_values[:, 0] * tested.sum()
    curved = on_causes < _FALSE_ALARMS
    pairs = np.triu(~linked, k=1)
    between = independence_p_values(noises, noises, tolerance) * pairs.sum()
    between[~pairs | curved | curved.T] = np.inf

    symptoms = []
    if curved.any():
        symptoms.append(
            Symptom(
                "residual_on_cause",
                names_at(curved, names),
                f"Residuals depend on the causes in {_worst(on_causes, names, '->')}. The "
                "relation may have another form than was fitted, or a hidden common cause, so "
                "these arrows and weights are unreliable.",
            )
        )
    if (dependent := between < _FALSE_ALARMS).any():
        symptoms.append(
            Symptom(
                "dependent_residuals",
                names_at(dependent, names),
                f"Residuals depend on each other for {_worst(between, names, 'and')}. A hidden "
                "common cause or a missed relation may link them, so the edges around them are "
                "unreliable.",
            )
        )
    return symptoms, float(min(on_causes.min(), between.min(), 1.0))


def _worst(p_values: np.ndarray, names: list[str], link: str) -> str:
    marked = p_values < _FALSE_ALARMS
    pairs = np.argwhere(marked)[np.argsort(p_values[marked], kind="stable")]
    return list_briefly([f"{names[i]!r} {link} {names[j]!r}" for i, j in pairs])
