"""All that the checks say about one learnt graph."""

from typing import NamedTuple

import numpy as np

from marcedes._data import Data
from marcedes._diagnostics.columns import check_skew, discrete_columns
from marcedes._diagnostics.directions import check_gaussian, normality_p_values, unsettled_edges
from marcedes._diagnostics.findings import Symptom
from marcedes._diagnostics.residuals import check_faint_departures, check_residuals
from marcedes._diagnostics.rivals import Rivalry, check_rivals, find_rivals
from marcedes._knowledge import Constraints
from marcedes._regression import standardise

_MOST_ROWS = 5000  # for the tests on residuals
_SHARE_THAT_SPOILS_ALL = 1 / 3
# A fitted curve or factor is an approximation, and enough rows would expose any of those.
_TOLERANCE_OF_APPROXIMATIONS = 0.05


class FittedModel(NamedTuple):
    """What the checks need to know of a fit."""

    dag: np.ndarray
    slopes: np.ndarray
    probabilities: np.ndarray | None
    confounded: np.ndarray  # pairs whose noises may depend on each other
    is_linear: np.ndarray  # for each variable, whether its slopes are its whole model
    noises: np.ndarray | None  # the model's own residuals, if the slopes do not give them
    rivals: list[Rivalry] | None  # if the model looks for them itself
    departures: dict[int, tuple[str, ...]]  # how each variable's model is not the linear one


class Assessment(NamedTuple):
    findings: list[Symptom]
    unsettled: np.ndarray  # edges that the data could reverse
    doubtful: np.ndarray  # pairs where the model's assumptions fail
    rows: np.ndarray  # the centred rows that the residual checks used,
    residuals: np.ndarray  # and their residuals
    fit_p_value: float = 1.0  # small when the residuals contradict the model


def residuals_of(model: FittedModel, values: np.ndarray, guessed: np.ndarray) -> np.ndarray:
    """With a gap wherever the variable or one of its causes is `guessed`."""
    residuals = model.noises
    if residuals is None:
        centred = values - values.mean(axis=0)
        residuals = centred - centred @ model.slopes
    if not guessed.any():
        return residuals
    residuals = np.where(guessed | (guessed.astype(float) @ model.dag > 0), np.nan, residuals)
    for child in np.flatnonzero(model.dag.any(axis=0) & (model.noises is None)):
        # Imputed values blur the slopes a little, which the whole rows would show as a misfit.
        whole = ~np.isnan(residuals[:, child])
        if whole.sum() > 2 * model.dag[:, child].sum():
            causes = standardise(values[np.ix_(whole, model.dag[:, child])])[0]
            left = residuals[whole, child]
            residuals[whole, child] -= causes @ np.linalg.lstsq(causes, left, rcond=None)[0]
    return residuals


def assess(
    data: Data,
    guessed: np.ndarray,
    model: FittedModel,
    constraints: Constraints,
    symptoms: list[Symptom],
    rows: np.ndarray,
) -> Assessment:
    """Judge a fit on the `rows` that are independent, adding to what the table itself showed.

    `guessed` marks the cells that were imputed.
    """
    names, dag = list(map(str, data.names)), model.dag
    if len(rows) > _MOST_ROWS:
        rows = rows[np.random.default_rng(0).choice(len(rows), _MOST_ROWS, replace=False)]
    values, guessed = data.values[rows], guessed[rows]
    noises = None if model.noises is None else model.noises[rows]
    residuals = residuals_of(model._replace(noises=noises), values, guessed)
    seen = np.where(guessed, np.nan, values - values.mean(axis=0))
    tolerance = 0.0 if noises is None else _TOLERANCE_OF_APPROXIMATIONS
    misfits, p_value = check_residuals(seen, residuals, dag, model.confounded, names, tolerance)
    linear_residuals = residuals_of(model._replace(noises=None), values, guessed)
    if model.departures and not misfits:
        is_continuous = ~data.has_levels & ~np.isin(names, discrete_columns(data))
        edges = dag & np.outer(is_continuous, is_continuous)
        misfits += check_faint_departures(seen, linear_residuals, edges, model.departures, names)
    misfitted = {name for misfit in misfits for name in misfit.variables}
    symptoms = [*symptoms, *misfits, *check_skew(data, misfitted, not model.is_linear.all())]
    suspect = np.isin(names, [name for symptom in symptoms for name in symptom.variables])
    # A wrong arrow misplaces others, so widespread misfit leaves no edge above doubt.
    suspect |= suspect.mean() >= _SHARE_THAT_SPOILS_ALL

    doubtful, rivals = suspect[:, None] | suspect, model.rivals
    if rivals is None:
        rivals = list(find_rivals(data.values, dag, constraints))
    for cause, effect, _ in rivals:
        doubtful[cause, effect] = True
    # A curve shows an arrow's direction as non-Gaussian noise does.
    normality = normality_p_values(linear_residuals) * model.is_linear
    known = constraints.required | ~constraints.allowed.T
    unsettled = unsettled_edges(dag, normality, known, model.probabilities)
    symptoms += [*check_rivals(rivals, names), *check_gaussian(normality, unsettled, names)]
    return Assessment(symptoms, unsettled, doubtful, seen, residuals, p_value)
