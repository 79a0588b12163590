"""The whole path: read a table, learn its graph, check it, and gather the result."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from marcedes import Knowledge, score_graph
from marcedes._diagnostics.assessment import Assessment, assess
from marcedes._diagnostics.findings import Finding
from marcedes._errors import InputError, suggestion
from marcedes._toolkit import (
    check_number,
    count_jobs,
    edges_in_causal_order,
    regress_on_parents,
    resolve_knowledge,
    single_threaded_blas,
    standardise,
    total_effects,
)
from marcedes_baselines._protocol import is_weighted
from marcedes_experiments._discover.learner import Fit, Learner, choose_learner
from marcedes_experiments._discover.result import Discovery
from marcedes_experiments._reading.knowledge_file import knowledge_for
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._reading.table import read_table
from marcedes_experiments._reading.truth import read_truth

if TYPE_CHECKING:
    from marcedes_experiments._discover.bootstrap import Stability

_UNLIKE_SCALES = 30
_MOST_RESAMPLES = 100_000
_ENOUGH_RESAMPLES = 39  # fewer have no 2.5% quantile


def discover(
    table: Any,
    *,
    method: Any = "order_search",
    settings: Mapping[str, Any] | None = None,
    knowledge: Knowledge | str | Path | None = None,
    truth: str | Path | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    jobs: int = -1,
    **reading: Any,
) -> Discovery:
    """Learn a graph from a file, a DataFrame or an array, and say how far to trust it.

    The arguments are the flags of `marcedes discover` (docs/discover.md); `reading` takes those
    that concern the table, such as `exclude=["id"]` or `log=True`. `method` may also be a class
    or a function, and `settings` goes to it.
    """
    flags = [field.name for field in fields(ReadOptions)]
    for key in reading.keys() - set(flags):
        raise InputError(f"discover has no argument {key!r}. {suggestion(key, flags)}")
    check_number("--bootstrap", bootstrap, 0, _MOST_RESAMPLES, whole=True)
    check_number("--seed", seed, 0, 2**32 - 1, whole=True)
    workers = count_jobs(jobs, "--jobs")
    learner = method if isinstance(method, Learner) else choose_learner(method, settings or {})
    is_file = isinstance(table, str | os.PathLike)
    inputs = [Path(x) for x in (table, knowledge, truth) if isinstance(x, str | os.PathLike)]
    knowledge = learner.settings.get("knowledge") if knowledge is None else knowledge

    data = read_table(table, ReadOptions(**reading), categories=False)
    knowledge = knowledge_for(knowledge, data)
    X, names, notices = np.ascontiguousarray(data.frame), list(data.frame), data.notices
    allowed, required = resolve_knowledge(knowledge, names)
    if knowledge is not None:
        learner = learner.knowing(knowledge, names)
    true_graph = None if truth is None else read_truth(truth, names, data.all_names, notices)

    with single_threaded_blas():
        fit = learner.fit(X, seed)
        if ((fit.matrix != 0) & ~allowed).any() or (required & (fit.matrix == 0)).any():
            raise InputError(f"The method {learner.name} broke the knowledge. Use order_search.")
        # Shrunken weights would leave part of each cause in the residuals.
        is_unshrunken = hasattr(fit.model, "noise_shapes_")
        slopes = fit.weights if is_unshrunken else regress_on_parents(X, fit.weights != 0)
        known = required | ~allowed.T
        checks = assess(X, names, slopes, known, fit.probabilities, data.places.of)
    notices += _method_notices(learner, fit, X)
    warnings, stability = list(checks.findings), None
    if bootstrap:
        from marcedes_experiments._discover.bootstrap import bootstrap as resample

        stability = resample(learner, X, fit.weights, bootstrap, seed, workers)
        warnings += _bootstrap_warnings(bootstrap, stability.failures)

    def labelled(matrix: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(matrix, index=pd.Index(names, name="cause"), columns=names)

    return Discovery(
        method=learner.name,
        rows=len(X),
        edges=_edge_table(names, fit, checks, known, stability),
        weights=labelled(fit.weights),
        effects=_effect_table(names, fit.weights, stability),
        frequencies=None if stability is None else labelled(stability.frequency),
        scores=None if true_graph is None else _scores(learner, fit, *true_graph),
        warnings=warnings,
        notices=notices,
        _checks=checks,
        _inputs=inputs,
        _title=f"Causal graph of {inputs[0].name}" if is_file else "Causal graph",
    )


def _method_notices(learner: Learner, fit: Fit, X: np.ndarray) -> Iterator[str]:
    if fit.weights is not fit.matrix:
        yield (
            f"{learner.name} gave no weighted DAG. The weights are least squares, with any "
            "undirected edge given one of its directions."
        )
    if not learner.depends_on_units:
        return
    scale = standardise(X)[1]
    if scale.max() > _UNLIKE_SCALES * scale.min():
        yield (
            f"{learner.name} depends on the columns' units, and their spreads differ "
            f"{scale.max() / scale.min():.3g}-fold. Unless they share a unit, use order_search."
        )


def _edge_table(
    names: list[str],
    fit: Fit,
    checks: Assessment,
    known: np.ndarray,
    stability: "Stability | None",
) -> pd.DataFrame:
    columns = {"weight": fit.weights}
    columns["direction"] = np.select(
        [known, checks.unsettled | fit.undirected, checks.doubtful],
        ["given", "unsettled", "doubtful"],
        "supported",
    )
    if fit.probabilities is not None:
        # They presume the model, and would look sure just where it fails.
        columns["probability"] = np.where(checks.doubtful, np.nan, fit.probabilities)
    if stability is not None:
        low, high = stability.weight_interval
        columns |= {"frequency": stability.frequency, "low": low, "high": high}
    return _pair_table(names, edges_in_causal_order(fit.weights, names), columns)


def _effect_table(
    names: list[str], weights: np.ndarray, stability: "Stability | None"
) -> pd.DataFrame:
    effects = total_effects(weights)
    columns = {"total_effect": effects}
    if stability is not None:
        low, high = stability.effect_interval
        columns |= {"frequency": stability.path_frequency, "low": low, "high": high}
    return _pair_table(names, edges_in_causal_order(effects, names), columns)


def _pair_table(
    names: list[str], pairs: tuple[np.ndarray, np.ndarray], matrices: dict[str, np.ndarray]
) -> pd.DataFrame:
    labels = np.array(names, dtype=object)
    ends = {"cause": labels[pairs[0]], "effect": labels[pairs[1]]}
    return pd.DataFrame(ends | {name: matrix[pairs] for name, matrix in matrices.items()})


def _scores(learner: Learner, fit: Fit, truth: np.ndarray, has_weights: bool) -> pd.DataFrame:
    weighted = has_weights and is_weighted(learner.method)
    learnt = score_graph(fit.matrix, truth, weighted=weighted)
    empty = score_graph(np.zeros_like(truth), truth, weighted=has_weights)
    return pd.DataFrame([learnt, empty], index=pd.Index(["learnt", "empty"], name="graph"))


def _bootstrap_warnings(count: int, failures: list[str]) -> list[Finding]:
    messages = []
    if failures:
        messages.append(
            f"{len(failures)} of {count} bootstrap resamples could not be fitted, and the "
            f"intervals rest on the others. The first fault: {failures[0]}"
        )
    if count < _ENOUGH_RESAMPLES:
        messages.append(f"{count} resamples are too few for 95% intervals. Use --bootstrap 200.")
    return [Finding("bootstrap", (), message) for message in messages]
