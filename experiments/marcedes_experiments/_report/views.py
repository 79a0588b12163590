"""A study's summary, and any one figure or table of it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from marcedes._errors import InputError, suggestion
from marcedes_experiments._report.analysis.labels import with_maths
from marcedes_experiments._report.analysis.scores import Scores
from marcedes_experiments._report.analysis.selection import Selection, listed
from marcedes_experiments._report.figures.choice import draw
from marcedes_experiments._report.kinds import DEFAULT_WIDTH, FIGURE_KINDS, TABLE_KINDS
from marcedes_experiments._report.summary import summarise
from marcedes_experiments._report.tables.by_cell import means_table, paired_table
from marcedes_experiments._report.tables.markup import Table
from marcedes_experiments._report.tables.overall import ranks_table, tuned_table
from marcedes_experiments._study.provenance import read_configs
from marcedes_experiments._study.runs_table import read_runs
from marcedes_experiments._text import printable


class Views:
    def __init__(self, folder: Path) -> None:
        self.folder, self.runs = folder, read_runs(folder)

    @property
    def summary(self) -> pd.DataFrame:
        """For each method and cell: counts by status, and each metric's mean, se and count."""
        return summarise(self.runs)

    def plot(
        self,
        metric: str | Sequence[str] | None = None,
        *,
        x: str | None = None,
        panels: str | Sequence[str] = (),
        kind: str | None = None,
        methods: str | Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        labels: Mapping[str, str] | None = None,
        maths: bool = False,
        width: str | float = DEFAULT_WIDTH,
        notes: bool = True,
    ) -> Figure:
        """Draw a figure at its printed size. Save it with ``savefig("name.pdf")``.

        Parameters
        ----------
        metric : str or list of str, optional
            A column of ``runs``. A list gives each its own panels. By default each scenario's
            natural score: MCC for simulations, and SHD for a real table.
        x : str, optional
            Any setting that varies, such as ``"n"``, ``"graph.k"``, ``"noise"`` or
            ``"method.pc.alpha"``. By default the numeric one that was swept.
        panels : str or list of str, optional
            Settings, or ``"method"``, that split the panels. Whatever else varies splits them
            further, so that different data are never pooled.
        kind : {"line", "box", "dot", "heatmap", "pr", "roc", "tuned", "ranks", "time"}, optional
            ``"pr"`` and ``"roc"`` run across each method's swept setting, and ``"tuned"`` sets
            its default against the value chosen on other replicates. By default lines, dots or
            a heat map, whichever suits the study's size.
        methods : list of str, optional
            The methods to show, in order. ``"pc"`` stands for all its variants.
        where : dict, optional
            Keep only these values of a setting, as in ``{"n": 200, "p": [10, 20]}``.
        labels : dict, optional
            Text to show for a method, metric, axis or scenario, as in ``{"n": "Sample size"}``.
        maths : bool, default False
            Set the text between dollar signs in ``labels`` as maths.
        width : {"page", "column"}, float or str, default "page"
            7 or 3.35 inches, a number of inches, or a length such as ``"89mm"`` or ``"252pt"``.
        notes : bool, default True
            Explain the bars and signs under the figure. Turn it off if your caption does.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if kind is not None and kind not in FIGURE_KINDS:
            raise InputError(f"Unknown kind of figure {kind!r}. {suggestion(kind, FIGURE_KINDS)}")
        selection = Selection(self.runs, methods, labels, where, maths)
        metrics = listed(metric) or [None]
        return draw(selection, metrics, x, listed(panels or ()), kind, width, notes)

    def table(
        self,
        metric: str | None = None,
        *,
        kind: str = "means",
        x: str | None = None,
        reference: str | None = None,
        methods: str | Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        labels: Mapping[str, str] | None = None,
        maths: bool = False,
        caption: str | None = None,
        latex_label: str | None = None,
    ) -> Table:
        """Make a table. Print it, or write a LaTeX float with ``save("name.tex")``.

        Parameters
        ----------
        metric : str, optional
            A column of ``runs``. By default each scenario's natural score.
        kind : {"means", "paired", "tuned", "ranks"}, default "means"
            Means with their errors; each method minus ``reference``, with paired intervals;
            default against tuned; or mean ranks across the whole study.
        x : str, optional
            The setting of the data that runs along the columns.
        reference : str, optional
            By default the study's ``reference``, or else its first method.
        methods, where, labels, maths
            As for ``plot``.
        caption : str, optional
            Replaces the title. The notes follow it.
        latex_label : str, optional
            By default ``tab:`` and the table's name.

        Returns
        -------
        Table
            It has ``data``, ``latex``, ``markdown`` and ``save(path)``.
        """
        if kind not in TABLE_KINDS:
            raise InputError(f"Unknown kind of table {kind!r}. {suggestion(kind, TABLE_KINDS)}")
        if not isinstance(metric, str | None):
            raise InputError("A table shows one metric. Make a table for each.")
        if not re.fullmatch(r"[A-Za-z0-9:_.-]*", latex_label or ""):
            raise InputError(f"{latex_label!r} is no LaTeX label. Use letters, digits and :_.-")
        selection = Selection(self.runs, methods, labels, where, maths)
        scores = Scores(selection, metric).required()
        # A method's variants are the rows, so its setting needs no columns.
        axis = (
            next((a for a in selection.axes(x) if a in selection.design.axes), None) if x else None
        )
        if kind == "paired":
            if len(scores.methods) < 2:
                raise InputError("A paired table takes two methods with values. Choose more.")
            table = paired_table(scores, reference_of(selection, reference, self.folder), axis)
        elif kind == "means":
            table = means_table(scores, axis)
        else:
            table = ranks_table(scores) if kind == "ranks" else tuned_table(scores)
        if caption is not None:
            table.title = with_maths(caption) if maths else printable(caption)
        table.label = latex_label or ""
        return table


def reference_of(selection: Selection, wanted: str | None, folder: Path) -> int:
    if wanted is not None:
        return selection.position(wanted)
    configured = next(iter(read_configs(folder)), {}).get("reference")
    is_shown = any(configured in (method.label, method.family) for method in selection.methods)
    return selection.position(str(configured) if is_shown else selection.methods[0].family)
