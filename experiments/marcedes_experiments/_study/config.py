"""Compose Hydra configs from the command line, with errors of one line."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_module
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from marcedes._errors import InputError, suggestion
from marcedes_experiments._datasets.scenarios import SCENARIO_KEYS

_KEYS = [
    *SCENARIO_KEYS,
    "replicates",
    "seed",
    "methods",
    "method",
    "scenarios",
    "reference",
    "jobs",
    "timeout",
    "executor",
    "dask",
    "out",
]
_GROUPS = ("study", "graph", "noise", "mechanism")
_MAX_VARIANTS = 1000


def compose_configs(
    overrides: Sequence[str], config_dir: Path | None = None, multirun: bool = False
) -> list[dict[str, Any]]:
    """One resolved config, or one for each variant of a sweep."""
    with initialize_config_module("marcedes_conf", version_base="1.3"):
        try:
            own_methods = _add_config_dir(config_dir) if config_dir is not None else []
            variants = _expand(overrides, multirun)
            return [_compose(own_methods, variant) for variant in variants]
        except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
            cause = " ".join(str(error.__cause__ or error).split("\n\n")[0].split())
            cause = cause.partition("See https")[0]
            raise InputError(f"The config cannot be read: {cause}") from error


def _loader() -> Any:
    return GlobalHydra.instance().config_loader()


def _add_config_dir(folder: Path) -> list[str]:
    """Put the user's folder on the search path, and return overrides that load its methods."""
    if not folder.is_dir():
        raise InputError(f"--config-dir: there is no folder {folder}. Check the path.")
    built_in = _loader().get_group_options("method")
    schemas = SearchPathQuery(provider="schema")  # Hydra needs these to stay last
    _loader().get_search_path().prepend("user", f"file://{folder.resolve()}", schemas)
    _loader().repository.initialize_sources(_loader().get_search_path())
    names = sorted(path.stem for path in (folder / "method").glob("*.yaml"))
    for group in ("method", *_GROUPS):
        for path in (folder / group).glob("*.yaml"):
            if (Path(_built_in_folder()) / group / path.name).exists():
                raise InputError(f"{path} has the name of a built-in {group}. Rename it.")
    return [f"+method@method.{name}={name}" for name in names if name not in built_in]


def _built_in_folder() -> str:
    import marcedes_conf

    return marcedes_conf.__path__[0]


def _expand(overrides: Sequence[str], multirun: bool) -> list[list[str]]:
    parser = OverridesParser.create(_loader())
    variants: list[list[str]] = [[]]
    for text in overrides:
        try:
            override = parser.parse_override(text)
        except HydraException as error:
            raise InputError(
                f"Cannot read the override {text!r}. Write key=value, as in p=20 or 'n=[50,200]'; "
                "put a value with unusual signs in inner quotes: \"out='a b'\"."
            ) from error
        key, choices = override.get_key_element(), [text]
        if override.is_sweep_override():
            if not multirun:
                raise InputError(f"{text} is a sweep. Add -m, or write a list in brackets.")
            if not override.is_discrete_sweep():
                raise InputError(f"{text} cannot be listed. Give values, or range(a,b,step).")
            choices = [f"{key}={value}" for value in override.sweep_string_iterator()]
        if len(variants) * len(choices) > _MAX_VARIANTS:
            raise InputError(f"{key}: a sweep may have {_MAX_VARIANTS:,} variants at most.")
        if key in _GROUPS:
            for choice in choices:
                _check_group_choice(key, choice.partition("=")[2])
        variants = [[*variant, choice] for variant in variants for choice in choices]
    return variants


def _check_group_choice(group: str, choice: str) -> None:
    options = _loader().get_group_options(group)
    if choice.startswith("["):
        raise InputError(f"{group} takes one name. To compare several: -m {group}={choice[1:-1]}")
    if choice.strip("'\"") not in options:
        raise InputError(f"Unknown {group} {choice!r}. {suggestion(choice, options)}")


def _compose(own_methods: list[str], overrides: list[str]) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(action="ignore"):
            composed = compose("config", own_methods + overrides, return_hydra_config=True)
    except HydraException as error:
        if unknown := re.match(r"Could not override '([^']+)'", str(error)):
            raise _unknown_key(unknown[1], own_methods + overrides) from error
        raise
    study = composed.hydra.runtime.choices.study
    keys = [str(key) for key in composed if key != "hydra"]
    config: Any = OmegaConf.to_container(OmegaConf.masked_copy(composed, keys), resolve=True)
    for key in config.keys() - set(_KEYS):
        hint = suggestion(key, [*_KEYS, *_GROUPS])
        if key == "study":
            hint = "Start the study's YAML file with the line '# @package _global_'."
        raise InputError(f"Unknown key {key}. {hint}")
    for key in _KEYS:
        if key not in config:
            raise InputError(f"The key {key} was deleted. Give it a value instead.")
    if not isinstance(config["method"], Mapping):
        raise InputError("method holds each method's settings. To choose methods: methods=[pc,tl]")
    if config["out"] is None:
        config["out"] = f"outputs/{study}"
    return dict(config)


def _unknown_key(key: str, overrides: list[str]) -> InputError:
    if key == "method":
        return InputError("method holds each method's settings. To choose methods: methods=[pc,tl]")
    earlier = overrides[: [text.partition("=")[0] for text in overrides].index(key)]
    node: Any = compose("config", earlier)
    for depth, part in enumerate(key.split(".")):
        known = [*node, *(_GROUPS if depth == 0 else ())] if isinstance(node, Mapping) else []
        if part not in known:
            hint = suggestion(part, [name for name in known if name not in ("_target_", "name")])
            is_open = key.startswith(("method.", "data.", "scenarios.", "dask.cluster."))
            addition = f" To add a key of your own, write +{key}=VALUE." if is_open else ""
            return InputError(f"Unknown key {key}. {hint}{addition}")
        node = node.get(part)
    return InputError(f"Unknown key {key}. Remove it.")
