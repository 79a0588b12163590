"""Draw a graph in causal layers, causes on the left. One data unit is one inch."""

import textwrap
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from rich.cells import cell_len

from marcedes_experiments._discover.layering import lay_out
from marcedes_experiments._text import for_matplotlib, printable

_POSITIVE, _NEGATIVE = "#0072B2", "#D55E00"
_LINES = {"supported": "-", "given": "-", "unsettled": "--", "doubtful": ":"}
_MOST_EDGES, _MOST_WEIGHT_LABELS, _MOST_UNLINKED = 300, 25, 60
_FONT, _LETTER, _TEXT_LINE, _GAP, _HEAD = 10, 0.092, 0.17, 0.75, 0.09


def draw_graph(weights: pd.DataFrame, edges: pd.DataFrame) -> Figure:
    shown = edges.head(_MOST_EDGES)
    linked = set(edges["cause"]) | set(edges["effect"])
    names = list(dict.fromkeys([*shown["cause"], *shown["effect"]]))
    notes = []
    if unlinked := [name for name in weights if name not in linked]:
        rest = len(unlinked) - _MOST_UNLINKED
        listed = ", ".join(unlinked[:_MOST_UNLINKED]) + f" and {rest} more" * (rest > 0)
        notes.append(f"No edges: {listed}")
    if len(shown) < len(edges):
        notes.append(f"The first {len(shown)} of {len(edges)} edges; edges.csv has them all.")
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    width, height = _draw_layers(axes, names, shown) if names else (0.0, 0.0)
    full_width = max(width, 6.0)
    lines = [line for note in notes for line in textwrap.wrap(note, int(full_width / _LETTER))]
    left, below = (width - full_width) / 2, 0.9 + _TEXT_LINE * len(lines)
    axes.text(left, -0.4, "\n".join(map(for_matplotlib, lines)), va="top", fontsize=_FONT - 1)
    axes.set(xlim=(left - 0.2, left + full_width + 0.2), ylim=(-below, height + 0.45))
    figure.set_size_inches(full_width + 0.4, height + 0.45 + below)
    keys: list[tuple[str, str, Any]] = [("positive", _POSITIVE, "-"), ("negative", _NEGATIVE, "-")]
    keys += [
        (w, "#444444", _LINES[w]) for w in ("unsettled", "doubtful") if w in {*shown.direction}
    ]
    handles = [Line2D([], [], color=c, linestyle=line, label=text) for text, c, line in keys]
    figure.legend(handles=handles, loc="lower center", ncols=4, frameon=False, fontsize=_FONT - 1)
    return figure


def _draw_layers(axes: Axes, names: list[str], edges: pd.DataFrame) -> tuple[float, float]:
    position = {name: j for j, name in enumerate(names)}
    ends = [(position[edge.cause], position[edge.effect]) for edge in edges.itertuples()]
    dag = np.zeros((len(names), len(names)), dtype=bool)
    dag[tuple(np.transpose(ends))] = True
    nodes, routes = lay_out(dag)
    labels = [textwrap.wrap(printable(name), 16, max_lines=3) or [""] for name in names]
    layer_of = nodes[:, 0].astype(int)
    half = np.zeros(layer_of.max() + 1)
    np.maximum.at(half, layer_of, [0.09 + _LETTER * max(map(cell_len, x)) / 2 for x in labels])
    has_labels = len(edges) <= _MOST_WEIGHT_LABELS
    centre = (2 * half + _GAP + 0.3 * has_labels).cumsum() - half
    centre -= centre[0] - half[0]
    box = 0.12 + _TEXT_LINE * max(map(len, labels))
    pitch = box + (0.45 if has_labels else 0.2)
    for label, layer, y in zip(labels, layer_of, nodes[:, 1] * pitch, strict=True):
        corner = centre[layer] - half[layer], y - box / 2
        style = "round,pad=0,rounding_size=0.06"
        axes.add_patch(
            FancyBboxPatch(corner, 2 * half[layer], box, style, fc="#F2F4F7", ec="#444", zorder=3)
        )
        text = "\n".join(map(for_matplotlib, label))
        axes.text(centre[layer], y, text, ha="center", va="center", fontsize=_FONT, zorder=4)
    for pair, edge in zip(ends, edges.itertuples(), strict=True):
        layers, ys = routes[pair][:, 0].astype(int), routes[pair][:, 1] * pitch
        # Arrows into one node land apart, in the order in which they arrive.
        rivals = sorted((r[-2, 1], key) for key, r in routes.items() if key[1] == pair[1])
        slot = [key for _, key in rivals].index(pair)
        ys[-1] += ((slot + 0.5) / len(rivals) - 0.5) * box * 0.9
        spans = np.column_stack([centre[layers] - half[layers], centre[layers] + half[layers]])
        _draw_edge(axes, spans, ys, edge.weight, edge.direction, has_labels)
    top = max(route[:, 1].max() for route in routes.values())
    return float(centre[-1] + half[-1]), float(top * pitch)


def _draw_edge(
    axes: Axes, spans: np.ndarray, ys: np.ndarray, weight: float, direction: str, labelled: bool
) -> None:
    """Level across each layer's span, and a curve from one layer to the next."""
    colour, tip, has_head = (
        _POSITIVE if weight > 0 else _NEGATIVE,
        spans[-1, 0],
        direction != "unsettled",
    )
    spans[-1, 0] -= _HEAD * has_head
    points, codes = [(spans[0, 1], ys[0])], [Path.MOVETO]
    for ((_, start), y0), ((end, _), y1) in pairwise(zip(spans, ys, strict=True)):
        middle = (start + end) / 2
        points += [(start, y0), (middle, y0), (middle, y1), (end, y1)]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    line = _LINES[direction]
    axes.add_patch(PathPatch(Path(points, codes), fill=False, ec=colour, lw=1.2, linestyle=line))
    if has_head:
        y = ys[-1]
        head = [(tip, y), (tip - _HEAD, y + 0.035), (tip - _HEAD, y - 0.035)]
        axes.add_patch(Polygon(head, color=colour, lw=0.5))
    if labelled:
        # Short of the middle, where edges cross.
        t = 0.38
        mix = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]
        x, y = np.dot(mix, points[1:5])
        backing = {"fc": "white", "ec": "none", "pad": 0.6}
        axes.text(
            x, y, f"{weight:.3g}", color=colour, size=7, ha="center", va="center", bbox=backing
        )
