"""Run every check, and put what it finds into words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.stats import combine_pvalues

from marcedes._diagnostics.columns import few_values, suits_a_logarithm, wild_rows
from marcedes._diagnostics.dependence import independence_p_values, rank_polynomials
from marcedes._errors import quoted

MOST_ROWS = 5000  # for the tests on residuals
_FEW_ROWS = 30
_FALSE_ALARMS = 0.02  # for each of the two families of independence tests
_GAUSSIAN_LEVEL = 0.01
_PAIRS_SHOWN = 6


@dataclass(frozen=True)
class Finding:
    """A reason for doubt. `kind` is for programs, and `message` for people."""

    kind: str
    variables: tuple[str, ...]
    message: str


def check_columns(
    X: np.ndarray, names: list[str], place: Callable[[int], str]
) -> Iterator[Finding]:
    n, p = X.shape
    if n < _FEW_ROWS or n <= p:
        yield Finding(
            "sample_size",
            tuple(names),
            f"The sample size is small: {n} rows for {p} variables. Expect missed, false and "
            "reversed edges. Add rows, or choose fewer columns.",
        )
    counts = {name: count for name, c in zip(names, X.T, strict=True) if (count := few_values(c))}
    if counts:
        yield Finding(
            "few_values",
            tuple(counts),
            f"Only a few distinct values (at most {max(counts.values())}) in {quoted(counts)}. "
            "The model assumes continuous variables, so their arrows may point either way. Place "
            "them with --knowledge, or --exclude them.",
        )
    for name, column in zip(names, X.T, strict=True):
        if name not in counts and len(rows := wild_rows(column, p)):
            more = f" and on {len(rows) - 1} more" if len(rows) > 1 else ""
            yield Finding(
                "outlier",
                (name,),
                f"Column {name!r} has the extreme value {column[rows[0]]:.12g} on "
                f"{place(rows[0])}{more}. One such value can bend the whole graph. If it codes a "
                f"gap, pass --missing={column[rows[0]]:.12g} --drop-missing.",
            )


def check_residuals(
    X: np.ndarray, residuals: np.ndarray, dag: np.ndarray, names: list[str]
) -> Iterator[Finding]:
    """In the model a variable's noise is independent of its causes and of every other noise."""
    noises, columns = rank_polynomials(residuals), rank_polynomials(X)
    on_causes = np.ones(dag.shape)
    for child in np.flatnonzero(dag.any(axis=0)):
        causes = np.flatnonzero(dag[:, child])
        on_causes[causes, child] = independence_p_values(columns[causes], noises[[child]])[:, 0]
    curved = on_causes * dag.sum() < _FALSE_ALARMS if dag.any() else dag
    if curved.any():
        yield Finding(
            "residual_on_cause",
            _involved(curved, names),
            f"Residuals depend on the causes in {_pairs(curved, on_causes, names, '->')}. The "
            "relation may be curved, or have a hidden common cause, so these arrows and weights "
            "are unreliable. Try transforming the variables.",
        )
    between = independence_p_values(noises, noises)
    pairs = len(names) * (len(names) - 1) / 2
    linked = np.triu((between * pairs < _FALSE_ALARMS) & ~curved & ~curved.T, k=1)
    if linked.any():
        yield Finding(
            "dependent_residuals",
            _involved(linked, names),
            f"Residuals depend on each other for {_pairs(linked, between, names, 'and')}. A hidden "
            "common cause or a curved relation may link them, so the edges around them are "
            "unreliable.",
        )


def check_skew(X: np.ndarray, names: list[str], suspects: set[str]) -> Iterator[Finding]:
    """Skewed noise is welcome, so a few skewed columns count only where the model also misfits."""
    skewed = [name for name, column in zip(names, X.T, strict=True) if suits_a_logarithm(column)]
    if 2 * len(skewed) >= len(names) or suspects.intersection(skewed):
        cure = "--log" if X.min() > 0 else "--log-columns on them (--log needs all positive)"
        yield Finding(
            "skewed",
            tuple(skewed),
            f"Positive and very skewed: {quoted(skewed)}. Such variables often act by "
            f"multiplication. Try {cure}.",
        )


def check_gaussian(p_values: np.ndarray, unsettled: np.ndarray, names: list[str]) -> list[Finding]:
    """A few unsettled edges are normal. Warn only if the noises look Gaussian taken together."""
    if not unsettled.any() or combine_pvalues(p_values.clip(1e-300)).pvalue < _GAUSSIAN_LEVEL:
        return []
    message = (
        f"The noise cannot be told from Gaussian, so the data does not settle the direction of "
        f"{unsettled.sum()} of the edges. They are marked unsettled; --knowledge can settle them."
    )
    return [Finding("gaussian", _involved(unsettled, names), message)]


def _involved(pairs: np.ndarray, names: list[str]) -> tuple[str, ...]:
    return tuple(names[j] for j in np.flatnonzero(pairs.any(axis=0) | pairs.any(axis=1)))


def _pairs(marked: np.ndarray, p_values: np.ndarray, names: list[str], link: str) -> str:
    worst = np.argwhere(marked)[np.argsort(p_values[marked], kind="stable")]
    shown = "; ".join(f"{names[i]!r} {link} {names[j]!r}" for i, j in worst[:_PAIRS_SHOWN])
    return shown + (f"; and {len(worst) - _PAIRS_SHOWN} more" if len(worst) > _PAIRS_SHOWN else "")
