"""Data, clocks and table rows that the benchmarks share."""

import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from marcedes_experiments._datasets.simulated import Simulation
from marcedes_experiments._datasets.simulation.model import build_model

Rows = Iterator[list[str]]
RATIO_HEADER = ["Case", "Measured", "Ratio"]


def simulate(n: int, p: int, replicate: int = 0, **model: Any) -> tuple[np.ndarray, np.ndarray]:
    """From seeds that no study and no test uses."""
    if (k := model.pop("k", None)) is not None:
        model["graph"] = {"name": model.get("graph", "er"), "k": k}
    rng = np.random.default_rng([31415, n, p, replicate])
    drawn = Simulation(build_model(model)).draw(n, p, rng)
    assert drawn.truth is not None
    return drawn.data.values, drawn.truth.to_matrix()


def seconds(work: Callable[..., object], *arguments: Any, repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def ratio_row(case: str, top: float, bottom: float, *, unit: str = "s") -> list[str]:
    return [case, f"{top:.3g} {unit} / {bottom:.3g} {unit}", f"{top / bottom:.3g}"]
