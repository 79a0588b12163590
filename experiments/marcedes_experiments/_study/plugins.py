"""A method or a data generator, as named in a config: its code, settings and version."""

import inspect
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from marcedes._errors import InputError, suggestion
from marcedes._toolkit import setting_parameters
from marcedes_experiments._study.sources import describe_code, import_target, is_built_in

_NO_DEFAULT = inspect.Parameter.empty


@dataclass(frozen=True)
class Plugin:
    target: str
    settings: dict[str, Any]
    """What the config passes."""
    resolved: dict[str, Any]
    """The same, with the defaults filled in."""
    version: str
    files: dict[str, bytes] = field(repr=False)

    def load(self) -> Any:
        return import_target(self.target)[1]

    def identity(self) -> dict[str, Any]:
        settings = dict(self.resolved)
        if is_built_in(self.target):
            settings.pop("n_jobs", None)  # our results never depend on it
        return {"target": self.target, "settings": settings, "version": self.version}


def resolve_method(name: str, methods: Mapping[str, Any]) -> Plugin:
    """Look a method up in the config's `method` node, and check its settings."""
    if not isinstance(name, str) or name not in methods:
        raise InputError(
            f"Unknown method {name!r}. {suggestion(name, methods)} "
            f"To add your own, pass +method.{name}._target_=my_module.MyMethod."
        )
    key = f"method.{name}"
    method, config = _load(key, methods[name])
    if inspect.isclass(method) and not hasattr(method, "fit"):
        raise InputError(f"{key}: the class {method.__name__} needs a fit(X) method.")
    plugin = _resolve(key, config, setting_parameters(method))
    if is_built_in(plugin.target) and hasattr(method, "_check_settings"):
        try:
            method(**plugin.settings)._check_settings()
        except InputError as error:
            raise InputError(f"{key}.{error}") from error
    return plugin


def resolve_code(key: str, config: Mapping[str, Any], arguments: tuple[str, ...]) -> Plugin:
    """A user's function that takes `arguments`, and then its own settings."""
    function, config = _load(key, config)
    parameters = list(inspect.signature(function).parameters.items())
    if len(parameters) < len(arguments):
        raise InputError(
            f"{key}._target_: {config['_target_']} must take ({', '.join(arguments)})."
        )
    return _resolve(key, config, dict(parameters[len(arguments) :]))


def _load(key: str, config: Any) -> tuple[Any, Mapping[str, Any]]:
    target = config.get("_target_") if isinstance(config, Mapping) else None
    if not isinstance(target, str):
        raise InputError(f"{key} names no code. Add +{key}._target_=my_module.MyName.")
    try:
        loaded = import_target(target)[1]
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{key}._target_: cannot import {target!r} ({type(error).__name__}: {error}). "
            "The module must be in the current folder or installed, and import cleanly."
        ) from error
    if not callable(loaded):
        raise InputError(f"{key}._target_: {target!r} is neither a class nor a function.")
    return loaded, config


def _resolve(
    key: str, config: Mapping[str, Any], parameters: dict[str, inspect.Parameter]
) -> Plugin:
    target = config["_target_"]
    settings = {name: value for name, value in config.items() if name != "_target_"}
    named = {n: p for n, p in parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        for name in settings.keys() - named.keys():
            raise InputError(f"Unknown key {key}.{name}. {suggestion(name, named)}")
    defaults = {}
    for name, parameter in named.items():
        if parameter.default is _NO_DEFAULT and name not in (*settings, "random_state"):
            raise InputError(f"{target} needs a value for {name!r}. Add +{key}.{name}=VALUE.")
        # A default that is not plain data is covered by the hash of the source.
        defaults[name] = json.loads(json.dumps(parameter.default, default=lambda _: None))
    return Plugin(target, settings, defaults | settings, *describe_code(target))
