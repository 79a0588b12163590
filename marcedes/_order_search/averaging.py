"""From sampled graphs to edge probabilities."""

from collections.abc import Iterator

import numpy as np

from marcedes._order_search.linear_score import Scoring
from marcedes._order_search.retest import edge_evidence, new_refit
from marcedes._parallel import stop_if_interrupted
from marcedes._search.samples import Sample
from marcedes._search.score import REQUIRED

_RARE = 0.06  # a family with a smaller share of the samples is not worth a refit


def edge_probabilities(
    scoring: Scoring, standard: np.ndarray, samples: list[Sample], penalty: float
) -> np.ndarray:
    """The mean over samples of each edge's chance, given that sample's order and other edges."""
    p = len(standard)
    positions = np.argsort([sample.order for sample in samples], axis=1)
    probabilities, evidence, refit = np.zeros((p, p)), np.empty(p), new_refit(scoring, standard)
    for child, indices in _visits(samples):
        stop_if_interrupted()
        parents, share = samples[indices[0]].parents_of(child), len(indices) / len(samples)
        if share < _RARE:
            probabilities[parents, child] += share
            continue
        visited = positions[indices]
        earlier = (visited < visited[:, child, None]).sum(axis=0) / len(indices)
        refit.parents[: len(parents)] = parents
        edge_evidence(scoring, refit, child, len(parents), earlier, float(penalty), evidence)
        # Only the orders that put a candidate first can hold its edge, which scales its odds.
        odds = earlier * np.exp(np.minimum(evidence - penalty, 50))
        probabilities[:, child] += share * odds / (1 + odds)
    # The two directions exclude each other, but were weighed apart.
    probabilities /= np.maximum(probabilities + probabilities.T, 1.0)
    probabilities[scoring.rules.T == REQUIRED] = 1.0
    return probabilities


def _visits(samples: list[Sample]) -> Iterator[tuple[int, list[int]]]:
    """Each child, with the samples that give it the same parents."""
    keys = np.array([sample.family_keys() for sample in samples])
    for child, column in enumerate(keys.T.tolist()):
        visits: dict[int, list[int]] = {}
        for index, key in enumerate(column):
            visits.setdefault(key, []).append(index)
        yield from ((child, indices) for indices in visits.values())
