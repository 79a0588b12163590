"""The curve of each edge that one slope does not describe."""

import math
import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from marcedes_experiments._discover.record import Record, full_edges
from marcedes_experiments._text import for_matplotlib

_MOST_CURVES, _ACROSS, _MOST_KEYS = 60, 4, 6


def draw_curves(result: Record) -> Figure | None:
    curves, edges = result.curves or {}, full_edges(result)
    bent = [
        edge
        for edge in edges.itertuples()
        if edge.form not in ("linear", "spread") and (edge.cause, edge.effect) in curves
    ]
    if not bent:
        return None
    shown = sorted(bent, key=lambda edge: -edge.strength)[:_MOST_CURVES]
    across = min(_ACROSS, len(shown))
    rows = math.ceil(len(shown) / across)
    figure = Figure((2.5 * across, 2.1 * rows + 0.2), layout="constrained")
    for position, edge in enumerate(shown):
        axes = figure.add_subplot(rows, across, position + 1)
        _draw_curve(axes, curves[edge.cause, edge.effect], edge.doubtful)
        axes.set(xlabel=_label(edge.cause), ylabel=_label(edge.effect))
        axes.set_title(edge.form + ", doubtful" * edge.doubtful, loc="left")
    if len(shown) < len(bent):
        figure.suptitle(f"The {len(shown)} strongest of {len(bent)} edges that are not linear")
    return figure


def _draw_curve(axes: Axes, curve: pd.DataFrame, is_doubtful: bool) -> None:
    has_levels = not pd.api.types.is_float_dtype(curve.index) or len(curve) <= 2
    positions = range(len(curve)) if has_levels else curve.index
    line = "" if has_levels else ":" if is_doubtful else "-"
    lines = axes.plot(positions, curve.to_numpy(), ls=line, marker="o" * has_levels, ms=4)
    if has_levels:
        labels = [for_matplotlib(str(level)[:12]) for level in curve.index]
        is_crowded = sum(map(len, labels)) > 20
        axes.set_xticks(positions, labels, rotation=90 * is_crowded)
        axes.margins(x=0.2)
    if 1 < len(lines) <= _MOST_KEYS:
        keys = [for_matplotlib(str(level)[:12]) for level in curve.columns]
        axes.legend(lines, keys, fontsize=6, frameon=False)


def _label(name: str) -> str:
    return "\n".join(map(for_matplotlib, textwrap.wrap(name, 26, max_lines=2)))
