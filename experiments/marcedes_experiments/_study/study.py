"""A study as the engine sees it: its configs, checked once and turned into typed parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from marcedes._errors import InputError, quoted, suggestion
from marcedes_experiments._study.base import Base
from marcedes_experiments._study.config import Sweep
from marcedes_experiments._study.design import Draw, Run
from marcedes_experiments._study.execution import Execution
from marcedes_experiments._study.own_metrics import OwnMetric
from marcedes_experiments._study.planning import as_list, method_names, plan
from marcedes_experiments._study.plugins import absent_libraries, with_defaults
from marcedes_experiments._study.sources import undisturbed

_SHARED_KEYS = (
    *("out", "jobs", "timeout", "executor", "dask"),
    *("reference", "headline", "base", "metric"),
)
# These say where a study ran, not what it is, and may name a private path or host.
_LOCAL_KEYS = ("out", "dask")


@dataclass(frozen=True)
class Study:
    draws: list[Draw]
    runs: list[Run]
    metrics: list[OwnMetric]
    base: Base | None
    execution: Execution
    documents: list[dict[str, Any]]
    """What config.yaml says, one for each variant."""
    warnings: list[str]

    @classmethod
    def from_sweep(cls, sweep: Sweep) -> Self:
        config = sweep.configs[0]
        for key in _SHARED_KEYS:
            if any(other[key] != config[key] for other in sweep.configs):
                raise InputError(f"The variants of a sweep must share {key}. Give it one value.")
        execution = Execution.from_config(config)
        if not isinstance(config["metric"], Mapping):
            raise InputError("metric holds your own metrics: +metric.NAME._target_=module.name.")
        with undisturbed():
            configs, warnings = _without_uninstalled(sweep)
            draws, runs = plan(configs, sweep.unswept)
            metrics = [OwnMetric.from_config(str(k), node) for k, node in config["metric"].items()]
            base = None if config["base"] is None else Base.open(str(config["base"]), draws, runs)
            documents = [_document(each, metrics, base) for each in configs]
        known = config["method"] | documents[0]["method"]
        for key in ("reference", "headline"):
            for name in as_list(config[key]):
                if str(name).partition("[")[0] not in known:
                    raise InputError(f"{key}={name} is not a method. {suggestion(name, known)}")
        return cls(draws, runs, metrics, base, execution, documents, warnings)

    def runs_of(self, methods: Sequence[str]) -> list[Run]:
        """By a method's name, or one variant's label."""
        known = {name: None for run in self.runs for name in (run.method.name, run.method.label)}
        for name in set(methods) - known.keys():
            raise InputError(f"The study has no method {name!r}. {suggestion(name, known)}")
        return [run for run in self.runs if {run.method.name, run.method.label} & set(methods)]


def _without_uninstalled(sweep: Sweep) -> tuple[list[dict[str, Any]], list[str]]:
    """A study's file runs without the optional peers. One that was asked for is refused later."""
    config = sweep.configs[0]
    names = [] if sweep.names_methods else list(map(str, method_names(config)))
    absent = {name: found for name in names if (found := absent_libraries(name, config["method"]))}
    if len(absent) in (0, len(names)):
        return sweep.configs, []
    configs = [
        each | {"methods": [name for name in method_names(each) if name not in absent]}
        for each in sweep.configs
    ]
    libraries = " ".join(sorted({library for found in absent.values() for library in found}))
    return configs, [f"The study leaves out {quoted(absent)}, until you: pip install {libraries}"]


def _document(config: Mapping[str, Any], metrics: list[OwnMetric], base: Base | None) -> Any:
    nodes = {name: with_defaults(name, config["method"]) for name in method_names(config)}
    document = {key: value for key, value in config.items() if key not in _LOCAL_KEYS}
    document["headline"] = as_list(config["headline"])
    document |= {"method": nodes, "metric": {metric.name: metric.node for metric in metrics}}
    if base is not None:
        nodes = base.method_nodes | nodes
        document |= {"base": base.folder.resolve().name, "methods": list(nodes), "method": nodes}
        document["headline"] = document["headline"] or base.headline
        document["metric"] = base.metric_nodes | document["metric"]
    return document
