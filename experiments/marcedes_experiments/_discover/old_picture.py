"""Draw a graph in causal layers, causes on the left. One data unit is one inch."""

import textwrap
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch
from matplotlib.textpath import text_to_path

from marcedes_experiments._discover.layering import Layout, lay_out
from marcedes_experiments._discover.strokes import INK, Stroke, draw_stroke, legend_keys, stroke_of
from marcedes_experiments._text import for_matplotlib, printable

_MOST_EDGES, _MOST_UNLINKED, _NAME_WIDTH, _NAME_LINES = 300, 60, 16, 5
_NAME_FONT, _NOTE_FONT, _WEIGHT_FONT = 10, 9, 8
# In inches.
_LINE, _WEIGHT_LINE, _PORT, _NODE_SPACE, _LEAD = 0.18, 0.22, 0.09, 0.25, 0.1
_MARGIN, _LEAST_WIDTH, _SAMPLE = 0.2, 5.5, 0.55


def draw_graph(names: Iterable[str], edges: pd.DataFrame) -> Figure:
    """`edges` has cause, effect, weight and direction, and may have what `stroke_of` reads."""
    shown, linked = edges.head(_MOST_EDGES), {*edges["cause"], *edges["effect"]}
    notes = []
    if unlinked := [name for name in names if name not in linked]:
        rest = len(unlinked) - _MOST_UNLINKED
        listed = ", ".join(unlinked[:_MOST_UNLINKED]) + f" and {rest} more" * (rest > 0)
        notes.append(f"No edges: {listed}")
    if len(shown) < len(edges):
        notes.append(f"The first {len(shown)} of {len(edges)} edges; edges.csv has them all.")
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    strokes = [stroke_of(edge) for edge in shown.itertuples()]
    width, top = _draw_layers(axes, shown, strokes) if strokes else (0.0, 0.0)
    full_width = max(width, _LEAST_WIDTH)
    left = (width - full_width) / 2
    bottom = _draw_legend(axes, legend_keys(strokes), left, full_width)
    for line in (line for note in notes for line in _wrapped(note, full_width)):
        bottom -= _LINE
        _write(axes, left, bottom + _LINE / 2, line, _NOTE_FONT, ha="left")
    axes.set_xlim(left - _MARGIN, left + full_width + _MARGIN)
    axes.set_ylim(bottom - _MARGIN, top + _MARGIN)
    figure.set_size_inches(full_width + 2 * _MARGIN, top - bottom + 2 * _MARGIN)
    return figure


def _draw_layers(axes: Axes, edges: pd.DataFrame, strokes: list[Stroke]) -> tuple[float, float]:
    codes, names = pd.factorize(edges[["cause", "effect"]].to_numpy().ravel())
    ends, titles = codes.reshape(-1, 2), [_title(name) for name in names]
    weights = [_weight_label(*pair) for pair in zip(edges["weight"], strokes, strict=True)]
    is_arrow = np.array([stroke.kind != "bidirected" for stroke in strokes])
    # A box is tall enough for its name, and for each edge on its busier side to land apart.
    into, out_of, either = (
        np.bincount(nodes.ravel(), minlength=len(names))
        for nodes in (ends[is_arrow, 1], ends[is_arrow, 0], ends[~is_arrow])
    )
    ports = _PORT * (np.maximum(into, out_of) + either)
    boxes = np.maximum([_LINE * len(title) + 0.12 for title in titles], ports + 0.06)
    layout = lay_out(ends, is_arrow, boxes + _NODE_SPACE, _WEIGHT_LINE * np.not_equal(weights, ""))
    widths = np.zeros(len(layout.y))
    widths[: len(names)] = [max(_width(x, _NAME_FONT) for x in title) + 0.16 for title in titles]
    widths[layout.label_lanes] = [_width(weight, _WEIGHT_FONT) + 0.08 for weight in weights]
    spans, heights = _column_spans(layout, widths), _edge_heights(layout)

    for node, (title, box) in enumerate(zip(titles, boxes, strict=True)):
        (x0, x1), y = spans[layout.column[node]], layout.y[node]
        style = "round,pad=0,rounding_size=0.06"
        patch = FancyBboxPatch((x0, y - box / 2), x1 - x0, box, style, fc="#F2F4F7", ec=INK)
        axes.add_artist(patch)
        _write(axes, (x0 + x1) / 2, y, "\n".join(title), _NAME_FONT)
    for route, ys, stroke in zip(layout.routes, heights, strokes, strict=True):
        draw_stroke(axes, _path(spans[layout.column[route]], ys), stroke)
    for lane, weight, stroke in zip(layout.label_lanes, weights, strokes, strict=True):
        if weight:
            x, backing = spans[layout.column[lane]].mean(), {"fc": "white", "ec": "none", "pad": 2}
            _write(axes, x, layout.y[lane], weight, _WEIGHT_FONT, color=stroke.colour, bbox=backing)
    return float(spans.max()), float((layout.y + layout.height / 2).max())


def _column_spans(layout: Layout, widths: np.ndarray) -> np.ndarray:
    """Each column's left and right. The gap after it is wider where edges climb far."""
    width, climb = np.zeros((2, layout.column.max() + 1))
    np.maximum.at(width, layout.column, widths)
    for route in layout.routes:
        np.maximum.at(climb, layout.column[route[:-1]], np.abs(np.diff(layout.y[route])))
    gap = np.minimum(_LEAD + 0.13 + 0.25 * climb, 1.2)
    rights = (width + gap).cumsum() - gap
    return np.column_stack([rights - width, rights])


def _edge_heights(layout: Layout) -> list[np.ndarray]:
    """The edges on one side of a node land apart, in the order in which they arrive."""
    heights = [layout.y[route] for route in layout.routes]
    for end, next_in in ((0, 1), (-1, -2)):
        for node in {route[end] for route in layout.routes}:
            rivals = [ys for ys, r in zip(heights, layout.routes, strict=True) if r[end] == node]
            for slot, ys in enumerate(sorted(rivals, key=lambda ys: ys[next_in])):
                ys[end] += (slot - (len(rivals) - 1) / 2) * _PORT
    return heights


def _path(spans: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Level across each column, and an S from one column to the next."""
    tail, tip = (spans[0, 1], ys[0]), (spans[-1, 0], ys[-1])
    spans[0, 1] += _LEAD
    spans[-1, 0] -= _LEAD
    t = np.linspace(0, 1, 15)
    bends = [
        np.column_stack([x0 + (x1 - x0) * t, y0 + (y1 - y0) * t**2 * (3 - 2 * t)])
        for ((_, x0), y0), ((x1, _), y1) in pairwise(zip(spans, ys, strict=True))
    ]
    return np.vstack([tail, *bends, tip])


def _draw_legend(axes: Axes, keys: dict[str, Stroke], left: float, width: float) -> float:
    """Below the graph, in as many rows as it takes. Returns the height of its bottom."""
    x, y = left, -_LINE
    for meaning, stroke in keys.items():
        needed = _SAMPLE + 0.08 + _width(meaning, _NOTE_FONT)
        if x + needed > left + width:
            x, y = left, y - 1.3 * _LINE
        draw_stroke(axes, np.array([(x, y), (x + _SAMPLE, y)]), stroke)
        _write(axes, x + _SAMPLE + 0.08, y, meaning, _NOTE_FONT, ha="left")
        x += needed + 0.2
    return y - _LINE if keys else 0.0


def _weight_label(weight: float, stroke: Stroke) -> str:
    if np.isnan(weight):
        return ""
    rounded = float(f"{weight:.3g}")  # so that 1234 is 1230, and not 1.23e+03
    return "≈" * stroke.curved + f"{rounded:g}".replace("-", "−")


def _title(name: str) -> list[str]:
    """A long name loses its middle, because names tend to differ at their ends."""
    lines = textwrap.wrap(printable(name), _NAME_WIDTH) or [""]
    return lines if len(lines) <= _NAME_LINES else [*lines[:2], "…", *lines[-2:]]


def _wrapped(note: str, width: float) -> list[str]:
    letters = int(width * 14)
    while True:
        lines = textwrap.wrap(printable(note), letters)
        if max(_width(line, _NOTE_FONT) for line in lines) <= width:
            return lines
        letters = letters * 9 // 10


def _width(text: str, size: float) -> float:
    """With some room, because letters are rounded to whole pixels."""
    points = text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0]
    return 1.06 * points / 72


def _write(axes: Axes, x: float, y: float, text: str, size: float, **style: Any) -> None:
    safe = "\n".join(map(for_matplotlib, text.split("\n")))
    axes.text(x, y, safe, size=size, **{"ha": "center", "va": "center", **style})
