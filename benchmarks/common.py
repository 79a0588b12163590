"""Data, clocks and table rows that the benchmarks share."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from marcedes_experiments._datasets.simulated import Simulation
from marcedes_experiments._datasets.simulation.model import build_model

Rows = Iterator[list[str]]
RATIO_HEADER = ["Case", "Measured", "Ratio"]
SEED = 31415  # no study and no test uses it
_PRINT_PEAK = """
import resource, sys
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)
"""


def simulate(n: int, p: int, replicate: int = 0, **model: Any) -> tuple[np.ndarray, np.ndarray]:
    """From seeds that no study and no test uses."""
    if (k := model.pop("k", None)) is not None:
        model["graph"] = {"name": model.get("graph", "er"), "k": k}
    rng = np.random.default_rng([SEED, n, p, replicate])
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


def cpu_seconds(work: Callable[..., object], *arguments: Any) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def peak_bytes(code: str) -> float:
    """Of a new Python process that runs this code."""
    # A child's peak starts from its parent's, so a small shell stands between them.
    command = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", code + _PRINT_PEAK]
    return float(subprocess.check_output(command))


def ratio_row(case: str, top: float, bottom: float, *, unit: str = "s") -> list[str]:
    return [case, f"{top:.3g} {unit} / {bottom:.3g} {unit}", f"{top / bottom:.3g}"]
