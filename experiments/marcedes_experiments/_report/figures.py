"""A study's figures, drawn from its summary."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from marcedes_experiments._report.metrics import HEADLINE, SHOWN
from marcedes_experiments._report.styles import styles_for
from marcedes_experiments._report.summary import CELL
from marcedes_experiments._text import for_matplotlib

FIGURE_NAMES = (*HEADLINE, "seconds", "accuracy_vs_time")
_MOST_PANELS, _MOST_METHODS = 24, 30
_LOG_SCALE = ("seconds", "weight_error")


class Figures:
    def __init__(self, summary: pd.DataFrame) -> None:
        self.styles = styles_for(summary["method"])
        self.methods = list(summary["method"].unique()[:_MOST_METHODS])
        self.summary = summary[summary["method"].isin(self.methods)]
        self.is_cut = len(self.summary) < len(summary)

    def __iter__(self) -> Iterator[tuple[str, Figure]]:
        """Each figure for which the study has values, with its name."""
        varies_p = (self.summary.groupby(["scenario", "n"])["p"].nunique() > 1).any()
        for metric in FIGURE_NAMES[:-1]:
            if self.summary[f"{metric}_count"].any():
                yield metric, self.against_p(metric) if varies_p else self.side_by_side(metric)
        if self.summary["mcc_count"].any() and self.summary["seconds_count"].any():
            yield "accuracy_vs_time", self.accuracy_against_time()

    def against_p(self, metric: str) -> Figure:
        figure, panels = self._panels(["scenario", "n"], 2, (3.9, 3.3))
        for axes, rows in panels:
            sizes = sorted(rows["p"].unique())
            for method, own in rows.groupby("method", sort=False):
                # Reindexing leaves NaN in a missing cell, which breaks the line there.
                own = own.set_index("p").reindex(sizes)
                line = self.styles[method].line
                self._draw(axes, method, own, metric, sizes, None, linestyle=line)
            axes.set(xscale="log", xlabel="p", ylabel=SHOWN[metric].title)
            axes.set_xticks(sizes, list(map(str, sizes)))
            axes.set_xticks([], minor=True)
            axes.set_yscale(self._scale(metric))
        return self._finish(figure, metric, legend=True)

    def side_by_side(self, metric: str) -> Figure:
        """For a study with one p: a panel for each cell, with a line for each method."""
        figure, panels = self._panels(CELL, 4, (2.4, 0.8 + 0.17 * len(self.methods)), margin=1.4)
        for axes, rows in panels:
            for method, own in rows.groupby("method", sort=False):
                self._draw(axes, method, own, metric, None, [self.methods.index(method)])
            axes.set_yticks(range(len(self.methods)), list(map(_label, self.methods)))
            axes.set(xlabel=SHOWN[metric].title, ylim=(len(self.methods) - 0.4, -0.6))
            axes.set_xscale(self._scale(metric))
        return self._finish(figure, metric, legend=False)

    def accuracy_against_time(self) -> Figure:
        figure, panels = self._panels(CELL, 4, (2.4, 2.3), margin=1.0)
        for axes, rows in panels:
            for method, own in rows.groupby("method", sort=False):
                self._draw(axes, method, own, "mcc", own["seconds_mean"], None)
            axes.set(xlabel="Seconds", ylabel="MCC", xscale=self._scale("seconds"))
        return self._finish(figure, "mcc", legend=True)

    def _scale(self, metric: str) -> str:
        lowest = self.summary[f"{metric}_mean"].min()
        return "log" if metric in _LOG_SCALE and lowest > 0 else "linear"

    def _draw(
        self, axes: Axes, method: str, rows: pd.DataFrame, metric: str, x: Any, y: Any, **more: Any
    ) -> None:
        """The metric runs along whichever of x and y is None. Survivors' means are hollow."""
        mean, se = rows[f"{metric}_mean"].to_numpy(), rows[f"{metric}_se"].fillna(0).to_numpy()
        errors: dict[str, Any] = {"xerr" if x is None else "yerr": se}
        x, y = (mean, np.asarray(y)) if x is None else (np.asarray(x), mean)
        colour, marker, _ = self.styles[method]
        axes.errorbar(x, y, **errors, color=colour, linewidth=1.1, capsize=2, **more)
        whole = (rows[f"{metric}_count"] == rows["attempts"]).to_numpy()
        for chosen, face in ((whole, colour), (~whole, "white")):
            axes.plot(x[chosen], y[chosen], marker, color=colour, markerfacecolor=face, ms=5)

    def _panels(
        self, by: list[str], most_columns: int, size: tuple[float, float], margin: float = 0.0
    ) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
        groups = list(self.summary.groupby(by, sort=False))
        self.has_more_panels, groups = len(groups) > _MOST_PANELS, groups[:_MOST_PANELS]
        columns = min(len(groups), most_columns)
        rows = math.ceil(len(groups) / columns)
        width, height = max(5.5, columns * size[0] + margin), rows * size[1] + 0.8
        figure = Figure((width, height), layout="constrained")
        grid = figure.subplots(rows, columns, sharey=True, sharex=by == CELL, squeeze=False).ravel()
        several = self.summary["scenario"].nunique() > 1
        panels = []
        for axes, (key, group) in zip(grid, groups, strict=False):
            sizes = ", ".join(f"{name} = {v}" for name, v in zip(by[1:], key[1:], strict=True))
            axes.set_title(f"{_label(key[0])}\n{sizes}" if several else sizes)
            axes.tick_params(labelbottom=True)
            axes.grid(alpha=0.25)
            panels.append((axes, group))
        for axes in grid[len(groups) :]:
            axes.remove()
        return figure, panels

    def _finish(self, figure: Figure, metric: str, legend: bool) -> Figure:
        counts = self.summary[f"{metric}_count"]
        notes = ["Bars: one standard error."]
        if ((counts > 0) & (counts < self.summary["attempts"])).any():
            notes.append("Hollow: mean over the survivors alone.")
        if self.is_cut or self.has_more_panels:
            notes.append("The tables have more results than fit here.")
        figure.suptitle(" ".join(notes), fontsize=7, color="#555555", x=0.99, ha="right")
        if legend:
            shown = list(self.summary.loc[counts > 0, "method"].unique())
            handles = [
                Line2D([], [], color=c, marker=m, linestyle=line, linewidth=1.1, ms=5)
                for c, m, line in (self.styles[method] for method in shown)
            ]
            labels = list(map(_label, shown))
            entry_width = 0.55 + 0.062 * min(36, max(map(len, labels)))
            columns = max(1, min(5, int(figure.get_figwidth() / entry_width)))
            figure.set_figheight(figure.get_figheight() + 0.17 * (len(labels) // columns))
            figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
        return figure


def _label(text: str) -> str:
    return "\n".join(map(for_matplotlib, textwrap.wrap(text, 36, max_lines=3)))
