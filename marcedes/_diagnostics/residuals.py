"""In the model, a variable's noise is independent of its causes and of every other noise."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse.csgraph import connected_components

from marcedes._dag import reachable
from marcedes._diagnostics.dependence import (
    dependence_sizes,
    independence_p_values,
    rank_polynomials,
)
from marcedes._diagnostics.findings import Symptom, list_briefly, names_at

_FALSE_ALARMS = 0.02  # for each of the two families of tests
# The most dependence that a hidden cause usually leaves between a cause and a linear residual.
_FAINT_CURVE, _FAINT_SPREAD = 0.04, 0.2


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


def check_faint_departures(
    values: np.ndarray,
    linear_residuals: np.ndarray,
    edges: np.ndarray,
    departures: Mapping[int, tuple[str, ...]],
    names: list[str],
) -> Iterator[Symptom]:
    """A flexible model takes the trace of a hidden cause for a slight curve or uneven spread,
    and then passes the other tests. `edges` are those between continuous variables."""
    bent = np.zeros_like(edges)
    for child, words in departures.items():
        causes = np.flatnonzero(edges[:, child])
        if not len(causes) or set(words) <= {"blurred"}:
            continue
        noise = rank_polynomials(linear_residuals[:, [child]])
        sizes = dependence_sizes(rank_polynomials(values[:, causes]), noise)[:, 0]
        if sizes.max() > (_FAINT_SPREAD if "spread" in words else _FAINT_CURVE):
            return  # the table is truly not linear, so its slight curves are no surprise
        bent[causes[sizes.argmax()], child] = True
    if bent.any():
        listed = list_briefly([f"{names[i]!r} -> {names[j]!r}" for i, j in np.argwhere(bent)])
        yield Symptom(
            "faint_departure",
            names_at(bent, names),
            f"The table is linear but for a slight curve or uneven spread in {listed}. A hidden "
            "common cause leaves the same trace, so these arrows may be false.",
        )


def _worst(p_values: np.ndarray, names: list[str], link: str) -> str:
    marked = p_values < _FALSE_ALARMS
    pairs = np.argwhere(marked)[np.argsort(p_values[marked], kind="stable")]
    return list_briefly([f"{names[i]!r} {link} {names[j]!r}" for i, j in pairs])
