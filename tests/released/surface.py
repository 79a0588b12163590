"""Describe what users can rely on. The same code read each release into its surface.json."""

import inspect
import re
import subprocess
import sys
from functools import cache

import yaml

import marcedes
import marcedes_baselines
import marcedes_experiments

COMMAND = [sys.executable, "-m", "marcedes_experiments"]


def signatures():
    """For each public callable, its parameters as [name, kind, default]."""
    found = {}
    for package in (marcedes, marcedes_baselines, marcedes_experiments):
        for name in package.__all__:
            export, path = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(export)
            found[path] = [] if is_class and issubclass(export, Exception) else _parameters(export)
            for member, value in inspect.getmembers(export if is_class else 0, inspect.isfunction):
                if not member.startswith("_") and value.__module__.startswith("marcedes"):
                    found[f"{path}.{member}"] = _parameters(value)
    return found


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", _printed(command, "--help"))))


def config():
    """Every key, written with dots, and its value."""

    def flat(node, path):
        if isinstance(node, dict) and node:
            return {k: v for key in node for k, v in flat(node[key], (*path, key)).items()}
        return {".".join(path): node}

    return flat(yaml.safe_load(_printed("study", "--show-config")), ())


@cache
def _printed(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, check=True).stdout
