"""A user's metrics, computed from stored graphs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from marcedes._errors import InputError, suggestion
from marcedes._toolkit import accepts
from marcedes_experiments._datasets.scenarios import SCENARIO_KEYS
from marcedes_experiments._study.design import Draw
from marcedes_experiments._study.plugins import resolve_code
from marcedes_experiments._study.records import Record, graph_in
from marcedes_experiments._study.runs_table import FIXED_COLUMNS

_DIRECTIONS = ("higher", "lower")


@dataclass(frozen=True)
class OwnMetric:
    name: str
    function: Callable[..., Any]
    settings: dict[str, Any]
    node: dict[str, Any]  # as config.yaml shows it

    @classmethod
    def from_config(cls, name: str, node: Any) -> Self:
        key = f"metric.{name}"
        if name in (*FIXED_COLUMNS, *SCENARIO_KEYS) or not name.isidentifier():
            raise InputError(
                f"{key}: runs.csv has a column of that name, or it is not one word. Rename it."
            )
        given = dict(node) if isinstance(node, Mapping) else {}
        better = given.pop("better", None)
        plugin = resolve_code(key, given, ("estimate", "truth"), supplied=["data"])
        function = plugin.load()
        better = better or getattr(function, "better", None)
        if better not in (None, *_DIRECTIONS):
            raise InputError(
                f"{key}.better cannot be {better!r}. {suggestion(better, _DIRECTIONS)}"
            )
        shown = {"_target_": plugin.target, **plugin.settings, "better": better}
        return cls(name, function, plugin.settings, shown)

    def of(self, record: Record, draw: Draw, label: str) -> float:
        """A metric that takes `data` is asked even where there is no true graph."""
        estimate, truth = graph_in(record, "estimate"), graph_in(record, "truth")
        takes_data = accepts(self.function, "data") and "data" not in self.settings
        if estimate is None or (truth is None and not takes_data):
            return math.nan
        settings = dict(self.settings)
        if takes_data:
            settings["data"] = draw.scenario.draw(draw.seed, draw.replicate).data.to_frame()
        try:
            value = self.function(estimate, truth, **settings)
            if not isinstance(value, Real | np.bool_ | None):
                raise TypeError(f"it gave a {type(value).__name__}, not a number")
        except (Exception, SystemExit) as error:
            raise InputError(
                f"metric.{self.name} failed on {label} ({draw}): {type(error).__name__}: {error}. "
                "Mend it and repeat the command; the runs are stored."
            ) from error
        return float(value) if value is not None and math.isfinite(value) else math.nan
