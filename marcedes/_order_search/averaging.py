"""From sampled graphs to edge probabilities, and from those to one DAG."""

from collections import defaultdict

import numpy as np

from marcedes._dag import remove_cycles
from marcedes._order_search.chain import Sample
from marcedes._order_search.families import REQUIRED, Scoring
from marcedes._order_search.retest import edge_evidence
from marcedes._parallel import stop_if_interrupted

_RARE = 0.04  # a family with a smaller share of the samples is not worth a refit


def edge_probabilities(
    scoring: Scoring, standard: np.ndarray, samples: list[Sample], penalty: float
) -> np.ndarray:
    """The mean over samples of each edge's chance, given that sample's order and other edges."""
    p = len(standard)
    positions = np.argsort([sample.order for sample in samples], axis=1)
    probabilities = np.zeros((p, p))
    for child in range(p):
        stop_if_interrupted()
        visits = defaultdict(list)
        for index, sample in enumerate(samples):
            visits[frozenset(sample.parents_of(child).tolist())].append(index)
        is_earlier = positions < positions[:, [child]]
        for family, indices in visits.items():
            parents, share = np.array(sorted(family), np.int64), len(indices) / len(samples)
            if share < _RARE:
                probabilities[parents, child] += share
                continue
            earlier = is_earlier[indices].mean(axis=0)
            evidence = edge_evidence(scoring, standard, child, parents, earlier > 0, penalty)
            # Only the orders that put a candidate first can hold its edge, which scales its odds.
            odds = earlier * np.exp(np.minimum(evidence - penalty, 50))
            probabilities[:, child] += share * odds / (1 + odds)
    # The two directions exclude each other, but were weighed apart.
    probabilities /= np.maximum(probabilities + probabilities.T, 1.0)
    probabilities[scoring.rules.T == REQUIRED] = 1.0
    return probabilities


def most_probable_dag(probabilities: np.ndarray, required: np.ndarray) -> np.ndarray:
    """Link the pairs that are likelier linked than not, each in its likelier direction."""
    linked = probabilities + probabilities.T > 0.5
    ahead = (probabilities > probabilities.T) | np.triu(probabilities == probabilities.T)
    return remove_cycles(probabilities * (linked & ahead), protected=required) != 0
