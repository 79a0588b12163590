"""HiddenCauseSearch's time, and its accuracy at sizes that the misspecified study leaves out."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import RATIO_HEADER, Rows, cpu_seconds, ratio_row
from marcedes import HiddenCauseSearch, OrderSearch, score_graph
from marcedes_baselines import FCI, GFCI
from marcedes_experiments import simulate

_SEED, _REPLICATES = 0, 30  # the data sets of the published studies
_SIZES = (("hidden_pairs", 2000, 10), ("hidden_pairs", 1000, 20), ("hidden_factor", 2000, 30))
_SCORES = {"mcc": "MCC", "hidden_f1": "Hidden-pair F1", "weight_error": "Weight error"}


def measure_hidden_speed() -> Rows:
    yield RATIO_HEADER
    HiddenCauseSearch(random_state=0).fit(simulate(500, 20, scenario="hidden_pairs")[0])
    for p, count in ((30, 10), (100, 4)):
        for scenario in ("linear", "hidden_pairs", "hidden_factor"):
            totals = np.zeros(2)
            for replicate in range(count):
                X = simulate(500, p, _SEED, replicate=replicate, scenario=scenario)[0]
                models = HiddenCauseSearch(random_state=0), OrderSearch(random_state=0)
                totals += [cpu_seconds(model.fit, X) for model in models]
            case = f"HiddenCauseSearch / OrderSearch, `{scenario}`, n=500, p={p}"
            yield ratio_row(case, *totals / count)


def measure_hidden_accuracy() -> Rows:
    yield ["Scenario", "n", "p", "Method", *_SCORES.values()]
    for scenario, n, p in _SIZES:
        tables = [simulate(n, p, _SEED, replicate=r, scenario=scenario) for r in range(_REPLICATES)]
        has_pairs = scenario == "hidden_pairs"
        models: list[Any] = [HiddenCauseSearch(random_state=0), OrderSearch(random_state=0)]
        # Under factors nearly no two columns are independent, and FCI's tests multiply.
        for model in models + [FCI(), GFCI()] * has_pairs:
            scores = pd.DataFrame([score_graph(model.fit(X).graph_, truth) for X, truth in tables])
            cells = [
                _mean(scores[key]) if has_pairs or key != "hidden_f1" else "" for key in _SCORES
            ]
            yield [f"`{scenario}`", f"{n:,}", str(p), type(model).__name__, *cells]


def _mean(values: pd.Series) -> str:
    return "" if values.isna().any() else f"{values.mean():.3f} ± {values.sem():.3f}"
