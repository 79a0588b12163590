"""All that the checks say about one learnt graph."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marcedes._diagnostics.directions import normality_p_values, unsettled_edges
from marcedes._diagnostics.findings import (
    MOST_ROWS,
    Finding,
    check_columns,
    check_gaussian,
    check_residuals,
    check_skew,
)
from marcedes._regression import standardise

_SHARE_THAT_SPOILS_ALL = 1 / 3


class Assessment(NamedTuple):
    findings: list[Finding]
    unsettled: np.ndarray  # edges that the data could reverse
    doubtful: np.ndarray  # edges where the model's assumptions fail
    rows: np.ndarray  # the centred rows that the residual checks used,
    residuals: np.ndarray  # and their residuals


def assess(
    X: np.ndarray,
    names: list[str],
    weights: np.ndarray,
    known: np.ndarray,
    probabilities: np.ndarray | None,
    place: Callable[[int], str],
) -> Assessment:
    """`known` marks the edges whose direction the user gave; `place` names a row."""
    dag, rows = weights != 0, X
    if len(X) > MOST_ROWS:
        rows = X[np.random.default_rng(0).choice(len(X), MOST_ROWS, replace=False)]
    rows = rows - rows.mean(axis=0)
    residuals = rows - rows @ weights
    findings = [*check_columns(X, names, place)]
    misfits = [*check_residuals(rows, residuals, dag, names)]
    findings += [*misfits, *check_skew(X, names, {v for f in misfits for v in f.variables})]
    suspect = np.isin(names, [name for finding in findings for name in finding.variables])
    # A wrong arrow misplaces others, so widespread misfit leaves no edge above doubt.
    suspect |= suspect.mean() >= _SHARE_THAT_SPOILS_ALL
    normality = normality_p_values(standardise(residuals)[0])
    unsettled = unsettled_edges(dag, normality, known, probabilities)
    findings += check_gaussian(normality, unsettled, names)
    return Assessment(findings, unsettled, dag & (suspect[:, None] | suspect), rows, residuals)
