"""What `discover` returns."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from marcedes._diagnostics.assessment import Assessment
from marcedes._diagnostics.findings import Finding
from marcedes_experiments._discover.wording import as_text

if TYPE_CHECKING:
    import networkx as nx

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Discovery:
    """A learnt graph with the reasons to doubt it. docs/discover.md explains each field."""

    method: str
    rows: int
    edges: pd.DataFrame
    weights: pd.DataFrame
    effects: pd.DataFrame
    frequencies: pd.DataFrame | None
    scores: pd.DataFrame | None
    warnings: list[Finding]
    notices: list[str]
    _checks: Assessment
    _inputs: list[Path]
    _title: str

    def __repr__(self) -> str:
        return "\n".join([as_text(self), *(f"warning: {w.message}" for w in self.warnings)])

    def to_networkx(self) -> "nx.DiGraph":
        """A node for every variable; each edge carries its row of `edges`."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self.weights.columns)
        for row in _records(self.edges):
            ends = row.pop("cause"), row.pop("effect")
            graph.add_edge(*ends, **{key: v for key, v in row.items() if v is not None})
        return graph

    def to_json(self) -> str:
        content = {
            "format": FORMAT,
            "method": self.method,
            "rows": self.rows,
            "variables": list(self.weights.columns),
            "edges": _records(self.edges),
            "effects": _records(self.effects),
            "scores": None if self.scores is None else _records(self.scores.reset_index()),
            "warnings": [asdict(warning) for warning in self.warnings],
            "notices": self.notices,
        }
        return json.dumps(content, indent=2, allow_nan=False) + "\n"

    def save(self, folder: str | Path) -> None:
        """Write the tables, the graph files, the picture and the page."""
        from marcedes_experiments._discover.outputs import write_outputs

        write_outputs(self, Path(folder).expanduser())


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
