"""A table as a source of data: whole, or subsampled into replicates."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from marcedes._errors import InputError, suggestion
from marcedes._toolkit import Data
from marcedes_experiments._datasets.dataset import DataSet
from marcedes_experiments._datasets.seeds import fingerprint
from marcedes_experiments._datasets.source import Source
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._reading.table import read_table
from marcedes_experiments._reading.truth import read_forbidden, read_graph

_FILES = ("table", "truth", "forbidden")
_READING = tuple(field.name for field in fields(ReadOptions))
_KEYS = ("name", *_FILES, "context", "rows", *_READING)


@dataclass(frozen=True)
class Table(Source):
    name: str
    whole: DataSet
    options: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def label(self) -> str:
        return self.name

    @property
    def shape(self) -> tuple[int, ...]:
        return self.whole.data.values.shape

    @property
    def settings(self) -> dict[str, Any]:
        options = {f"data.{key}": value for key, value in self.options.items()}
        return {"graph": "table", "noise": "table", **options}

    @property
    def recipe(self) -> dict[str, Any]:
        data, context = self.whole.data, self.whole.context
        recipe: dict[str, Any] = {"table": fingerprint(data.values)}
        if data.has_levels.any():
            recipe["kinds"] = data.kinds
        if context is not None:
            recipe["context"] = fingerprint(context.values)
        return recipe

    @property
    def version(self) -> str:
        truth, forbidden = self.whole.truth, self.whole.forbidden
        parts = ["no truth" if truth is None else fingerprint(truth.to_matrix())]
        if truth is not None and truth.bidirected.any():
            parts.append(f"hidden-{fingerprint(truth.bidirected)}")
        if forbidden is not None:
            parts.append(f"forbidden-{fingerprint(forbidden)}")
        return "+".join(parts)

    @property
    def score(self) -> str:
        if self.whole.truth is not None:
            return "shd"
        return "" if self.whole.forbidden is None else "allowed_share"

    def count(self, n: int, replicates: int) -> int:
        # The whole table is one data set: repeating it would fake a small standard error.
        return replicates if n < self.shape[0] else 1

    def notices(self, n: int, p: int) -> tuple[str, ...]:
        if n == self.shape[0]:
            return self.notes
        return (
            *self.notes,
            f"The subsamples of {self.name} share rows, so their standard errors describe this "
            "table, and are too small for new data.",
        )

    def draw(
        self, n: int, p: int, rng: np.random.Generator, replicate: int = 0, paired: bool = False
    ) -> DataSet:
        return self.whole.subsample(n, rng)


def read_source(node: Mapping[str, Any], name: str | None = None) -> Table:
    """From the config's `data` keys."""
    for key in node.keys() - set(_KEYS):
        raise InputError(f"Unknown key data.{key}. {suggestion(key, _KEYS)}")
    if "table" not in node:
        key = next(iter(node), "rows")
        raise InputError(f"data.{key} needs a table. Add data.table=FILE.")
    path, group = str(node["table"]), node.get("context")
    try:
        options = ReadOptions(**{key: node[key] for key in _READING if key in node})
        table = read_table(path, options, group=group, for_study=True)
    except InputError as error:
        message = str(error).replace("--within", "data.context")
        flags = " In a study, --some-flag is written +data.some_flag=VALUE."
        raise InputError(f"data.table: {message}{flags * ('--' in message)}") from error
    columns = list(table.frame), table.all_names, table.notices
    truth = read_graph(str(node["truth"]), *columns) if "truth" in node else None
    if truth is not None and truth.undirected.any():
        raise InputError("data.truth has an edge with no direction. Give each edge one.")
    forbidden = read_forbidden(str(node["forbidden"]), *columns) if "forbidden" in node else None
    context = None if table.group is None else Data.from_table(table.labels[[table.group]])
    whole = DataSet(Data.from_table(table.frame), truth, forbidden, context)
    others = {key: value for key, value in node.items() if key not in _FILES}
    return Table(name or path, whole, others, tuple(table.notices))
