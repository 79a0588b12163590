"""Run what a study still lacks, and gather all its runs into one table."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from marcedes._errors import InputError, suggestion
from marcedes._toolkit import check_number, count_jobs
from marcedes_experiments._datasets.seeds import canonical
from marcedes_experiments._study.dask_executor import run_on_dask
from marcedes_experiments._study.design import Method, Run
from marcedes_experiments._study.local_executor import run_locally
from marcedes_experiments._study.records import Record, scores_of
from marcedes_experiments._study.runs_table import RUNS_FORMAT
from marcedes_experiments._study.store import Store

_EXECUTORS = ("local", "dask")


@dataclass(frozen=True)
class Execution:
    """Where and how runs are performed. None of it changes a result."""

    out: Path
    jobs: int
    timeout: float | None
    executor: str
    dask: Mapping[str, Any]

    @classmethod
    def from_configs(cls, configs: Sequence[Mapping[str, Any]]) -> "Execution":
        config = configs[0]
        for key in ("out", "jobs", "timeout", "executor", "dask", "reference"):
            if any(other[key] != config[key] for other in configs):
                raise InputError(f"The variants of a sweep must share {key}. Give it one value.")
        if config["timeout"] is not None:
            check_number("timeout", config["timeout"], 0.001, 1e9)
        executor, dask = config["executor"], config["dask"]
        if executor not in _EXECUTORS:
            raise InputError(f"Unknown executor {executor!r}. {suggestion(executor, _EXECUTORS)}")
        if not isinstance(dask, Mapping) or set(dask) != {"address", "cluster"}:
            raise InputError("dask has two keys, dask.address and dask.cluster. Remove any other.")
        if executor != "dask" and any(dask.values()):
            raise InputError("dask.address and dask.cluster need executor=dask. Add it.")
        if all(dask.values()):
            raise InputError("Give dask.address or dask.cluster, not both.")
        out = Path(str(config["out"])).expanduser()
        if out.exists() and not out.is_dir():
            raise InputError(f"out={out} is a file. Name a folder.")
        jobs = count_jobs(-1 if config["jobs"] is None else config["jobs"], "jobs")
        return cls(out, jobs, config["timeout"], executor, dask)

    def perform(self, runs: list[Run]) -> Generator[tuple[Run, Record], None, None]:
        if self.executor == "dask":
            return run_on_dask(runs, self.jobs, self.timeout, self.dask)
        return run_locally(runs, self.jobs, self.timeout)


def load_finished(
    runs: list[Run], store: Store, timeout: float | None, retry_failed: bool
) -> dict[str, Record]:
    """The stored records that still answer their runs, without their graphs."""
    finished = {}
    for run in {run.key: run for run in runs}.values():
        record = store.load(run)
        if record is None or (retry_failed and record["status"] in ("error", "timeout")):
            continue
        # Running out of a shorter limit says nothing about a longer one.
        if record["status"] == "timeout" and (timeout is None or timeout > record["timeout"]):
            continue
        finished[run.key] = _without_graphs(record)
    return finished


def missing_runs(runs: list[Run], finished: Mapping[str, Record]) -> list[Run]:
    """Replicate by replicate, so that a stopped study is balanced; large problems first."""
    missing = {run.key: run for run in runs if run.key not in finished}
    return sorted(missing.values(), key=lambda r: (r.replicate, -r.scenario.p, -r.scenario.n))


def complete(
    missing: list[Run], store: Store, execution: Execution, on_done: Callable[[Run, Record], None]
) -> dict[str, Record]:
    finished = {}
    if missing:
        with closing(execution.perform(missing)) as results:
            for run, record in results:
                store.save(run, record)
                finished[run.key] = _without_graphs(record)
                on_done(run, record)
    return finished


def tabulate(runs: list[Run], finished: Mapping[str, Record]) -> pd.DataFrame:
    """One row a run, in the design's order, whatever order they ended in."""
    settings: dict[str, str] = {}

    def settings_of(method: Method) -> str:
        if method.identity not in settings:
            settings[method.identity] = canonical(method.plugin.identity()["settings"])
        return settings[method.identity]

    rows = []
    for run in runs:
        record, scenario = finished[run.key], run.scenario
        rows.append(
            {
                "method": run.method.label,
                "scenario": scenario.name,
                "graph": scenario.graph,
                "noise": scenario.noise,
                "n": scenario.n,
                "p": scenario.p,
                "seed": run.seed,
                "replicate": run.replicate,
                "status": record["status"],
                "seconds": round(record["seconds"], 6) if "seconds" in record else None,
                **record["scores"],
                "var_sortability": record.get("sortability", {}).get("var_sortability"),
                "r2_sortability": record.get("sortability", {}).get("r2_sortability"),
                "message": record.get("message", ""),
                "settings": settings_of(run.method),
                "key": run.key,
                "format": RUNS_FORMAT,
            }
        )
    return pd.DataFrame(rows)


def _without_graphs(record: Record) -> Record:
    light = record.copy()
    light["scores"] = scores_of(record)
    light.pop("estimate", None)
    light.pop("truth", None)
    return light
