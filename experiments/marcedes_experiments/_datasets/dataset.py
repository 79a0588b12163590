"""One data set with what is known of its graph: how a method gets it, and how it is scored."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from marcedes import Graph, Knowledge, score_graph
from marcedes._errors import InputError
from marcedes._toolkit import Data, Facts, changed, constant_columns, score_forbidden
from marcedes_baselines._protocol import NotApplicable


class Unrepresentable(NotApplicable, InputError):
    """A valid simulation whose numbers floating point cannot hold."""


@dataclass(frozen=True, eq=False)
class DataSet:
    data: Data  # the variables that are scored
    truth: Graph | None = None
    forbidden: np.ndarray | None = None  # arrows that are ruled out
    context: Data | None = None  # one category, such as each row's experimental condition

    def to_frame(self) -> pd.DataFrame:
        parts = [part.to_frame() for part in (self.data, self.context) if part is not None]
        return pd.concat(parts, axis=1)

    def subsample(self, n: int, rng: np.random.Generator) -> "DataSet":
        """At most n rows, in their order. Under one seed, a smaller sample lies in a larger."""
        if n >= len(self.data.values):
            return self
        rows = np.sort(rng.permutation(len(self.data.values))[:n])
        context = None if self.context is None else self.context.take_rows(rows)
        return replace(self, data=self.data.take_rows(rows), context=context)

    def given_to(self, facts: Facts, settings: Mapping[str, Any]) -> tuple[Data, dict[str, Any]]:
        """The table and settings for a method. It gets the context as a source if it can."""
        if self.context is None or constant_columns(self.context.values).all():
            return self.data, dict(settings)
        if not (facts.takes_categories and facts.obeys_knowledge):
            return _standardised_within(self.data, self.context.values[:, 0]), dict(settings)
        knowledge = settings.get("knowledge") or Knowledge()
        inward = [(name, self.context.names[0]) for name in self.data.names]
        knowledge = replace(knowledge, forbid=[*knowledge.forbid, *inward])
        return Data.from_table(self.to_frame()), {**settings, "knowledge": knowledge}

    def scored_part(self, estimate: Graph) -> Graph:
        return estimate if self.context is None else estimate.subgraph(self.data.names)


def as_truth(given: Any, names: Sequence[Hashable], what: str) -> Graph:
    """A user's Graph, networkx graph or matrix, over these variables. Ones only mark edges."""
    has_names = isinstance(given, Graph | pd.DataFrame) or hasattr(given, "nodes")
    try:
        if hasattr(given, "nodes"):
            given = Graph.from_networkx(given)
        elif not isinstance(given, Graph):
            given = Graph.from_matrix(given)
            if np.isin(given.to_matrix(), (0, 1)).all():
                given = changed(given, weights=None)
    except InputError as error:
        raise InputError(f"{what} cannot be used. {error}") from error
    p = len(names)
    if len(given.names) != p:
        raise InputError(f"{what} has shape {given.directed.shape}, not ({p}, {p}).")
    if given.undirected.any():
        raise InputError(f"{what} has an edge that runs both ways. Give each one direction.")
    unnamed = [f"x{j}" for j in range(p)]
    for known in (names, unnamed, range(p)) if has_names else ():
        if set(given.names) == set(known):
            return changed(given.subgraph(list(known)), names=names)
    if has_names and list(names) != unnamed:
        raise InputError(f"{what} names other variables than the table's columns. Name them alike.")
    return changed(given, names=names)


def score_estimate(
    estimate: Graph, truth: Graph | None, forbidden: np.ndarray | None = None
) -> dict[str, float]:
    linked = estimate.directed | estimate.directed.T | estimate.undirected
    scores = {"edges": float(np.triu(linked).sum())}
    if truth is not None:
        scores |= score_graph(estimate, truth)
    if forbidden is not None:
        scores |= score_forbidden(estimate, forbidden)
    return scores


def _standardised_within(data: Data, groups: np.ndarray) -> Data:
    frame = pd.DataFrame(data.values)
    grouped = frame.groupby(groups)
    # A column that does not vary in a group, such as the target of an intervention, becomes 0.
    varies = grouped.transform("max") > grouped.transform("min")
    spread = grouped.transform("std", ddof=0).where(varies, np.inf)
    standard = ((frame - grouped.transform("mean")) / spread).to_numpy()
    return replace(
        data, values=np.ascontiguousarray(np.where(data.has_levels, data.values, standard))
    )
