"""Fit a sample and check the fit, with the method that was named or the one that suits it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marcedes import Knowledge
from marcedes._diagnostics.assessment import Assessment, assess, residuals_of
from marcedes._diagnostics.blur import may_be_blurred
from marcedes._diagnostics.columns import (
    check_continuous,
    check_gap_codes,
    check_outliers,
    check_size,
    discrete_columns,
)
from marcedes._diagnostics.rows import check_rows
from marcedes._errors import InputError, quoted
from marcedes._toolkit import resolve_knowledge
from marcedes_experiments._discover.defaults import FLEXIBLE
from marcedes_experiments._discover.fit import Fit, pool
from marcedes_experiments._discover.learner import Learner, choose_learner
from marcedes_experiments._discover.sample import Sample

# Laxer than a warning's level: a false alarm costs only time, as that fit then stays linear.
_WORTH_A_FLEXIBLE_FIT = 0.1
_DEPARTURES = {
    "curved": "curved relations",
    "joint": "causes that interact",
    "spread": "an uneven spread",
    "scale": "another scale",
}


class Analysis(NamedTuple):
    learner: Learner
    fit: Fit
    checks: Assessment
    choice: str = ""  # why this method, if it was not named


class Problem(NamedTuple):
    sample: Sample
    knowledge: Knowledge | None
    seed: int
    place: Callable[[int], str]  # names a row of the table


def analyse(learner: Learner, problem: Problem) -> Analysis:
    sample, facts = problem.sample, learner.facts
    if problem.knowledge is not None and not facts.obeys_knowledge:
        flag = "--lags" if sample.lags else "--knowledge"
        raise InputError(
            f"The method {learner.name} cannot obey knowledge, which {flag} gives it. Use the "
            f"default method, or drop {flag}."
        )
    fits = [learner.fit(data, problem.knowledge, problem.seed) for data in sample.draws]
    fit, typical = pool(fits)
    data, p = sample.draws[typical], sample.p
    model = fit.for_checks(data)
    series = sample.series
    if sample.lags:
        series = residuals_of(model, data.values, sample.guessed)
        # What links the past's columns lies further back.
        is_past = np.arange(len(sample.names)) >= p
        confounded = model.confounded | np.outer(is_past, is_past)
        model = model._replace(confounded=confounded)
    rows = check_rows(series[:, :p], sample.names[:p], sample.labels, data.has_levels[:p])
    gap_codes = list(check_gap_codes(sample.table))
    coded = {name for symptom in gap_codes for name in symptom.variables}
    symptoms = [
        *check_size(len(data.values), sample.names),
        *(() if facts.takes_categories else check_continuous(sample.table)),
        *check_outliers(sample.table, problem.place, coded),
        *gap_codes,
        *sample.symptoms,
        *rows.symptoms,
    ]
    constraints = resolve_knowledge(problem.knowledge, sample.names)
    checks = assess(data, sample.guessed, model, constraints, symptoms, rows.independent)
    return Analysis(learner, fit, checks)


def analyse_as_suits(linear: Learner, problem: Problem) -> Analysis:
    """The linear method where the table is linear and continuous, and else the flexible one."""
    table = problem.sample.table
    categories = [table.names[j] for j in np.flatnonzero(table.has_levels)]
    reasons = [
        f"{words} {quoted(names, most=4)}"
        for words, names in (
            ("categories in", categories),
            ("few or heaped values in", discrete_columns(table)),
        )
        if names
    ]
    if reasons:
        flexible = analyse(choose_learner(FLEXIBLE, {}), problem)
        return flexible._replace(choice=f"Chose {FLEXIBLE} for the {', and the '.join(reasons)}.")

    first = analyse(linear, problem)
    first = first._replace(
        choice=f"Chose {linear.name}: the columns are continuous, and nothing calls for a curve."
    )
    kinds = {symptom.kind for symptom in first.checks.findings}
    misfits = first.checks.fit_p_value < _WORTH_A_FLEXIBLE_FIT or "skewed" in kinds
    is_blurred = may_be_blurred(problem.sample.draws[0].values, first.fit.dag)
    if not misfits and not is_blurred:
        return first
    flexible = analyse(choose_learner(FLEXIBLE, {}), problem)
    departures = flexible.fit.departures
    found = {word for words in departures.values() for word in words}
    if flexible.checks.findings and not first.checks.findings:
        return first  # the simpler model passes the checks, and the richer one does not
    if is_blurred and "blurred" in found and (len(found) == 1 or not misfits):
        choice = f"Chose {FLEXIBLE}: the columns look measured with error, which adds weak edges."
        return flexible._replace(choice=choice)
    if not misfits or not found - {"blurred"}:
        return first
    what = ", ".join(text for word, text in _DEPARTURES.items() if word in found) or "another law"
    choice = f"Chose {FLEXIBLE}: straight lines do not fit {quoted(departures, most=4)} ({what})."
    return flexible._replace(choice=choice)
