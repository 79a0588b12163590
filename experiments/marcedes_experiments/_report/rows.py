"""Figures with a row for each method: dots, boxes, heat maps, ranks and the gain from tuning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from marcedes_experiments._report.canvas import (
    LETTER,
    LINE,
    Canvas,
    label,
    margin_for,
    points,
    use_log,
)
from marcedes_experiments._report.curves import BARS, BOXES, HOLLOW, box
from marcedes_experiments._report.panels import cell_groups
from marcedes_experiments._report.ranks import RANKS, mean_ranks
from marcedes_experiments._report.scores import Estimate, Scores, notes_on
from marcedes_experiments._report.tuning import HELD_OUT, tune

_TALLEST = 8.0  # inches; more rows than fit are drawn thinner


def draw_rows(
    canvas: Canvas, all_scores: Sequence[Scores], first: Sequence[str], boxes: bool
) -> list[str]:
    selection = all_scores[0].selection
    methods = sorted({m for scores in all_scores for m in scores.methods})
    names = [max((scores.name(m) for scores in all_scores), key=len) for m in methods]
    places = [(s, title, cells[0]) for s in all_scores for title, cells in cell_groups(s, first)]
    run = len(places) // len(all_scores) if len(all_scores) > 1 else 0
    grid = _row_panels(canvas, [title for _, title, _ in places], names, run)
    sharing: dict[str, Axes] = {}
    for axes, (scores, _, c) in zip(grid, places, strict=True):
        for row, m in enumerate(methods):
            style, is_partial = selection.styles[m], scores.is_partial[c, m]
            if boxes:
                box(axes, scores.values[c, :, m], row, 0.6, style.colour, is_partial, False)
            else:
                points(axes, style, scores.mean[c, m], row, is_partial, xerr=scores.se[c, m])
        _score_axis(axes, scores, c, sharing)
    survivors = "A paler box is" if boxes else HOLLOW
    return [BOXES if boxes else BARS, *notes_on(all_scores, survivors)]


def draw_tuned(canvas: Canvas, scores: Scores) -> list[str]:
    selection, results = scores.selection, tune(scores)
    cells = list(dict.fromkeys(each.cell for each in results))
    firsts = list(dict.fromkeys(each.first for each in results))
    names = [selection.methods[m].family_name + scores.flags(m) for m in firsts]
    grid = _row_panels(canvas, selection.design.titles(cells), names, spacing=1.7)
    for each in results:
        axes, style = grid[cells.index(each.cell)], selection.styles[each.first]
        for values, marker, shift in ((each.default, "o", -0.16), (each.tuned, "D", 0.16)):
            mean, se, runs = Estimate.of(values)
            row = firsts.index(each.first) + shift * (each.chosen is not None)
            points(axes, style._replace(marker=marker), mean, row, runs < each.attempts, xerr=se)
    sharing: dict[str, Axes] = {}
    for axes, cell in zip(grid, cells, strict=True):
        _score_axis(axes, scores, cell, sharing)
    for name, marker in (("Default", "o"), ("Tuned", "D")):
        canvas.key(name, Line2D([], [], color="#555555", marker=marker, linestyle="none", ms=4))
    return [BARS, HELD_OUT, *notes_on([scores], HOLLOW)]


def draw_ranks(canvas: Canvas, scores: Scores) -> list[str]:
    ranks = mean_ranks(scores)
    (axes,) = _row_panels(canvas, [""], [scores.name(m) for m in ranks.index])
    for row, (m, own) in enumerate(zip(ranks.index, ranks.to_dict("records"), strict=True)):
        style = scores.selection.styles[m]
        band = {"color": style.colour, "alpha": 0.25, "linewidth": 5, "solid_capstyle": "butt"}
        axes.plot([own["low"], own["high"]], [row, row], **band)
        points(axes, style, own["rank"], row, False, xerr=own["se"])
    axes.set(xlabel=label(f"Mean rank: {scores.title}"), xlim=(0.7, len(ranks) + 0.3))
    axes.set_xticks(range(1, len(ranks) + 1, 1 + int(len(ranks) / canvas.panel_width / 4)))
    bands = ["Bands are 95% intervals over scenarios."] * bool(ranks["low"].notna().any())
    return [RANKS, "Bars are one standard error.", *bands, *notes_on([scores], None)]


def draw_heat_map(canvas: Canvas, scores: Scores, first: Sequence[str]) -> list[str]:
    groups, names = cell_groups(scores, first), [scores.name(m) for m in scores.methods]
    cells = [group.cells[0] for group in groups]
    (axes,) = _row_panels(canvas, [""], names, spacing=1.1)
    means = scores.mean[np.ix_(cells, scores.methods)].T
    shades, scale, is_relative = _shades(scores, cells, means)
    edges = [np.arange(size + 1) - 0.5 for size in means.shape[::-1]]
    look = {"cmap": scale.cmap, "norm": scale.norm, "edgecolor": "white", "linewidth": 0.4}
    axes.pcolormesh(*edges, np.ma.masked_invalid(shades), **look)
    room = min((canvas.panel_width - 0.7) / len(cells), 0.8)
    axes.set_box_aspect(None if room < 0.8 else 1.1 * LINE * len(names) / (room * len(cells)))
    if room > 0.22 and 1.1 * LINE * len(names) <= _TALLEST:
        _write_numbers(axes, scores, cells, scale.to_rgba(np.ma.masked_invalid(shades)), room)
    step = 1 + int(0.13 / room)
    headings = [scores.heading(cell, g.title) for cell, g in zip(cells, groups, strict=True)]
    longest = min(max(map(len, headings)), 44)
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    is_tight = longest * LETTER > room
    ticks = [label(heading, 44, 1) for heading in headings[::step]]
    axes.set_xticks(range(0, len(cells), step), ticks, **(slant if is_tight else {}))
    canvas.figure.set_figheight(canvas.figure.get_figheight() + is_tight * 0.04 * (longest - 3))
    axes.grid(False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    bar = canvas.figure.colorbar(
        scale, cax=axes.inset_axes((1.02, 0, 0.12 / (room * len(cells)), 1))
    )
    bar.set_label(label(scores.title, 30))
    bar.ax.tick_params(labelsize=7)
    if is_relative:
        ends = ["worst", "best"] if scores.metrics[cells[0]].better else ["lowest", "highest"]
        bar.set_ticks([0, 1], labels=ends)
    notes = ["Means; blank where a method has no value."]
    notes += ["Bold is the best, or within noise of it."] * bool((scores.marks != "").any())
    return (
        notes + ["Shades rank the methods within each column."] * is_relative + notes_on([scores])
    )


def _shades(scores: Scores, cells: list[int], means: np.ndarray) -> tuple[Any, Any, bool]:
    """Darker is better. Scores with no common scale are ranked within each column."""
    metric, colours = scores.metrics[cells[0]], colormaps["YlGnBu"]
    low, high = np.nanmin(means), np.nanmax(means)
    if scores.is_mixed or metric.scale == "open":
        gains = means * [scores.metrics[cell].better or 1 for cell in cells]
        beaten = (gains[:, None] > gains).sum(axis=1) / np.maximum((~np.isnan(gains)).sum(0) - 1, 1)
        beaten[gains == np.nanmax(gains, axis=0)] = 1
        return (
            np.where(np.isnan(means), np.nan, beaten),
            ScalarMappable(Normalize(0, 1), colours),
            True,
        )
    is_log = metric.scale == "log" and 0 < low < high
    norm = LogNorm(low, high) if is_log else Normalize(0, high or 1)
    return means, ScalarMappable(norm, colours.reversed() if metric.better < 0 else colours), False


def _write_numbers(axes: Axes, scores: Scores, cells: list[int], colours: Any, room: float) -> None:
    for column, c in enumerate(cells):
        for row, m in enumerate(scores.methods):
            if scores.count[c, m]:
                is_dark = colours[row, column, :3] @ [0.3, 0.59, 0.11] < 0.5
                axes.text(
                    column,
                    row,
                    _short(scores.mean[c, m], scores.metrics[c].scale)
                    + "†" * scores.is_partial[c, m].item(),
                    color="white" if is_dark else "black",
                    weight="bold" if scores.marks[c, m] else "normal",
                    fontsize=6.5 if room > 0.3 else 5.5,
                    ha="center",
                    va="center_baseline",
                    in_layout=False,
                )


def _short(mean: float, scale: str) -> str:
    if abs(mean) >= 1e5:
        return f"{mean:.0e}".replace("e+0", "e")
    is_tiny = scale != "unit" and 0 < abs(mean) < 0.01
    decimals = 0 if abs(mean) >= 10 else 1 if abs(mean) >= 1 and scale != "unit" else 2 + is_tiny
    text = f"{mean:z.{decimals}f}".replace("-", "−")
    return text.replace("0.", ".") if abs(mean) < 1 else text


def _row_panels(
    canvas: Canvas, titles: list[str], names: list[str], run: int = 0, spacing: float = 1.0
) -> list[Axes]:
    height = min(max(spacing * LINE * len(names), 0.6), _TALLEST)
    grid = canvas.panels(titles, height, run, margin_for(names))
    canvas.name_rows(grid, names)
    for axes in grid:
        axes.tick_params(axis="y", labelsize=min(7.5, 60 * height / len(names)))
    return grid


def _score_axis(axes: Axes, scores: Scores, cell: int, sharing: dict[str, Axes]) -> None:
    metric = scores.metrics[cell]
    axes.set_xlabel(label(metric.title, 28))
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    if metric.scale == "log":
        use_log(axes, "x", scores.mean)
    if metric.scale != "open" and sharing.setdefault(metric.title, axes) is not axes:
        axes.sharex(sharing[metric.title])
