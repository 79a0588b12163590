"""The graphs that a chain visits, and their average."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from marcedes._dag import remove_cycles, topological_order
from marcedes._search.cache import key_words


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
        edges = np.zeros((len(self.order),) * 2, bool)
        edges[self.edge_list()] = True
        return edges

    def edge_list(self) -> tuple[np.ndarray, np.ndarray]:
        """The causes, and the effects."""
        filled = self._filled()
        return self.parents[filled], filled.nonzero()[0]

    def family_keys(self) -> np.ndarray:
        """For each child, a number that stands for its set of parents."""
        words = key_words(len(self.order))[1, self.parents] * self._filled()
        return np.asarray(np.bitwise_xor.reduce(words, axis=1))

    def _filled(self) -> np.ndarray:
        return np.arange(self.parents.shape[1]) < self.sizes[:, None]


def sample_of(edges: np.ndarray, order: np.ndarray | None = None) -> Sample:
    """A DAG as an unscored sample. `order` must agree with it."""
    causes, effects = edges.nonzero()
    sizes = np.bincount(effects, minlength=len(edges))
    parents = np.zeros((len(edges), sizes.max()), np.int16)
    parents[np.arange(sizes.max()) < sizes[:, None]] = causes[np.argsort(effects, kind="stable")]
    return Sample(
        np.inf, np.asarray(topological_order(edges) if order is None else order), parents, sizes
    )


def edge_frequencies(samples: list[Sample]) -> csr_array:
    """The proportion of the samples that hold each edge."""
    causes, effects = np.hstack([sample.edge_list() for sample in samples])
    weights, p = np.full(len(causes), 1 / len(samples)), len(samples[0].order)
    return csr_array((weights, (causes, effects)), (p, p))


def edge_shares(samples: list[Sample]) -> np.ndarray:
    """The share of the samples that hold each edge."""
    counts = np.zeros((len(samples[0].order),) * 2)
    for sample in samples:
        counts += sample.edges()
    return counts / len(samples)


def most_probable_dag(probabilities: np.ndarray, required: np.ndarray) -> np.ndarray:
    """Link the pairs that are likelier linked than not, each in its likelier direction."""
    linked = probabilities + probabilities.T > 0.5
    ahead = (probabilities > probabilities.T) | np.triu(probabilities == probabilities.T)
    return remove_cycles(probabilities * (linked & ahead), protected=required) != 0
