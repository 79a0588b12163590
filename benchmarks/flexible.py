"""FlexibleSearch: its speed beside OrderSearch, its calibration, and its false edges."""

import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import sem

from benchmarks.common import RATIO_HEADER, SEED, Rows, cpu_seconds, peak_bytes, ratio_row
from marcedes import FlexibleSearch, Graph, OrderSearch, score_graph
from marcedes_experiments import simulate

_BINS = (0, 0.05, 0.3, 0.7, 0.95, 1.001)
_SCENARIOS = ("linear", "curved", "half_curved", "curved_gaussian", "spread", "network", "warped")
_SCENARIOS_OF_COARSE_DATA = ("binary", "rounded", "blurred")

_FIRST_FITS = """
import time, numpy as np
from marcedes import FlexibleSearch, OrderSearch
X = np.random.default_rng(0).normal(size=(500, 10)).cumsum(axis=1) ** 2
started = time.process_time()
for method in OrderSearch, FlexibleSearch:
    method(random_state=0).fit(X)
    print(time.process_time() - started)
"""
_LARGE_FIT = """
from benchmarks.flexible import FlexibleSearch, draw
FlexibleSearch(random_state=0).fit(draw("half_curved", 100_000, 20, 0)[0])
"""


def draw(scenario: str, n: int, p: int, replicate: int) -> tuple[pd.DataFrame, Graph]:
    table, truth = simulate(n, p, SEED, replicate=replicate, scenario=scenario)
    assert truth is not None
    return table, truth


def _mean_seconds(method: Any, scenario: str, n: int, p: int, count: int) -> float:
    method().fit(draw(scenario, 200, 20, 0)[0])
    method().fit(draw(scenario, 200, 5, 0)[0])
    tables = [draw(scenario, n, p, replicate)[0] for replicate in range(count)]
    return sum(cpu_seconds(method(random_state=0).fit, table) for table in tables) / count


def measure_flexible_speed() -> Rows:
    yield RATIO_HEADER
    for scenario, p, count in (
        ("half_curved", 10, 20),
        ("half_curved", 100, 3),
        ("linear", 100, 3),
    ):
        ours, peer = (
            _mean_seconds(m, scenario, 500, p, count) for m in (FlexibleSearch, OrderSearch)
        )
        yield ratio_row(f"FlexibleSearch / OrderSearch, `{scenario}`, n=500, p={p}", ours, peer)
    times = {
        n: _mean_seconds(FlexibleSearch, "half_curved", n, 20, 2) for n in (1000, 10**4, 10**5)
    }
    for few, many in pairwise(times):
        yield ratio_row(f"Time at p=20, n={many:,} / n={few:,}", times[many], times[few])
    case = "The process's peak memory at n=100,000, p=20 / 1 GB"
    yield ratio_row(case, peak_bytes(_LARGE_FIT) / 1e9, 1, unit="GB")
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        printed = subprocess.check_output([sys.executable, "-c", _FIRST_FITS], env=environment)
    linear, both = map(float, printed.split())
    yield ratio_row("The first fit with an empty cache, FlexibleSearch / OrderSearch", both, linear)


def measure_flexible_calibration() -> Rows:
    yield ["Scenario", *(f"{low:g} to {min(high, 1):g}" for low, high in pairwise(_BINS))]
    pairs = ~np.eye(10, dtype=bool)
    for scenario in (*_SCENARIOS, *_SCENARIOS_OF_COARSE_DATA):
        drawn = [draw(scenario, 500, 10, replicate) for replicate in range(30)]
        models = [FlexibleSearch(random_state=0).fit(table) for table, _ in drawn]
        said = np.concatenate([model.edge_probabilities_[pairs] for model in models])
        was = np.concatenate([truth.directed[pairs] for _, truth in drawn])
        bins = [(low <= said) & (said < high) for low, high in pairwise(_BINS)]
        yield [f"`{scenario}`", *(f"{was[b].sum()} of {b.sum()}" for b in bins)]


def _independent_columns(n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Twenty: two each of ten kinds."""
    columns = [
        column
        for _ in range(2)
        for column in (
            rng.normal(size=n),
            rng.lognormal(size=n),
            rng.standard_t(3, n),
            rng.integers(18, 80, n),
            rng.poisson(2, n),
            (rng.random(n) < 0.3) * rng.gamma(2, 50, n),
            rng.random(n) < 0.5,
            rng.random(n) < 0.05,
            pd.Categorical.from_codes(rng.binomial(4, 0.6, n), list("abcde"), ordered=True),
            rng.choice(list("wxyz"), n, p=[0.5, 0.3, 0.15, 0.05]),
        )
    ]
    return pd.DataFrame({f"x{j}": column for j, column in enumerate(columns)})


def measure_flexible_accuracy() -> Rows:
    yield ["Case", "Data sets", "Mean ± standard error"]
    rng = np.random.default_rng(SEED)
    tables = [_independent_columns(500, rng) for _ in range(30)]
    edges = [len(FlexibleSearch(random_state=0).fit(table).edges_) for table in tables]
    yield _mean_row("Edges among independent columns of ten kinds, n=500, p=20", edges)
    drawn = [draw("half_curved", 500, 100, replicate) for replicate in range(5)]
    scores = [score_graph(FlexibleSearch(random_state=0).fit(X).graph_, t)["mcc"] for X, t in drawn]
    yield _mean_row("MCC on `half_curved`, n=500, p=100", scores)


def _mean_row(case: str, values: list[Any]) -> list[str]:
    return [case, str(len(values)), f"{np.mean(values):.3f} ± {sem(values):.3f}"]
