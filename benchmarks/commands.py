"""What the study engine costs, and how it scales."""

import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import RATIO_HEADER, Rows, ratio_row, seconds, simulate
from marcedes_baselines import PC

_TINY = ("methods=[empty]", "n=200", "p=10", "jobs=1")
_REPEATS = 3


def _study(folder: Path, *overrides: str) -> float:
    """The whole command, from starting Python to the report."""
    command = [sys.executable, "-m", "marcedes_experiments", "study", *overrides, f"out={folder}"]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def _fresh(folder: Path, *overrides: str) -> float:
    shutil.rmtree(folder, ignore_errors=True)
    return _study(folder, *overrides)


def measure_engine() -> Rows:
    yield RATIO_HEADER
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "study")
        work = "methods=[order_search]", "n=200", "p=100"
        _fresh(folder, *work, "replicates=1")  # compiles
        # In turns, so that a drift in the machine's speed falls on both alike.
        pairs = [
            [_fresh(folder, *work, "replicates=600", f"jobs={jobs}") for jobs in (1, 2)]
            for _ in range(_REPEATS)
        ]
        ratios = sorted(one / two for one, two in pairs)
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f} in {_REPEATS} repeats"
        case = f"A study of 600 runs, one worker / two ({spread})"
        yield ratio_row(case, *map(statistics.median, zip(*pairs, strict=True)))

        PC().fit(simulate(200, 10)[0])
        pc = statistics.mean(seconds(PC().fit, simulate(200, 10, r)[0]) for r in range(30))
        few, many = (_fresh(folder, *_TINY, f"replicates={count}") for count in (2, 2002))
        case = "A further run of `empty`, with data, scores and store / a PC fit, n=200, p=10"
        yield ratio_row(case, 1000 * (many - few) / 2000, 1000 * pc, unit="ms")
        resumed = _study(folder, *_TINY, "replicates=2002")
        yield ratio_row("Repeating that study from its store / running it", resumed, many)

        joined = _fresh(folder, "study=paper", "base=paper", "methods=[var_sortnregress]", "jobs=2")
        case = "Adding `var_sortnregress` to the published paper table / redrawing that report"
        report = [sys.executable, "-m", "marcedes_experiments", "report", str(folder)]
        redrawn = seconds(lambda: subprocess.run(report, check=True, capture_output=True))
        yield ratio_row(case, joined, redrawn)
