"""What any method's answer comes to: one weighted DAG, and what else the method could say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from marcedes import Graph
from marcedes._diagnostics.assessment import FittedModel
from marcedes._toolkit import Data, extend_to_dag, is_acyclic, regress_on_parents, remove_cycles

Curves = Mapping[tuple[str, str], pd.DataFrame]
# Each fit takes its imputed values for evidence, so a bare majority of them keeps false edges.
_AGREEMENT = 0.75


@dataclass(frozen=True)
class Fit:
    """Matrices are cause by effect."""

    graph: Graph  # as the method gave it
    dag: np.ndarray  # with a direction for each undirected edge
    weights: np.ndarray  # NaN where an edge has no one slope
    is_least_squares: bool  # the weights are ours, because the method gave none
    probabilities: np.ndarray | None
    hidden_probabilities: np.ndarray | None
    undecided: np.ndarray  # pairs whose kind of edge the method itself leaves open
    forms: np.ndarray | None
    strengths: np.ndarray | None
    curves: Curves
    model: Any = field(repr=False)

    @property
    def is_straight(self) -> np.ndarray:
        """The edges that have one slope everywhere."""
        return self.dag if self.forms is None else self.dag & (self.forms == "linear")

    @property
    def loadings(self) -> np.ndarray | None:
        """Factors by variables, from a method that looks for hidden causes."""
        looked = self.hidden_probabilities is not None
        return getattr(self.model, "loadings_", None) if looked else None

    @property
    def departures(self) -> Mapping[str, tuple[str, ...]]:
        """For each variable that a flexible method did not fit as linear, the words for how."""
        return {} if self.forms is None else getattr(self.model, "departures_", {})

    def for_checks(self, data: Data) -> FittedModel:
        is_flexible = self.forms is not None and not getattr(self.model, "linear_", False)
        has_factors = self.loadings is not None and len(self.loadings) > 0
        noises = getattr(self.model, "residuals_", None) if is_flexible or has_factors else None
        # Shrunken weights would leave part of each cause in the residuals.
        is_unshrunken = hasattr(self.model, "noise_shapes_") and self.forms is None
        slopes = self.weights if is_unshrunken else regress_on_parents(data.values, self.dag)
        is_linear = ~(self.dag & ~self.is_straight).any(axis=0)
        rivals: Any = getattr(self.model, "rival_causes_", None)
        position = {name: j for j, name in enumerate(getattr(self.model, "feature_names_in_", ()))}
        if rivals is not None:
            rivals = [tuple(position[name] for name in each) for each in rivals]
        departures = {position[name]: words for name, words in self.departures.items()}
        confounded = self.graph.bidirected
        return FittedModel(
            self.dag, slopes, self.probabilities, confounded, is_linear, noises, rivals, departures
        )


def read_fit(graph: Graph, model: Any, data: Data) -> Fit:
    """A model's attributes count if they have the names and shapes that our estimators' have."""

    def matrix(name: str) -> np.ndarray | None:
        given: Any = getattr(model, name, None)
        return np.asarray(given, dtype=float) if np.shape(given) == graph.directed.shape else None

    linked = graph.directed | graph.undirected
    dag = linked if is_acyclic(linked) else extend_to_dag(linked)
    weights = graph.weights if dag is linked else None
    if is_least_squares := weights is None:
        has_slope = np.array([len(levels) <= 2 for levels in data.levels])
        weights = regress_on_parents(data.values, dag)
        weights[dag & ~np.outer(has_slope, has_slope)] = np.nan
    undecided = graph.undirected | graph.circles | graph.circles.T | (dag & graph.directed.T)
    for name in ("unsettled_", "ambiguous_"):
        if (marks := matrix(name)) is not None:
            undecided |= marks != 0
    forms = strengths = None
    edges = getattr(model, "edges_", None)
    if isinstance(edges, pd.DataFrame) and {"form", "strength"} <= set(edges):
        ends = tuple(pd.Index(data.names).get_indexer(edges[end]) for end in ("cause", "effect"))
        forms, strengths = np.full(dag.shape, "", dtype=object), np.zeros(dag.shape)
        forms[ends], strengths[ends] = edges["form"], edges["strength"]
    assert weights is not None
    return Fit(
        graph=graph,
        dag=dag,
        weights=weights,
        is_least_squares=is_least_squares,
        probabilities=matrix("edge_probabilities_"),
        hidden_probabilities=matrix("hidden_probabilities_"),
        undecided=undecided,
        forms=forms,
        strengths=strengths,
        curves={} if forms is None else getattr(model, "curves_", {}),
        model=model,
    )


def pool(fits: Sequence[Fit]) -> tuple[Fit, int]:
    """The edges that nearly all the fits have, and the position of the fit that is most like them.

    An edge's numbers are their means over the fits that have it.
    """
    if len(fits) == 1:
        return fits[0], 0

    def mean(parts: list[Any]) -> Any:
        return None if parts[0] is None else np.mean(parts, axis=0)

    def where_present(parts: list[Any]) -> np.ndarray:
        return np.where(dag, mean(parts) / share.clip(1e-9), 0.0)

    share = mean([fit.dag for fit in fits])
    wins = (share > share.T) | np.triu(share == share.T)
    dag = remove_cycles(share * (wins & (share + share.T > _AGREEMENT))) != 0
    bidirected = (mean([fit.graph.bidirected for fit in fits]) > 0.5) & ~dag & ~dag.T
    ranked = sorted(range(len(fits)), key=lambda k: (fits[k].dag != dag).sum())
    typical, names = fits[ranked[0]], fits[0].graph.names
    weights = where_present([fit.weights for fit in fits])
    forms = None if typical.forms is None else np.full(dag.shape, "", object)
    curves: dict[tuple[str, str], pd.DataFrame] = {}
    kept = {(names[i], names[j]) for i, j in np.argwhere(dag)}
    for fit in (fits[k] for k in reversed(ranked)):
        if forms is not None and fit.forms is not None:
            forms[dag & fit.dag] = fit.forms[dag & fit.dag]
        curves |= {pair: curve for pair, curve in fit.curves.items() if pair in kept}
    undirected = (mean([fit.graph.undirected for fit in fits]) > 0.5) & (dag | dag.T)
    pooled = replace(
        typical,
        graph=Graph(
            dag & ~undirected,
            names=names,
            undirected=undirected,
            bidirected=bidirected,
            weights=None if typical.is_least_squares else weights,
        ),
        dag=dag,
        weights=weights,
        probabilities=mean([fit.probabilities for fit in fits]),
        hidden_probabilities=mean([fit.hidden_probabilities for fit in fits]),
        undecided=(mean([fit.undecided for fit in fits]) > 0.5) | ((share > 0) & (share.T > 0)),
        forms=forms,
        strengths=None if forms is None else where_present([fit.strengths for fit in fits]),
        curves=curves,
    )
    return pooled, ranked[0]
