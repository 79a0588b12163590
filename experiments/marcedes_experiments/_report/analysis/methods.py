"""Who is who among a study's methods: proper names, families of variants and swept settings."""

import json
import pkgutil
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import pandas as pd
import yaml

from marcedes._toolkit import facts_of, setting_parameters
from marcedes_experiments._text import printable


@dataclass(frozen=True)
class Method:
    label: str  # as in runs.csv: pc[alpha=0.01]
    family: str  # pc
    family_name: str  # PC
    name: str  # PC (alpha=0.01)
    swept: dict[str, Any]  # the settings that differ within the family, by their config keys
    is_default: bool
    returns_class: bool
    from_base: bool


def describe_methods(runs: pd.DataFrame, labels: Mapping[str, str]) -> list[Method]:
    """In order of appearance, but with each family's variants together."""
    families: dict[str, list[dict[Any, Any]]] = {}
    runs = runs.assign(from_base=runs.groupby("method")["from_base"].transform("all"))
    for row in runs.drop_duplicates("method").to_dict("records"):
        families.setdefault(row["name"], []).append(
            row if row["version"] else row | _old_facts(row)
        )
    proper = {family: rows[0]["display_name"] or family for family, rows in families.items()}
    sharing, methods = Counter(proper.values()), []
    for family, rows in families.items():
        is_clear = sharing[proper[family]] == 1 or proper[family] == family
        name = printable(proper[family] if is_clear else f"{proper[family]} ({family})")
        methods += _variants(family, labels.get(family, name), rows, labels)
    return methods


def _variants(
    family: str, family_name: str, rows: list[dict[Any, Any]], labels: Mapping[str, str]
) -> list[Method]:
    settings = [_settings(row) for row in rows]
    keys = dict.fromkeys(key for own in settings for key in own)
    # Compared as JSON, in which 1, 1.0 and true differ.
    swept = [key for key in keys if len({json.dumps(own.get(key)) for own in settings}) > 1]
    methods = []
    for row, own in zip(rows, settings, strict=True):
        label, variant = row["method"], printable(row["method"][len(family) + 1 : -1])
        name = f"{family_name} ({variant})" if variant else family_name
        values = {f"method.{family}.{key}": own.get(key) for key in swept}
        flags = row["is_default"], row["undirected"], row["from_base"]
        methods.append(Method(label, family, family_name, labels.get(label, name), values, *flags))
    return methods


def _settings(row: dict[Any, Any]) -> dict[str, Any]:
    try:
        return dict(json.loads(row["settings"]))
    except (KeyError, TypeError, ValueError):
        return {}


def _old_facts(row: dict[Any, Any]) -> dict[str, Any]:
    """Format 1 holds no facts, so ask the built-in of that name. No user's code is imported."""
    paths = {path.name: path for path in (files("marcedes_conf") / "method").iterdir()}
    if row["display_name"] or not (path := paths.get(f"{row['name']}.yaml")):
        return {}
    config, settings = yaml.safe_load(path.read_text("utf-8")), _settings(row)
    method = pkgutil.resolve_name(config.pop("_target_"))
    defaults = {name: each.default for name, each in setting_parameters(method).items()}
    if not settings.keys() <= defaults.keys():
        return {}  # a user's method has taken the name
    facts, defaults = (
        facts_of(method, config),
        json.loads(json.dumps(defaults | config, default=str)),
    )
    in_label = [key for key in settings if f"{key}=" in row["method"]]
    return {
        "display_name": facts.display_name,
        "undirected": facts.undirected,
        "is_default": all(settings[key] == defaults[key] for key in in_label),
    }
