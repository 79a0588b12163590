"""Run the named benchmarks, or all of them, on one thread each, and print Markdown tables."""

import argparse
import os
import warnings
from importlib import import_module

NAMES = {
    "marcedes": "estimators",
    "order_search": "estimators",
    "scaling": "estimators",
    "first_fit": "release",
    "direct_lingam": "peers",
    "classes": "peers",
    "engine": "engine",
    "startup": "discovery",
    "warnings": "discovery",
    "coverage": "discovery",
    "auto": "discovery",
    "rows": "discovery",
    "lags": "discovery",
    "gaps": "discovery",
    "calibration": "accuracy",
    "trees": "accuracy",
    "shortcuts": "accuracy",
    "hidden_speed": "hidden",
    "hidden_accuracy": "hidden",
    "flexible_speed": "flexible",
    "flexible_calibration": "flexible",
    "flexible_accuracy": "flexible",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or list(NAMES)
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):  # before NumPy loads
        os.environ[f"{library}_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    for name in names:
        print(f"\n## {name}\n")
        rows = getattr(import_module(f"benchmarks.{NAMES[name]}"), f"measure_{name}")()
        for index, row in enumerate(rows):
            print(f"| {' | '.join(row)} |", flush=True)
            if index == 0:
                print("| --- " * len(row) + "|")


if __name__ == "__main__":
    main()
