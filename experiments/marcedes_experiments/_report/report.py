"""Write everything that follows from a folder's runs.csv."""

from contextlib import suppress
from pathlib import Path

import pandas as pd
import yaml

from marcedes._errors import InputError, suggestion
from marcedes_experiments._files import write_atomically
from marcedes_experiments._pages import render_page
from marcedes_experiments._plotting import house_style, render
from marcedes_experiments._report.figures import FIGURE_NAMES, Figures
from marcedes_experiments._report.markup import latex_document, to_latex, to_markdown
from marcedes_experiments._report.metrics import HEADLINE, SHOWN
from marcedes_experiments._report.summary import CELL, summarise
from marcedes_experiments._report.tables import Table, build_tables, mean_text
from marcedes_experiments._study.runs_table import read_runs
from marcedes_experiments._text import align, to_csv

_TABLE_NAMES = (*SHOWN, *(f"paired_{metric}" for metric in HEADLINE), "sortability")
_PAGE_DPI = 120


def write_report(folder: Path, reference: str | None = None) -> str:
    """Return the table to print."""
    runs = read_runs(folder)
    if runs["seed"].nunique() > 1:
        runs["scenario"] += ", seed=" + runs["seed"].astype(str)
    config, summary = _read_if_there(folder / "config.yaml"), summarise(runs)
    reference = _choose_reference(reference, config, list(runs["method"].unique()))
    tables = build_tables(runs, summary, reference)
    write_atomically(folder / "summary.csv", to_csv(summary))
    _write_tables(tables, folder / "tables")
    failed = runs[runs["status"] != "ok"]
    page = render_page(
        "report.html",
        title=f"Study: {folder.resolve().name}",
        overview=_overview(runs),
        figures=_write_figures(summary, folder / "figures"),
        tables=tables,
        failures=list(failed.groupby(["method", *CELL, "status", "message"]).size().items()),
        config=config,
        versions=_read_if_there(folder / "versions.json"),
    )
    write_atomically(folder / "report.html", page)
    where = f"Tables, figures and report.html are in {folder}."
    return "\n\n".join([*_printed(summary), f"{_overview(runs)}\n{where}"])


def _choose_reference(wanted: str | None, config: str, methods: list[str]) -> str:
    if wanted is not None:
        if wanted not in methods:
            raise InputError(f"--reference: no run is of {wanted!r}. {suggestion(wanted, methods)}")
        return wanted
    with suppress(yaml.YAMLError, StopIteration, TypeError, KeyError):
        wanted = next(yaml.safe_load_all(config))["reference"]
    named = [method for method in methods if wanted in (method, method.partition("[")[0])]
    return (named or methods)[0]


def _write_tables(tables: list[Table], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for table in tables:
        write_atomically(folder / f"{table.name}.csv", to_csv(table.data))
        write_atomically(folder / f"{table.name}.md", to_markdown(table))
        write_atomically(folder / f"{table.name}.tex", to_latex(table))
    write_atomically(folder / "all.tex", latex_document(tables))
    _remove(folder, set(_TABLE_NAMES) - {table.name for table in tables}, ("csv", "md", "tex"))


def _write_figures(summary: pd.DataFrame, folder: Path) -> list[tuple[str, bytes]]:
    """Return a caption and a lighter image of each, for the page."""
    folder.mkdir(exist_ok=True)
    images, undrawn = [], set(FIGURE_NAMES)
    with house_style():
        for name, figure in Figures(summary):
            caption = SHOWN[name].title if name in SHOWN else "Accuracy against time"
            images.append((caption, render(figure, "png", _PAGE_DPI)))
            figure.set_layout_engine("none")  # the layout is done, and costs most of a drawing
            for kind in ("png", "pdf"):
                write_atomically(folder / f"{name}.{kind}", render(figure, kind))
            undrawn.remove(name)
    _remove(folder, undrawn, ("png", "pdf"))
    return images


def _remove(folder: Path, names: set[str], endings: tuple[str, ...]) -> None:
    """What an earlier study left here would pass for a result of this one."""
    for name in names:
        for ending in endings:
            (folder / f"{name}.{ending}").unlink(missing_ok=True)


def _overview(runs: pd.DataFrame) -> str:
    counts = ", ".join(f"{n} {status}" for status, n in runs["status"].value_counts().items())
    return f"{len(runs)} runs: {counts}."


def _printed(summary: pd.DataFrame) -> list[str]:
    metrics = [m for m in HEADLINE[:4] if summary[f"{m}_count"].any()] or ["edges"]
    blocks = []
    for (scenario, n, p), rows in summary.groupby(CELL, sort=False):
        lines = [[f"{scenario}, n={n}, p={p}", "ok", *(SHOWN[m].title for m in metrics), "seconds"]]
        for row in rows.to_dict("records"):
            flag = "†" if 0 < row["successes"] < row["attempts"] else ""
            line = [row["method"], f"{flag}{row['successes']}/{row['attempts']}"]
            for m in metrics:
                text = mean_text(row[f"{m}_mean"], row[f"{m}_se"], SHOWN[m].decimals)
                line.append(text if row[f"{m}_count"] else "–")
            lines.append([*line, f"{row['seconds_mean']:.3f}" if row["seconds_count"] else "–"])
        blocks.append(align(lines))
    if ((summary["successes"] > 0) & (summary["successes"] < summary["attempts"])).any():
        blocks.append("† Means over the survivors alone.")
    return blocks


def _read_if_there(path: Path) -> str:
    return path.read_text("utf-8", errors="replace") if path.is_file() else ""
