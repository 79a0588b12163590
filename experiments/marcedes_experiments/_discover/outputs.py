"""The files that `--out` writes."""

from pathlib import Path
from typing import TYPE_CHECKING

from marcedes._errors import InputError
from marcedes_experiments._discover import wording
from marcedes_experiments._discover.picture import draw_graph
from marcedes_experiments._discover.residual_plots import draw_residuals
from marcedes_experiments._files import write_atomically
from marcedes_experiments._pages import render_page
from marcedes_experiments._plotting import house_style, render
from marcedes_experiments._text import printable, to_csv

if TYPE_CHECKING:
    from marcedes_experiments._discover.result import Discovery

_TABLES = ("edges.csv", "matrix.csv", "effects.csv", "frequencies.csv")
_MOST_PAGE_ROWS = 3000
_MOST_PIXELS = 5000  # along the picture's longer side


def check_destination(folder: Path, inputs: list[Path]) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file. Name a folder.")
    for path in inputs:
        if path.name in _TABLES and path.exists() and path.resolve().parent == folder.resolve():
            raise InputError(f"The results would overwrite your input {path}. Use another --out.")


def write_outputs(result: "Discovery", folder: Path) -> None:
    check_destination(folder, result._inputs)
    with house_style():
        figure = draw_graph(result.weights, result.edges)
        picture = render(figure, "png", min(150, _MOST_PIXELS / figure.get_size_inches().max()))
        vector = render(figure, "pdf")
        residuals = render(draw_residuals(result.weights, result._checks), "png", 110)
    frequencies = result.frequencies
    contents: dict[str, str | bytes | None] = {
        "edges.csv": to_csv(result.edges),
        "matrix.csv": to_csv(result.weights.rename_axis("").reset_index()),
        "effects.csv": to_csv(result.effects),
        "frequencies.csv": (
            None if frequencies is None else to_csv(frequencies.rename_axis("").reset_index())
        ),
        "result.json": result.to_json(),
        "graph.graphml": _graphml(result),
        "graph.dot": _dot(result),
        "graph.png": picture,
        "graph.pdf": vector,
        "graph.html": _page(result, picture, residuals),
    }
    folder.mkdir(parents=True, exist_ok=True)
    is_ours = (folder / "graph.html").exists()
    for name, content in contents.items():
        if content is not None:
            write_atomically(folder / name, content)
        elif is_ours:
            (folder / name).unlink(missing_ok=True)  # it would pass for part of this result


def _graphml(result: "Discovery") -> str:
    import networkx as nx

    graph = nx.relabel_nodes(result.to_networkx(), printable)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "\n".join(nx.generate_graphml(graph)) + "\n"


def _dot(result: "Discovery") -> str:
    def quote(name: str) -> str:
        return '"' + printable(name).replace("\\", "\\\\").replace('"', '\\"') + '"'

    lines = ["digraph {", "  rankdir=LR;"]
    # Graphviz reads HTML entities in a label, even a quoted one.
    lines += [f"  {quote(n)} [label={quote(n.replace('&', '&amp;'))}];" for n in result.weights]
    styles = {"unsettled": ", style=dashed, dir=none", "doubtful": ", style=dotted"}
    for edge in result.edges.itertuples():
        attributes = f'label="{edge.weight:.3g}"{styles.get(edge.direction, "")}'
        lines.append(f"  {quote(edge.cause)} -> {quote(edge.effect)} [{attributes}];")
    return "\n".join([*lines, "}", ""])


def _page(result: "Discovery", picture: bytes, residuals: bytes) -> str:
    scores = result.scores
    return render_page(
        "discovery.html",
        title=result._title,
        result=result,
        headline=wording.headline(result),
        verdict=wording.verdict(result),
        legend=wording.legend(result),
        edges=wording.cells(result.edges.head(_MOST_PAGE_ROWS)),
        effects=wording.cells(result.effects.head(_MOST_PAGE_ROWS)),
        scores=None if scores is None else wording.cells(scores[wording.SCORES].reset_index()),
        picture=picture,
        residuals=residuals,
    )
