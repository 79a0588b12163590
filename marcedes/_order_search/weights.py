"""The weights of a given graph, by maximum likelihood under each error distribution."""

import numpy as np

from marcedes._order_search.linear_score import LinearScore
from marcedes._order_search.scoring import regress
from marcedes._shapes.fit import NoiseFit, fit_noise
from marcedes._shapes.names import SHAPE_NAMES


def fit_family(score: LinearScore, child: int, parents: np.ndarray) -> NoiseFit:
    slopes, predictors = regress(score, child, parents).slopes, score.columns[parents]
    noise = fit_noise(score.columns[child] - slopes @ predictors, predictors)
    return noise._replace(slopes=slopes + noise.slopes)


def fit_weights(
    score: LinearScore, edges: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """The weights between columns of these scales, and the names of the error distributions."""
    weights, shapes = np.zeros(edges.shape), []
    for child in range(len(edges)):
        parents = edges[:, child].nonzero()[0]
        shape, _, slopes = fit_family(score, child, parents)
        weights[parents, child] = slopes * scale[child] / scale[parents]
        shapes.append(SHAPE_NAMES[shape])
    return weights, shapes
