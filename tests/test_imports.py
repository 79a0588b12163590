"""Imports run one way. Those inside functions and under TYPE_CHECKING count too."""

import ast
import re
from functools import cache

import networkx as nx
import pytest

from tests.helpers import ROOT

PACKAGES = {
    "marcedes": ROOT,
    "marcedes_baselines": ROOT / "baselines",
    "marcedes_experiments": ROOT / "experiments",
}
DOORS = ("_errors", "_lazy", "_toolkit", "_numerics", "_rows", "_columns", "_diagnostics")
# A room may import from earlier groups, and not from its own or later ones.
FLOORS = {
    "marcedes": [
        ["_numerics"],
        ["_search"],
        ["_conditions"],
        ["_order_search"],
        ["_paper", "_flexible_search"],
        ["_hidden_causes"],
        ["_diagnostics"],
    ],
    "marcedes_experiments": [
        ["_reading"],
        ["_datasets"],
        ["_study"],
        ["_discover", "_report"],
        ["_check"],
        ["_cli"],
    ],
}


@cache
def sources():
    found = {}
    for package, root in PACKAGES.items():
        for path in (root / package).rglob("*.py"):
            name = ".".join(path.relative_to(root).with_suffix("").parts)
            found[name.removesuffix(".__init__")] = ast.parse(path.read_text())
    return found


@cache
def imports():
    graph = nx.DiGraph()
    for module, tree in sources().items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                graph.add_edges_from((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import"
                for alias in node.names:
                    whole = f"{node.module}.{alias.name}"
                    graph.add_edge(module, whole if whole in sources() else node.module)
    return graph


def room(module):
    return tuple([*module.split("."), ""][:2])


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("marcedes", {"marcedes_baselines", "marcedes_experiments", "hydra", "matplotlib", "yaml"}),
        ("marcedes_baselines", {"marcedes_experiments", "marcedes_conf", "hydra"}),
    ],
)
def test_packages_import_one_way(package, barred):
    imported = {room(target)[0] for module, target in imports().edges if room(module)[0] == package}
    assert "numpy" in imported and not imported & barred


def test_no_cycle_joins_modules_or_rooms():
    rooms = nx.DiGraph((room(a), room(b)) for a, b in imports().edges if room(a) != room(b))
    for graph in (imports(), rooms):
        assert [part for part in nx.strongly_connected_components(graph) if len(part) > 1] == []


@pytest.mark.parametrize("package", FLOORS)
def test_rooms_import_only_from_lower_floors(package):
    floor = {(package, name): i for i, names in enumerate(FLOORS[package]) for name in names}
    crossing = [(a, b) for a, b in imports().edges if len({room(a), room(b)} & floor.keys()) == 2]
    assert crossing and [(a, b) for a, b in crossing if floor[room(a)] <= floor[room(b)]] == []


def test_other_packages_enter_the_core_by_its_doors():
    entries = [(a, b) for a, b in imports().edges if room(a)[0] != "marcedes" == room(b)[0]]
    assert entries and [(a, b) for a, b in entries if room(b)[1] not in ("", *DOORS)] == []


def test_the_core_names_no_flag_and_the_engine_prints_nothing():
    for module, tree in sources().items():
        for node in ast.walk(tree):
            if room(module)[0] == "marcedes" and isinstance(node, ast.Constant):
                assert not re.search(r"(?<![\w-])--[a-z]", str(node.value)), module
            if room(module)[1] in ("_study", "_datasets") and isinstance(node, ast.Call):
                assert getattr(node.func, "id", "") not in ("print", "say"), module
