"""Any method, set up to give one weighted DAG for a table."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import yaml

from marcedes import Knowledge
from marcedes._errors import InputError
from marcedes._toolkit import extend_to_dag, is_acyclic, regress_on_parents, resolve_knowledge
from marcedes_baselines._protocol import NotApplicable, accepts, fit_method, is_weighted
from marcedes_experiments._study.plugins import resolve_method

_UNIT_DEPENDENT = [
    "marcedes",
    "order_search_ev",
    "golem",
    "golem_ev",
    "tl",
    "ica_lingam",
    "var_sortnregress",
]


class Fit(NamedTuple):
    matrix: np.ndarray  # as the method gave it
    weights: np.ndarray  # always a weighted DAG
    model: Any

    @property
    def probabilities(self) -> np.ndarray | None:
        given: Any = getattr(self.model, "edge_probabilities_", None)
        return np.asarray(given, dtype=float) if np.shape(given) == self.matrix.shape else None

    @property
    def undirected(self) -> np.ndarray:
        """The DAG's edges whose direction is ours and not the method's."""
        return (self.weights != 0) & (self.matrix.T != 0)


@dataclass(frozen=True)
class Learner:
    name: str
    method: Any
    settings: Mapping[str, Any]

    @property
    def depends_on_units(self) -> bool:
        return self.name in _UNIT_DEPENDENT

    def fit(self, X: np.ndarray, seed: int) -> Fit:
        try:
            with warnings.catch_warnings(action="ignore"):
                matrix, model = fit_method(self.method, self.settings, X, seed)
        except (InputError, MemoryError):
            raise
        except NotApplicable as reason:
            raise InputError(f"{reason} Use another method, such as order_search.") from reason
        except Exception as error:
            raise InputError(
                f"The method {self.name} failed ({type(error).__name__}: {error}). "
                "Correct it, or use another method."
            ) from error
        if is_weighted(self.method) and is_acyclic(matrix):
            return Fit(matrix, matrix, model)
        return Fit(matrix, regress_on_parents(X, extend_to_dag(matrix)), model)

    def knowing(self, knowledge: Knowledge, names: list[str]) -> "Learner":
        """The same method under the knowledge. Methods get an array, so names become positions."""
        if not accepts(self.method, "knowledge"):
            raise InputError(
                f"The method {self.name} cannot obey knowledge. Use order_search or marcedes, "
                "or drop --knowledge."
            )
        allowed, required = resolve_knowledge(knowledge, names)
        by_position = Knowledge(np.argwhere(~allowed).tolist(), np.argwhere(required).tolist())
        return Learner(self.name, self.method, {**self.settings, "knowledge": by_position})


def choose_learner(method: Any, settings: Mapping[str, Any]) -> Learner:
    """From a built-in method's name, `module.Name`, a class or a function."""
    if callable(method):
        return Learner(getattr(method, "__name__", "method"), method, settings)
    if not isinstance(method, str):
        raise InputError("method must be a name, a class or a function. Pass settings= beside it.")
    # Reading the files directly spares a small table Hydra's start-up time.
    folder = files("marcedes_conf") / "method"
    known = {f.name.removesuffix(".yaml"): f for f in folder.iterdir() if f.name.endswith(".yaml")}
    configs: dict[str, Any] = dict.fromkeys(sorted(known))
    if method in known:
        configs[method] = {**yaml.safe_load(known[method].read_text()), **settings}
    elif "." in method:
        configs[method] = {"_target_": method, **settings}
    return learner_from_configs(method, configs)


def learner_from_configs(name: str, configs: Mapping[str, Any]) -> Learner:
    plugin = resolve_method(name, configs)
    return Learner(name, plugin.load(), plugin.settings)
