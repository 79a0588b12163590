"""Where a run's data comes from: a simulation, a user's generator or a table."""

import hashlib
import inspect
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from marcedes._errors import InputError, suggestion
from marcedes._toolkit import MIN_ROWS, check_flag, check_number, check_table
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._simulate.datasets import SIMULATOR_VERSION, DataSet, Model
from marcedes_experiments._simulate.graphs import GRAPHS
from marcedes_experiments._simulate.networks import NETWORKS, load_network
from marcedes_experiments._simulate.noises import NOISES
from marcedes_experiments._study.plugins import Plugin, resolve_generator
from marcedes_experiments._study.seeds import canonical
from marcedes_experiments._text import say

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 10_000_000, 5_000, 200_000_000
_MODEL_KEYS = ("weight_range", "noise_scale_range", "standardise", "confounders")
_SCENARIO_KEYS = ("n", "p", "graph", "noise", *_MODEL_KEYS, "data")


@dataclass(frozen=True)
class Scenario:
    name: str
    graph: str
    noise: str
    n: int
    p: int
    source: Model | Plugin | DataSet

    @cached_property
    def recipe(self) -> str:
        """What the data's seed depends on. Defaults are left out, so new keys change no seed."""
        if isinstance(self.source, Model):
            details = _changes(self.source)
        elif isinstance(self.source, Plugin):
            details = {"generator": self.source.target, "settings": self.source.resolved}
        else:
            details = {"table": _fingerprint(self.source.X)}
        return canonical({"n": self.n, "p": self.p, **details})

    @cached_property
    def version(self) -> str:
        if isinstance(self.source, Model):
            return str(SIMULATOR_VERSION)
        if isinstance(self.source, Plugin):
            return self.source.version
        return "no truth" if self.source.truth is None else _fingerprint(self.source.truth)

    def draw(self, seed: int) -> DataSet:
        if isinstance(self.source, DataSet):
            return self.source
        rng = np.random.default_rng(seed)
        if isinstance(self.source, Model):
            return self.source.draw(self.n, self.p, rng)
        result = self.source.load()(self.n, self.p, rng, **self.source.settings)
        return _as_data_set(result, self.n, self.p)


def build_scenarios(config: Mapping[str, Any]) -> list[Scenario]:
    """One scenario for each n and p, under each entry of `scenarios` if there are any."""
    entries = config["scenarios"] or {"": {}}
    if not isinstance(entries, Mapping):
        raise InputError("scenarios must map each scenario's name to the keys that it changes.")
    scenarios = []
    for name, changes in entries.items():
        if not isinstance(changes, Mapping | None):
            raise InputError(f"scenarios.{name} must hold keys, such as {{noise: uniform}}.")
        for key in set(changes or {}) - set(_SCENARIO_KEYS):
            raise InputError(
                f"Unknown key scenarios.{name}.{key}. {suggestion(key, _SCENARIO_KEYS)}"
            )
        scenarios += _expand(str(name), {**config, **(changes or {})})
    return scenarios


def _expand(name: str, config: Mapping[str, Any]) -> list[Scenario]:
    if not isinstance(config["data"], Mapping):
        raise InputError("data must hold keys: data.table=FILE, or +data._target_=my_module.draw.")
    data = {key: value for key, value in config["data"].items() if value is not None}
    model = _build_model(config)
    if data and model != Model():
        raise InputError(
            f"{', '.join(_changes(model))}: this shapes simulated data only. "
            "Drop it, or drop data.table and data._target_."
        )
    if data and "_target_" not in data:
        return [_table_scenario(name, data)]
    rows, columns = _sizes(config, "n", MIN_ROWS, MAX_ROWS), _sizes(config, "p", 2, MAX_COLUMNS)
    if model.graph in NETWORKS:
        columns = [len(load_network(model.graph).weights)]
    if max(rows) * max(columns) > MAX_CELLS:
        raise InputError(f"n times p may be {MAX_CELLS:,} at most. Lower n or p.")
    if data:
        generator = resolve_generator(data)
        settings = ", ".join(f"{key}={value}" for key, value in generator.settings.items())
        label = name or generator.target + (f"({settings})" if settings else "")
        return [
            Scenario(label, "custom", "custom", *size, generator) for size in product(rows, columns)
        ]
    if model.k is not None and model.k > (min(columns) - 1) / (2 if model.graph == "er" else 1):
        raise InputError(
            f"graph.k={model.k} asks for more edges than p={min(columns)} variables can hold. "
            "Lower graph.k or raise p."
        )
    label = name or _label(model)
    return [
        Scenario(label, model.graph, model.noise, *size, model) for size in product(rows, columns)
    ]


def _sizes(config: Mapping[str, Any], key: str, low: int, high: int) -> list[int]:
    values = config[key] if isinstance(config[key], list) and config[key] else [config[key]]
    for value in values:
        check_number(key, value, low, high, whole=True)
    return sorted(set(values))


def _build_model(config: Mapping[str, Any]) -> Model:
    graph, options = _named("graph", config["graph"], (*GRAPHS, *NETWORKS))
    noise, noise_options = _named("noise", config["noise"], NOISES)
    has_k = graph in GRAPHS and "k" in inspect.signature(GRAPHS[graph]).parameters
    k = options.pop("k", Model.k) if has_k else None
    for group, name, extra in (("graph", graph, options), ("noise", noise, noise_options)):
        for key in extra:
            raise InputError(f"Unknown key {group}.{key}: {name} has no such setting. Remove it.")
    if has_k:
        check_number("graph.k", k, 0, whole=graph == "scale_free")
    check_flag("standardise", config["standardise"])
    check_number("confounders", config["confounders"], 0, MAX_COLUMNS, whole=True)
    weights, scales = _range(config, "weight_range"), _range(config, "noise_scale_range")
    if graph in NETWORKS and weights != Model.weight_range:
        raise InputError(f"weight_range does not apply to {graph}, which has its own. Remove it.")
    return Model(graph, k, noise, weights, scales, config["standardise"], config["confounders"])


def _named(key: str, node: Any, choices: tuple[str, ...]) -> tuple[str, dict[str, Any]]:
    options = dict(node) if isinstance(node, Mapping) else {"name": node}
    name = options.pop("name", choices[0])
    if name not in choices:
        raise InputError(f"Unknown {key} {name!r}. {suggestion(name, choices)}")
    return name, options


def _range(config: Mapping[str, Any], key: str) -> tuple[float, float]:
    ends = config[key]
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{key} must be a list [low,high], not {ends!r}.")
    check_number(f"{key}'s low end", ends[0], 0 if key == "weight_range" else 1e-6, 1e6)
    check_number(f"{key}'s high end", ends[1], max(ends[0], 1e-6), 1e6)
    return float(ends[0]), float(ends[1])


def _changes(model: Model) -> dict[str, Any]:
    default = asdict(Model())
    return {k: v for k, v in asdict(model).items() if v != default[k] and v is not None}


def _label(model: Model) -> str:
    graph = model.graph if model.k is None else f"{model.graph}-{model.k:g}"
    extras = [f"{k}={canonical(v)}" for k, v in _changes(model).items() if k in _MODEL_KEYS]
    return ", ".join([graph, model.noise, *extras])


def _table_scenario(name: str, data: dict[str, Any]) -> Scenario:
    from marcedes_experiments._reading.table import read_table
    from marcedes_experiments._reading.truth import read_truth

    known = ["table", "truth", *(field.name for field in fields(ReadOptions))]
    for key in data.keys() - set(known):
        raise InputError(f"Unknown key data.{key}. {suggestion(key, known)}")
    if "table" not in data:
        raise InputError(f"data.{next(iter(data))} needs a table. Add data.table=FILE.")
    path, truth = str(data.pop("table")), data.pop("truth", None)
    try:
        table = read_table(path, ReadOptions(**data))
    except InputError as error:
        flags = " In a study, --some-flag is written +data.some_flag=VALUE."
        raise InputError(f"data.table: {error}{flags * ('--' in str(error))}") from error
    X, names = np.ascontiguousarray(table.frame), list(table.frame)
    source = DataSet(X, None)
    if truth is not None:
        source = DataSet(X, *read_truth(str(truth), names, table.all_names, table.notices))
    for notice in table.notices:
        say(f"note: {notice}")
    return Scenario(name or path, "table", "table", len(X), len(names), source)


def _fingerprint(array: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(array, dtype="<f8").tobytes()).hexdigest()[:16]


def _as_data_set(result: Any, n: int, p: int) -> DataSet:
    table, truth = result if isinstance(result, tuple) else (result, None)
    X, names = check_table(table)
    if X.shape != (n, p):
        raise InputError(f"The generator gave a table of shape {X.shape}, not ({n}, {p}).")
    if truth is None:
        return DataSet(X, None)
    if hasattr(truth, "loc") and hasattr(table, "loc"):
        truth = truth.loc[names, names]
    truth = np.asarray(truth, dtype=float)
    if truth.shape != (p, p):
        raise InputError(f"The generator's true graph has shape {truth.shape}, not ({p}, {p}).")
    return DataSet(X, truth, weighted=not np.isin(truth, (0, 1)).all())
