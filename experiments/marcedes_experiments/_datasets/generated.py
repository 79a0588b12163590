"""A user's `generator(n, p, rng, **settings)` as a source of data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from marcedes._errors import InputError
from marcedes._toolkit import check_data
from marcedes_experiments._datasets.dataset import DataSet, as_truth
from marcedes_experiments._datasets.source import Code, Source


@dataclass(frozen=True)
class Generated(Source):
    generator: Code

    @property
    def label(self) -> str:
        settings = ", ".join(f"{key}={value}" for key, value in self.generator.settings.items())
        return self.generator.target + (f"({settings})" if settings else "")

    @property
    def settings(self) -> dict[str, Any]:
        own = {f"data.{key}": value for key, value in self.generator.resolved.items()}
        return {"graph": "custom", "noise": "custom", **own}

    @property
    def recipe(self) -> dict[str, Any]:
        return {"generator": self.generator.target, "settings": self.generator.resolved}

    @property
    def version(self) -> str:
        return self.generator.version

    @property
    def code(self) -> tuple[Code, ...]:
        return (self.generator,)

    def draw(
        self, n: int, p: int, rng: np.random.Generator, replicate: int = 0, paired: bool = False
    ) -> DataSet:
        result = self.generator.load()(n, p, rng, **self.generator.settings)
        if isinstance(result, tuple) and len(result) != 2:
            raise InputError(f"The generator gave {len(result)} things. Return (table, truth).")
        table, truth = result if isinstance(result, tuple) else (result, None)
        data = check_data(table, categories=True, gaps=True)
        if data.values.shape != (n, p):
            raise InputError(
                f"The generator gave a table of shape {data.values.shape}, not ({n}, {p})."
            )
        if truth is None:
            return DataSet(data)
        return DataSet(data, as_truth(truth, data.names, "The generator's true graph"))
