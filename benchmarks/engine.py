"""What the study engine costs, and how it scales."""

import contextlib
import io
import tempfile
from pathlib import Path

from benchmarks.common import RATIO_HEADER, Rows, ratio_row, seconds, simulate
from marcedes_baselines import PC
from marcedes_experiments._cli.main import main
from marcedes_experiments._study.config import compose_configs
from marcedes_experiments._study.design import plan_runs
from marcedes_experiments._study.perform import perform
from marcedes_experiments._study.store import Store

_TINY = ("methods=[empty]", "n=200", "p=10", "jobs=1")


def _study_seconds(*overrides: str, stored: bool = False) -> float:
    """The whole command, report included, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        if stored:
            _fill_store(Path(folder), overrides)
        quiet = io.StringIO()
        with contextlib.redirect_stdout(quiet), contextlib.redirect_stderr(quiet):
            taken = seconds(main, ["study", *overrides, f"out={folder}"])
        if not (Path(folder) / "report.html").exists():
            raise RuntimeError(quiet.getvalue())
        return taken


def _fill_store(folder: Path, overrides: tuple[str, ...]) -> None:
    """Copies of one real record: what a record says does not change the cost of reading it."""
    runs, store = plan_runs(compose_configs(overrides)), Store(folder)
    record = perform(runs[0], lambda _: None)
    with store.locked():
        for run in runs:
            store.save(run, record)


def measure_engine() -> Rows:
    yield RATIO_HEADER
    _study_seconds(*_TINY)  # imports the libraries
    work = "methods=[order_search]", "n=200", "p=100", "replicates=600"
    one, two = (_study_seconds(*work, f"jobs={jobs}") for jobs in (1, 2))
    yield ratio_row("A study of 600 runs, one worker / two", one, two)
    per_run = _study_seconds(*_TINY, "replicates=5000") / 5000
    PC().fit(simulate(200, 10)[0])
    pc = sum(seconds(PC().fit, simulate(200, 10, replicate)[0]) for replicate in range(30)) / 30
    case = "A run of `empty`, with data, scores and store / a PC fit, n=200, p=10"
    yield ratio_row(case, 1000 * per_run, 1000 * pc, unit="ms")
    many, few = (_study_seconds(*_TINY, f"replicates={r}", stored=True) for r in (50_000, 5000))
    yield ratio_row("Resuming and reporting 50,000 stored runs / 5,000", many, few)
