"""Arguments that several commands share."""

from argparse import ArgumentParser
from pathlib import Path


def add_config_arguments(parser: ArgumentParser, examples: str) -> None:
    parser.add_argument(
        "overrides", nargs="*", metavar="KEY=VALUE", help=f"Hydra overrides, such as {examples}"
    )
    parser.add_argument(
        "--config-dir",
        type=Path,
        metavar="DIR",
        help="a folder with your own study/NAME.yaml and method/NAME.yaml files",
    )
