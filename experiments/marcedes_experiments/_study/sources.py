"""Find the code behind a `_target_`, so that its runs are keyed by it and can be shipped."""

import ast
import hashlib
import importlib
import importlib.metadata
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

# Raise a method's number whenever its results change, so that its stored runs are made again.
# The name beside it is the library whose version counts too.
_OWN_METHODS = {
    "marcedes.Marcedes": (1, None),
    "marcedes.OrderSearch": (1, None),
    "marcedes_baselines.BOSS": (1, "causal-learn"),
    "marcedes_baselines.DirectLiNGAM": (1, "lingam"),
    "marcedes_baselines.Empty": (1, None),
    "marcedes_baselines.FLOP": (1, "flopsearch"),
    "marcedes_baselines.GES": (1, "causal-learn"),
    "marcedes_baselines.Golem": (1, None),
    "marcedes_baselines.GolemEV": (1, None),
    "marcedes_baselines.ICALiNGAM": (1, "lingam"),
    "marcedes_baselines.PC": (1, "causal-learn"),
    "marcedes_baselines.R2Sortnregress": (1, None),
    "marcedes_baselines.TL": (1, None),
    "marcedes_baselines.VarSortnregress": (1, None),
}


def is_built_in(target: str) -> bool:
    return target in _OWN_METHODS


def import_target(target: str) -> tuple[ModuleType, Any]:
    """Import `module.name`, looking in the current folder too."""
    if "" not in sys.path and str(Path.cwd()) not in sys.path:
        # Last, so that a stray numpy.py in the user's folder cannot replace the real one.
        sys.path.append(str(Path.cwd()))
    module_name, _, name = target.rpartition(".")
    if not module_name:
        raise ImportError("a target is written module.Name")
    module = importlib.import_module(module_name)
    return module, getattr(module, name)


@cache
def built_in_version(target: str) -> str:
    number, library = _OWN_METHODS[target]
    return f"{number}+{library}-{importlib.metadata.version(library)}" if library else str(number)


def describe_code(target: str) -> tuple[str, dict[str, bytes]]:
    """A version for the target's code, and the files that a remote worker would lack."""
    if is_built_in(target):
        return built_in_version(target), {}
    module, function = import_target(target)
    files: dict[str, bytes] = {}
    to_ship: dict[str, bytes] = {}
    for each in (module, sys.modules.get(getattr(function, "__module__", ""), module)):
        if getattr(each, "__file__", None):
            path = Path(str(each.__file__))
            root = path.parents[each.__name__.count(".") + (path.stem == "__init__")]
            installed = _is_installed(root)
            found = _imported_files(root, each.__name__, own_package_only=installed)
            files |= found
            to_ship |= {} if installed else found
    digest = hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:16]
    return f"{getattr(function, 'version', '')}source-{digest}", to_ship


def _is_installed(root: Path) -> bool:
    return root.name in ("site-packages", "dist-packages") or root == Path(
        sysconfig.get_path("stdlib")
    )


def _imported_files(root: Path, start: str, own_package_only: bool) -> dict[str, bytes]:
    """The module's file, and those under `root` that it imports, directly or not."""
    files: dict[str, bytes] = {}
    waiting, seen = [start], set()
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        is_other = own_package_only and top != start.partition(".")[0]
        if not name or name in seen or is_other or top == "marcedes":
            continue
        seen.add(name)
        waiting.append(name.rpartition(".")[0])
        stem = name.replace(".", "/")
        for relative in (f"{stem}.py", f"{stem}/__init__.py"):
            if (root / relative).is_file():
                files[relative] = (root / relative).read_bytes()
                waiting += _imports(files[relative], Path(relative).parent.parts)
    return files


def _imports(source: bytes, package: tuple[str, ...]) -> list[str]:
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []  # the run that imports this file will report it
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = list(package[: len(package) - node.level + 1]) if node.level else []
            base += [node.module] if node.module else []
            names += [".".join([*base, alias.name]) for alias in node.names]
    return names
