"""Each fault that the checks find, with the flag that would cure it."""

import shlex

import numpy as np

from marcedes._diagnostics.findings import Finding, Symptom
from marcedes_experiments._discover.analysis import Analysis
from marcedes_experiments._discover.sample import Sample

_CURES = {
    "sample_size": "Add rows, or choose fewer columns.",
    "few_values": "{flexible}Place them with --knowledge, or --exclude them.",
    "tied_values": "{flexible}If the value codes a gap, name it with --missing.",
    "outlier": "If it codes a gap, pass --missing={subject} with --impute or --drop-missing.",
    "gap_code": "If it codes a gap, pass --missing {subject} with --impute or --drop-missing.",
    "residual_on_cause": "{misfit}",
    "dependent_residuals": "{misfit}",
    "faint_departure": "Compare with --hidden.",
    "skewed": "Try {logarithms}.",
    "gaussian": "They are marked unsettled; --knowledge can settle them.",
    "rival_causes": "Keep one of each pair with --exclude, or choose with --knowledge.",
    "serial": "{lags}",
    "short_series": "Trust the same-time edges more, or use longer series.",
    "repeated": "{within}",
    "left_out": "{bring_back}",
}


def with_cure(symptom: Symptom, sample: Sample, analysis: Analysis, allowed: np.ndarray) -> Finding:
    fit = analysis.fit
    subject, is_grouped = shlex.quote(symptom.subject), bool(sample.groups.any())
    flexible = "--method flexible_search fits such columns. " * (fit.forms is None)
    tries = [
        *["--method flexible_search for curves"] * (fit.forms is None and not analysis.choice),
        *["--hidden for hidden causes"] * (fit.hidden_probabilities is None),
    ]
    if sample.guessed.any():
        tries.append("--drop-missing, since imputing blurs curves")
    misfit = f"Try {', or '.join(tries)}." * bool(tries)
    named = np.isin(sample.names, symptom.variables) & (np.arange(len(allowed)) < sample.p)
    if np.triu(~allowed & ~allowed.T & np.outer(named, named), k=1).any():
        misfit += " Your knowledge rules out a link among them: check that too."
    is_positive = np.nanmin(sample.table.values[:, ~sample.table.has_levels], initial=1) > 0
    cure = _CURES.get(symptom.kind, "").format(
        subject=subject,
        flexible=flexible,
        misfit=misfit,
        logarithms="--log" if is_positive else f"--log-columns {subject}",
        lags=(
            f"Try --lags {sample.lags + 1}, or the changes from row to row."
            if sample.lags
            else "If the rows are in order of time, pass --lags 1. If they come in groups, pass "
            "--within COLUMN."
        ),
        within=(
            "Add a column that joins both kinds of group, and pass that to --within."
            if is_grouped
            else f"Pass --within {subject} to take out each group's own level."
        ),
        bring_back=(
            "Under --within, give it as 0/1 columns."
            if is_grouped
            else f"Pass --within {subject} to take out its effect, or make it a variable, with "
            f"--categorical {subject} and the default method."
        ),
    )
    return Finding(symptom.kind, symptom.variables, f"{symptom.fault} {cure}".strip())
