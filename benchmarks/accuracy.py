"""Whether probabilities are calibrated, long paths are found, and speed-ups cost accuracy."""

from itertools import pairwise, product
from typing import Any

import numpy as np
from scipy.stats import sem

from benchmarks.common import Rows, simulate
from marcedes import InputError, Marcedes, OrderSearch, score_graph
from marcedes_baselines import Golem

_BINS = (0, 0.05, 0.3, 0.5, 0.7, 0.95, 1.001)
_PLAIN = {"exhaustive_cv": True, "refresh_every": 1, "plateau_tol": 0, "max_iter": 6000}
_EVERY_STEP = {"inverse_every": 1, "exponential_every": 1}
_AUTHORS = {**_EVERY_STEP, "tol": 0, "max_iter": 100_000}


def measure_calibration() -> Rows:
    yield ["n, p", *(f"{low:g} to {min(high, 1):g}" for low, high in pairwise(_BINS))]
    for n, p in ((50, 10), (50, 20), (50, 50), (200, 20)):
        chances, real, pairs = [], [], ~np.eye(p, dtype=bool)
        for replicate in range(100):
            X, truth = simulate(n, p, replicate)
            chances.append(OrderSearch(random_state=replicate).fit(X).edge_probabilities_[pairs])
            real.append(truth[pairs] != 0)
        said, was = np.concatenate(chances), np.concatenate(real)
        bins = [(low <= said) & (said < high) for low, high in pairwise(_BINS)]
        yield [f"{n}, {p}", *(f"{said[b].mean():.3f} → {was[b].mean():.3f}" for b in bins)]


def measure_trees() -> Rows:
    yield ["Graph", "p", "Data sets", "Refused", "MCC", "Arrows above 0.95", "Right"]
    count = 100
    for graph, p in product(("chain", "tree"), (20, 40, 50, 100)):
        scores, sure = [], []
        for replicate in range(count):
            try:
                X, truth = simulate(200, p, replicate, graph=graph)
            except InputError:  # along a long path, floating point can lose a noise
                continue
            model = OrderSearch(random_state=replicate).fit(X)
            scores.append(score_graph(model.weights_, truth)["mcc"])
            sure += list(truth[model.edge_probabilities_ > 0.95] != 0)
        sizes = map(str, (p, count, count - len(scores)))
        mcc = f"{np.mean(scores):.3f} ± {sem(scores):.3f}"
        yield [f"`{graph}`", *sizes, mcc, f"{len(sure):,}", f"{np.mean(sure):.1%}"]


def measure_shortcuts() -> Rows:
    yield ["Method", "Compared with", "n", "p", "Data sets", "MCC", "Its MCC", "Difference"]
    cases: list[tuple[Any, str, dict[str, Any], int, int, int]] = [
        (Marcedes, "no shortcut", _PLAIN, 50, 10, 20),
        (Marcedes, "no shortcut", _PLAIN, 200, 10, 16),
        (Marcedes, "`exhaustive_cv`", {"exhaustive_cv": True}, 200, 20, 12),
        (Marcedes, "`exhaustive_cv`", {"exhaustive_cv": True}, 50, 50, 6),
        (Golem, "the authors' schedule", _AUTHORS, 200, 20, 10),
        (Golem, "a refresh at every step", _EVERY_STEP, 200, 50, 8),
    ]
    for method, label, plain, n, p, count in cases:
        scores = np.empty((2, count))
        for replicate in range(count):
            X, truth = simulate(n, p, replicate)
            seed = {"random_state": replicate} if method is Marcedes else {}
            for row, settings in enumerate((seed, seed | plain)):
                weights = method(**settings).fit(X).weights_
                scores[row, replicate] = score_graph(weights, truth)["mcc"]
        gaps, means = scores[0] - scores[1], [f"{mean:.3f}" for mean in scores.mean(axis=1)]
        difference = f"{gaps.mean():+.3f} ± {sem(gaps):.3f}"
        yield [method.__name__, label, str(n), str(p), str(count), *means, difference]
