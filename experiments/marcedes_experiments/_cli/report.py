"""Redraw a study's tables, figures and page from its runs.csv."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder that a study wrote")
    parser.add_argument(
        "--reference", metavar="METHOD", help="the method that paired differences are taken against"
    )


def run(arguments: Namespace) -> int:
    from marcedes_experiments._report.report import write_report

    print(write_report(arguments.folder, arguments.reference))
    return 0
