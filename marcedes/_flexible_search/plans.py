"""What the fit of a family chose, read back from the kernels' scratch space."""

from typing import NamedTuple

import numpy as np

from marcedes._flexible_search.layout import (
    ADDITIVE,
    AMOUNT,
    FIRST_CURVE,
    LABELLED,
    RAW,
    STEPPED,
)
from marcedes._flexible_search.score import FlexibleScore
from marcedes._flexible_search.scoring import fit_families
from marcedes._flexible_search.views import LINK_NAMES
from marcedes._shapes.names import SHAPE_NAMES


class Plan(NamedTuple):
    """Features are rows of the basis."""

    child: int
    parents: np.ndarray
    loss: float
    kind: int
    scale: int
    has_gate: bool
    shape: str
    features: list[np.ndarray]  # each parent's additive ones
    is_curved: np.ndarray  # by parent
    margins: np.ndarray  # what each parent earns in the mean, less its price
    terms: list[np.ndarray]  # each a product of features
    is_bent: bool  # the mean passes through a sigmoid
    spreads: np.ndarray  # the features on which the noise's size depends
    rows: np.ndarray  # that an additive view models
    outcomes: np.ndarray  # of the view and of its gate: see FlexibleScore.outcome

    @property
    def is_plain(self) -> bool:
        """A mean and a noise, in the table's own units."""
        return self.kind == ADDITIVE and self.scale == RAW and not self.has_gate

    @property
    def departures(self) -> tuple[str, ...]:
        found = {
            "curved": self.is_curved.any(),
            "joint": self.terms or self.is_bent,
            "spread": len(self.spreads),
            "scale": self.kind == ADDITIVE and self.scale != RAW and len(self.parents),
            "discrete": self.kind == STEPPED,
            "zeros": self.has_gate,
            "category": self.kind == LABELLED,
        }
        return tuple(word for word, is_found in found.items() if is_found)


def plan_of(score: FlexibleScore, child: int, parents: np.ndarray) -> Plan:
    """The parents must be in rising order."""
    loss = fit_families(score, [(child, parents)], afresh=True)[0][0]
    kept, own = score.plans[0], score.columns[parents]
    view = score.views[kept["view_index"]]
    slots = range(1 + (view["part"] == AMOUNT))
    sizes = score.kept_sizes[slots, : len(parents)].max(axis=0)
    terms = [t for s in slots for t in score.kept_terms[s, : score.plans[s]["terms"]].tolist()]
    products = dict.fromkeys(tuple(row for row in term if row >= 0) for term in terms)
    shapes = {ADDITIVE: [*SHAPE_NAMES, "kernel"], STEPPED: LINK_NAMES}.get(view["kind"])
    return Plan(
        child=child,
        parents=parents,
        loss=float(loss),
        kind=int(view["kind"]),
        scale=int(view["scale"]),
        has_gate=len(slots) > 1,
        shape=shapes[kept["shape"]] if shapes else "multinomial",
        features=[
            start + np.append(view["scale"], FIRST_CURVE + np.arange(size - 1))
            for start, size in zip(own["start"], sizes, strict=True)
        ],
        is_curved=sizes > own["least"],
        margins=score.kept_margins[: len(parents)].copy(),
        terms=[np.array(term) for term in products if term],
        is_bent=() in products,
        spreads=score.kept_spreads[0, : kept["spreads"]].copy(),
        rows=score.codes[view["response"], : view["rows"]],
        outcomes=score.kept_outcome[slots],
    )
