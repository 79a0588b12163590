"""Put a fitted graph into the table's terms: its names, levels, order and units."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from marcedes._dag import equivalence_class
from marcedes._data import Data
from marcedes._flexible_search.effects import Mechanism
from marcedes._flexible_search.layout import BY_MEAN, LABELLED
from marcedes._flexible_search.plans import Plan, plan_of
from marcedes._flexible_search.score import FlexibleScore
from marcedes._flexible_search.scoring import Table, families_of, fit_families


@dataclass
class Description:
    """In the table's own order of columns."""

    weights: np.ndarray
    residuals: np.ndarray
    shapes: list[str]
    forms: dict[tuple[Hashable, Hashable], str] = field(default_factory=dict)
    strengths: dict[tuple[Hashable, Hashable], float] = field(default_factory=dict)
    curves: dict[tuple[Hashable, Hashable], pd.DataFrame] = field(default_factory=dict)
    departures: dict[Hashable, tuple[str, ...]] = field(default_factory=dict)


def describe(
    data: Data,
    inward: np.ndarray,
    table: Table,
    rows: np.ndarray,
    score: FlexibleScore,
    edges: np.ndarray,
    rng: np.random.Generator,
) -> Description:
    """`score` is on the given rows, and `inward` holds each column's position in the data."""
    p, names = len(edges), [data.names[j] for j in inward]
    result = Description(np.zeros((p, p)), np.empty((len(rows), p)), [""] * p)
    for child, parents in families_of(edges):
        plan = plan_of(score, child, parents)
        mechanism, j = Mechanism(table, plan), inward[child]
        result.residuals[:, j], result.shapes[j] = mechanism.normal_scores(rows, rng), plan.shape
        if plan.departures:
            result.departures[names[child]] = plan.departures
        if not len(parents):
            continue
        is_category = table.columns[child].is_category
        headings = pd.Index(data.levels[j] if is_category else [names[child]], tupleize_cols=False)
        without = fit_families(score, [(child, parents[parents != c]) for c in parents])[0]
        for place, parent in enumerate(parents):
            edge = names[parent], names[child]
            gain = max(without[place] - plan.loss + score.penalty, 0.0)
            result.strengths[edge] = math.sqrt(-math.expm1(-2 * gain / score.n))
            result.forms[edge] = _form(table, plan, place, score.penalty)
            result.weights[inward[parent], j] = mechanism.slope(parent)
            values, means = mechanism.curve(parent)
            labels = _labels(data, inward[parent], values)
            index = pd.Index(labels, name=edge[0], tupleize_cols=False)
            result.curves[edge] = pd.DataFrame(means, index, headings.view(), copy=False)
    result.departures = {n: result.departures[n] for n in data.names if n in result.departures}
    return result


def _labels(data: Data, j: int, values: np.ndarray) -> list[Hashable] | np.ndarray:
    return [data.levels[j][int(code)] for code in values] if data.levels[j] else values


def _form(table: Table, plan: Plan, place: int, penalty: float) -> str:
    parent = plan.parents[place]
    cause, own = table.columns[parent], table.layout[parent]
    marks = own["first_mark"] + np.arange(own["marks"])
    if cause.is_category or plan.kind == LABELLED:
        return "category"
    if plan.is_bent or any(np.isin(term, marks).any() for term in plan.terms):
        return "joint"
    if plan.is_curved[place]:
        return "curved"
    if len(plan.parents) == 1:
        marks = np.append(marks, BY_MEAN)
    if np.isin(plan.spreads, marks).any() and plan.margins[place] < 2 - penalty:
        return "spread"
    return "linear" if plan.is_plain or len(cause.values) == 2 else "curved"


def unsettled_edges(table: Table, edges: np.ndarray) -> np.ndarray:
    """Between labels every table of chances can be written either way round."""
    is_label = np.array([c.is_category or len(c.values) == 2 for c in table.columns])
    allowed, required = table.constraints
    is_free = np.outer(is_label, is_label) & allowed.T & ~required
    if not (edges & is_free).any():
        return np.zeros_like(edges)
    pattern = equivalence_class(edges, ~is_free)
    return np.asarray(pattern & pattern.T)
