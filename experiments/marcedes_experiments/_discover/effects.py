"""Total effects, where the weights along the paths may be multiplied."""

from typing import NamedTuple

import numpy as np

from marcedes._toolkit import Fit, reachable, total_effects, unrolled


class Effects(NamedTuple):
    paths: np.ndarray  # the pairs that a path links
    sizes: np.ndarray  # NaN where the weights do not give the effect
    reasons: np.ndarray  # why not


def effects_of(fit: Fit, p: int) -> Effects:
    """The effects on the first `p` variables. Any others are their earlier values.

    An average slope times constant slopes is the path's average slope. A slope that varies
    further along would have to be averaged with the changes that reach it, which no weight gives.
    """
    dag, weights, is_straight = (unrolled(m, p) for m in (fit.dag, fit.weights, fit.is_straight))
    upstream = reachable(dag)
    paths = upstream & ~np.eye(len(dag), dtype=bool)
    sizes, reasons = total_effects(np.nan_to_num(weights)), np.full(dag.shape, "", dtype=object)
    for tails, edges, reason in (
        (paths, dag & ~is_straight, "a later edge on the path has no constant slope"),
        (upstream, np.isnan(weights), "a category with several levels has no slope"),
    ):
        if edges.any():
            blocked = tails.astype(float) @ edges @ upstream > 0
            sizes[blocked], reasons[blocked] = np.nan, reason
    paths[:, p:] = False
    return Effects(paths, sizes, reasons)
