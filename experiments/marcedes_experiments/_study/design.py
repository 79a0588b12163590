"""Turn the configs of a study, or of a sweep, into its list of runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from marcedes._errors import InputError
from marcedes._toolkit import check_number
from marcedes_experiments._datasets.scenarios import Scenario, build_scenarios
from marcedes_experiments._datasets.seeds import canonical, digest
from marcedes_experiments._study.plugins import Plugin, resolve_code, resolve_method

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Method:
    label: str
    plugin: Plugin

    @cached_property
    def identity(self) -> str:
        return canonical(self.plugin.identity())


@dataclass(frozen=True)
class Run:
    """One method on one data set."""

    method: Method
    scenario: Scenario
    seed: int
    replicate: int

    @cached_property
    def key(self) -> str:
        data = self.scenario.recipe, self.scenario.version
        return digest(*data, self.seed, self.replicate, self.method.identity)

    @property
    def data_seed(self) -> int:
        return self.scenario.data_seed(self.seed, self.replicate)

    def __str__(self) -> str:
        where = f"{self.scenario.name}, n={self.scenario.n}, p={self.scenario.p}"
        return f"{self.method.label} ({where}, replicate {self.replicate})"


def plan_runs(configs: Sequence[Mapping[str, Any]]) -> list[Run]:
    """The runs of all variants together. A run that several variants share appears once."""
    chosen = [_resolve_methods(config) for config in configs]
    variants = defaultdict(list)
    for plugins in chosen:
        for name, plugin in plugins.items():
            variants[name].append(plugin)
    runs: dict[tuple[str, str, str], Run] = {}
    recipes: dict[tuple[str, int, int], tuple[str, str]] = {}
    for config, plugins in zip(configs, chosen, strict=True):
        check_number("replicates", config["replicates"], 1, MAX_RUNS, whole=True)
        check_number("seed", config["seed"], 0, 2**63 - 1, whole=True)
        methods = [Method(_label(name, p, variants[name]), p) for name, p in plugins.items()]
        scenarios = build_scenarios(config, resolve_code)
        if len(runs) + len(methods) * len(scenarios) * config["replicates"] > MAX_RUNS:
            raise InputError(f"A study may hold {MAX_RUNS:,} runs at most. Lower replicates.")
        for scenario in scenarios:
            data = scenario.recipe, scenario.version
            if recipes.setdefault((scenario.name, scenario.n, scenario.p), data) != data:
                raise InputError(
                    f"The sweep gives different data the same name, {scenario.name!r}. "
                    "List the variants under scenarios, each with a name of its own."
                )
            count = scenario.count(config["replicates"])
            for method in methods:
                for replicate in range(count):
                    run = Run(method, scenario, config["seed"], replicate)
                    runs.setdefault((method.label, scenario.name, run.key), run)
    return list(runs.values())


def _resolve_methods(config: Mapping[str, Any]) -> dict[str, Plugin]:
    names = config["methods"] if isinstance(config["methods"], list) else [config["methods"]]
    if not names:
        raise InputError("methods is empty. Name at least one, as in 'methods=[order_search,pc]'.")
    return {str(name): resolve_method(name, config["method"]) for name in names}


def _label(name: str, plugin: Plugin, variants: list[Plugin]) -> str:
    """The method's name, with whichever settings differ across the sweep."""

    def flat(each: Plugin) -> dict[str, Any]:
        return {"_target_": each.target, **each.resolved}

    differing = [
        f"{key}={value if isinstance(value, str) else canonical(value)}"
        for key, value in flat(plugin).items()
        if any(flat(other).get(key) != value for other in variants)
    ]
    return f"{name}[{', '.join(differing)}]" if differing else name
