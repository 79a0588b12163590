"""A table as a source of data: whole, or subsampled into replicates."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from marcedes import Graph
from marcedes._errors import InputError, suggestion
from marcedes._toolkit import Data
from marcedes_experiments._datasets.dataset import DataSet
from marcedes_experiments._datasets.seeds import fingerprint
from marcedes_experiments._datasets.source import Source
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._reading.table import read_table
from marcedes_experiments._reading.truth import read_truth


@dataclass(frozen=True)
class Table(Source):
    path: str
    whole: DataSet
    notes: tuple[str, ...]

    @property
    def label(self) -> str:
        return self.path

    @property
    def settings(self) -> dict[str, Any]:
        return {"graph": "table", "noise": "table"}

    @property
    def recipe(self) -> dict[str, Any]:
        return {"table": fingerprint(self.whole.data.values)}

    @property
    def version(self) -> str:
        return "no truth" if self.whole.truth is None else fingerprint(self.whole.truth.to_matrix())

    def count(self, n: int, replicates: int) -> int:
        return 1

    def notices(self, n: int, p: int) -> tuple[str, ...]:
        return self.notes

    def draw(
        self, n: int, p: int, rng: np.random.Generator, replicate: int = 0, paired: bool = False
    ) -> DataSet:
        return self.whole


def build_table(node: Mapping[str, Any]) -> tuple[Source, list[tuple[int, int]]]:
    data = dict(node)
    known = ["table", "truth", *(field.name for field in fields(ReadOptions))]
    for key in data.keys() - set(known):
        raise InputError(f"Unknown key data.{key}. {suggestion(key, known)}")
    if "table" not in data:
        raise InputError(f"data.{next(iter(data))} needs a table. Add data.table=FILE.")
    path, truth = str(data.pop("table")), data.pop("truth", None)
    try:
        table = read_table(path, ReadOptions(**data), for_study=True)
    except InputError as error:
        flags = " In a study, --some-flag is written +data.some_flag=VALUE."
        raise InputError(f"data.table: {error}{flags * ('--' in str(error))}") from error
    names = list(table.frame)
    if truth is not None:
        matrix, weighted = read_truth(str(truth), names, table.all_names, table.notices)
        truth = Graph.from_matrix(matrix, names, weighted=weighted)
    whole = DataSet(Data.from_table(table.frame), truth)
    return Table(path, whole, tuple(table.notices)), [table.frame.shape]
