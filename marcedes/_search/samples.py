"""The graphs that a chain visits, and their average."""

from typing import NamedTuple

import numpy as np

from marcedes._dag import remove_cycles, topological_order


class Sample(NamedTuple):
    """A DAG that a chain visited. Row j of `parents` starts with its `sizes[j]` parents."""

    score: float
    order: np.ndarray
    parents: np.ndarray
    sizes: np.ndarray

    def parents_of(self, child: int) -> np.ndarray:
        return self.parents[child, : self.sizes[child]]

    def edges(self) -> np.ndarray:
        """The boolean matrix with one row for each parent."""
        children, places = np.nonzero(np.arange(self.parents.shape[1]) < self.sizes[:, None])
        edges = np.zeros((len(self.order),) * 2, bool)
        edges[self.parents[children, places], children] = True
        return edges


def sample_of(edges: np.ndarray, order: np.ndarray | None = None) -> Sample:
    """A DAG as an unscored sample. `order` must agree with it."""
    sizes = edges.sum(axis=0)
    parents = np.argsort(~edges.T, axis=1, kind="stable")[:, : sizes.max()].astype(np.int16)
    return Sample(
        np.inf, np.asarray(topological_order(edges) if order is None else order), parents, sizes
    )


def edge_shares(samples: list[Sample]) -> np.ndarray:
    """The share of the samples that hold each edge."""
    return np.asarray(sum(sample.edges() / 1.0 for sample in samples)) / len(samples)


def most_probable_dag(probabilities: np.ndarray, required: np.ndarray) -> np.ndarray:
    """Link the pairs that are likelier linked than not, each in its likelier direction."""
    linked = probabilities + probabilities.T > 0.5
    ahead = (probabilities > probabilities.T) | np.triu(probabilities == probabilities.T)
    return remove_cycles(probabilities * (linked & ahead), protected=required) != 0
