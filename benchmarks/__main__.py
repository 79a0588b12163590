"""Run the named benchmarks, or all of them, on one thread, into results/benchmarks.md."""

import argparse
import os
import re
import shutil
import warnings
from importlib import import_module
from pathlib import Path

MODULES = {
    "speed": "marcedes paper tables factor wide widest first_fit flop rows",
    "commands": "engine startup",
    "accuracy": "classes calibration flexible_calibration shortcuts",
    "discovery": "warnings auto coverage",
    "checking": "check",
}
NAMES = {name: module for module, names in MODULES.items() for name in names.split()}
_HEADING = """# Benchmark figures

`make benchmark` writes this file. [Benchmarks](../docs/benchmarks.md) says how it measures.
"""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--tables", type=Path, help="the folder of tables, for `tables`")
    options = parser.parse_args()
    names = options.names or [name for name in NAMES if name != "tables" or options.tables]
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
    if "tables" in names and not options.tables:
        parser.error("tables needs --tables FOLDER, which holds NAME/data.csv for each table")
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):  # before NumPy loads
        os.environ[f"{library}_NUM_THREADS"] = "1"
    from benchmarks.common import ROOT, STORE

    warnings.simplefilter("ignore")
    for name in names:
        measure = getattr(import_module(f"benchmarks.{NAMES[name]}"), f"measure_{name}")
        header, *rows = measure(options.tables) if name == "tables" else measure()
        table = [f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows)]
        section = f"## {name}\n\n{' '.join((measure.__doc__ or '').split())}\n\n{''.join(table)}"
        print(section, flush=True)
        replace_section(ROOT / "results/benchmarks.md", name, section)
    shutil.rmtree(STORE, ignore_errors=True)


def replace_section(page: Path, name: str, section: str) -> None:
    old = re.split(r"\n(?=## )", page.read_text())[1:] if page.exists() else []
    sections = {each.split()[1]: each for each in old} | {name: section}
    page.write_text("\n".join([_HEADING, *(sections[each] for each in NAMES if each in sections)]))


if __name__ == "__main__":
    main()
