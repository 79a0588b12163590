"""How soon `discover` answers, how often it cries wolf, and whether its intervals hold."""

import subprocess
import sys
from typing import Any

import numpy as np

from benchmarks.common import RATIO_HEADER, Rows, ratio_row, seconds, simulate
from marcedes._dag import total_effects
from marcedes_experiments import discover
from marcedes_experiments._examples import locate

_LINGAM = "import sys, lingam, pandas; lingam.DirectLiNGAM().fit(pandas.read_csv(sys.argv[1]))"
_CLEAN: list[tuple[int, int, str]] = [
    *((n, p, "mixed") for n, p in ((50, 10), (100, 5), (200, 10), (200, 20), (1000, 10))),
    *((200, 10, noise) for noise in ("laplace", "t5", "uniform", "exponential", "gumbel")),
    *((200, 10, noise) for noise in ("lognormal", "beta", "bimodal", "cauchy")),
]


def measure_startup() -> Rows:
    def run(*arguments: Any) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    yield RATIO_HEADER
    commands = ["-m", "marcedes_experiments", "discover"], ["-c", _LINGAM]
    times = [[seconds(run, *c, locate("sachs_obs")) for c in commands] for _ in range(8)]
    ours, theirs = np.median(times[1:], axis=0)
    yield ratio_row("`marcedes discover` / a DirectLiNGAM script, on `sachs_obs`", ours, theirs)


def measure_warnings() -> Rows:
    yield ["Data", "n", "p", "Data sets with a warning, of 100", "Edges marked unsettled"]
    cases: list[tuple[str, int, int, dict[str, Any]]]
    cases = [(f"Clean, {noise} noise", n, p, {"noise": noise}) for n, p, noise in _CLEAN]
    cases.append(("Gaussian noise", 200, 10, {"noise": "gaussian"}))
    cases += [("One hidden cause", n, 10, {"confounders": 1}) for n in (200, 2000)]
    for label, n, p, model in cases:
        results = [discover(simulate(n, p, replicate, **model)[0]) for replicate in range(100)]
        warned = sum(bool(result.warnings) for result in results)
        directions = np.concatenate([result.edges["direction"] for result in results])
        yield [label, str(n), str(p), str(warned), f"{(directions == 'unsettled').mean():.1%}"]


def measure_coverage() -> Rows:
    yield ["n", "p", "Edges", "Weights covered", "Paths", "Total effects covered"]
    for n, p in ((50, 6), (200, 6), (1000, 6)):
        covered: list[list[bool]] = [[], []]
        for replicate in range(40):
            X, truth = simulate(n, p, replicate, k=1.5)
            result = discover(X, bootstrap=100, seed=replicate, jobs=1)
            tables = (result.edges, truth), (result.effects, total_effects(truth))
            for hits, (table, true) in zip(covered, tables, strict=True):
                for row in table.itertuples():
                    hits.append(
                        row.low <= true[int(row.cause[1:]), int(row.effect[1:])] <= row.high
                    )
        cells = [text for hits in covered for text in (str(len(hits)), f"{np.mean(hits):.1%}")]
        yield [str(n), str(p), *cells]
