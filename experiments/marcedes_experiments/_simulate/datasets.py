"""Draw a data set from a linear structural equation model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marcedes._toolkit import standardise, topological_order
from marcedes_experiments._simulate.graphs import GRAPHS
from marcedes_experiments._simulate.networks import NETWORKS, Network, load_network
from marcedes_experiments._simulate.noises import assign_families

# Raise this when a seed no longer gives the same data, so that stored runs are not reused.
SIMULATOR_VERSION = 1


class DataSet(NamedTuple):
    X: np.ndarray
    truth: np.ndarray | None
    weighted: bool = True  # False when the truth only marks its edges


@dataclass(frozen=True)
class Model:
    """A recipe for data. The defaults are the paper's."""

    graph: str = "er"
    k: float | None = 2
    noise: str = "mixed"
    weight_range: tuple[float, float] = (0.5, 2.0)
    noise_scale_range: tuple[float, float] = (1.0, 1.0)
    standardise: bool = False
    confounders: int = 0

    def draw(self, n: int, p: int, rng: np.random.Generator) -> DataSet:
        weights, intercepts, noise_sd = self._draw_network(p, rng)
        families = assign_families(self.noise, p, rng)
        if self.graph in NETWORKS:
            noise_sd = noise_sd / [family.sd for family in families]
        low, high = np.log(self.noise_scale_range)
        noise_sd = noise_sd * np.exp(rng.uniform(low, high, p))
        X = np.column_stack([family.draw(rng, n) for family in families])
        for family in assign_families(self.noise, self.confounders, rng):
            children = rng.choice(p, size=2, replace=False)
            X[:, children] += np.outer(family.draw(rng, n), self._draw_weights(2, rng))
        X = X * noise_sd + intercepts
        # Sums in a fixed order, not BLAS, so that the data does not depend on the processor.
        for child in topological_order(weights):
            for parent in np.flatnonzero(weights[:, child]):
                X[:, child] += weights[parent, child] * X[:, parent]
        if self.standardise:
            X, scale = standardise(X)
            weights = weights * scale[:, None] / scale
        labels = rng.permutation(p)
        return DataSet(np.ascontiguousarray(X[:, labels]), weights[np.ix_(labels, labels)])

    def _draw_network(self, p: int, rng: np.random.Generator) -> Network:
        if self.graph in NETWORKS:
            return load_network(self.graph)
        edges = GRAPHS[self.graph](p, rng, **({} if self.k is None else {"k": self.k}))
        weights = np.zeros((p, p))
        weights[edges] = self._draw_weights(edges.sum(), rng)
        return Network(weights, np.zeros(p), np.ones(p))

    def _draw_weights(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(*self.weight_range, count) * rng.choice([-1, 1], count)
