"""Write down the config and the versions that a study ran with."""

import json
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from marcedes_experiments._files import write_atomically

_LIBRARIES = [
    "marcedes",
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "scikit-learn",
    "lingam",
    "causal-learn",
    "flopsearch",
    "gadjid",
]
# These say where a study ran, not what it is, and may name a private path or host.
_LOCAL_KEYS = ("out", "dask")


def write_provenance(configs: Sequence[Mapping[str, Any]], folder: Path) -> None:
    documents = []
    for config in configs:
        used = config["methods"] if isinstance(config["methods"], list) else [config["methods"]]
        kept = {key: value for key, value in config.items() if key not in _LOCAL_KEYS}
        documents.append(kept | {"method": {name: config["method"][name] for name in used}})
    text = yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True)
    write_atomically(folder / "config.yaml", f"# format: 1\n{text}")
    versions = {"format": 1, "python": platform.python_version(), "machine": platform.machine()}
    versions |= {library: version(library) for library in _LIBRARIES}
    write_atomically(folder / "versions.json", json.dumps(versions, indent=2) + "\n")


def read_configs(folder: Path) -> list[dict[str, Any]]:
    """One for each variant of the study; none if its config.yaml is missing or unreadable."""
    try:
        documents = list(yaml.safe_load_all((folder / "config.yaml").read_bytes()))
    except (OSError, yaml.YAMLError):
        return []
    return [document for document in documents if isinstance(document, dict)]
