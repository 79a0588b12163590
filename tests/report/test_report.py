import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from marcedes_experiments._report.figures import FIGURE_NAMES, Figures
from marcedes_experiments._report.report import write_report
from marcedes_experiments._report.summary import summarise
from marcedes_experiments._study.runs_table import read_runs, write_runs
from tests.helpers import assert_refused

ODD = "=<b>x</b> $y_1$ & 50% | 変"
LEVELS = {"marcedes": 0.8, "pc": 0.4, "tl": 0.798, ODD: 0.95}


def invented_runs():
    rng, rows = np.random.default_rng(0), []
    for method, level in LEVELS.items():
        for p in (10, 20, 50):
            for replicate in range(8):
                status, score = "ok", level + rng.normal(0, 0.02)
                if method == ODD and replicate < 3:
                    status = "error"
                if method == "pc" and p == 20:
                    status = "not_applicable"
                scores = dict.fromkeys(("mcc", "nshd", "fdr", "tpr", "weight_error"), score)
                cell = {"method": method, "graph": "er", "noise": "mixed", "n": 50, "p": p}
                message = "<script>alert(1)</script>" if status == "error" else ""
                outcome = {"status": status, "message": message, "seconds": level}
                rows.append(
                    cell | {"replicate": replicate} | outcome | (scores if status == "ok" else {})
                )
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_runs(invented_runs(), folder)
    write_report(folder, "marcedes")
    return folder


def values(method):
    runs = invented_runs()
    return runs[(runs.method == method) & (runs.p == 10)]["mcc"].dropna().to_numpy()


def test_means_errors_and_marks(folder):
    table = pd.read_csv(folder / "tables/mcc.csv").query("p == 10").set_index("method")
    assert table.loc["pc", "mean"] == pytest.approx(values("pc").mean())
    assert table.loc["pc", "se"] == pytest.approx(stats.sem(values("pc")))
    assert set(table.loc[["marcedes", "tl"], "mark"]) == {"best", "tied"}
    survivor = table.loc[f"'{ODD}"]
    assert survivor["survivors_only"] and pd.isna(survivor["mark"]) and survivor["successes"] == 5
    assert "† (5/8)" in (folder / "tables/mcc.md").read_text()
    lowest = pd.read_csv(folder / "tables/nshd.csv").query("p == 10 and mark == 'best'")
    assert list(lowest["method"]) == ["pc"]


def test_paired_intervals_match_scipys(folder):
    row = pd.read_csv(folder / "tables/paired_mcc.csv").query("p == 10 and method == 'tl'").iloc[0]
    interval = stats.ttest_rel(values("tl"), values("marcedes")).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(tuple(interval))


def test_figures_keep_styles_and_leave_gaps(folder):
    assert {path.name for path in (folder / "figures").iterdir()} == {
        f"{name}.{kind}" for name in FIGURE_NAMES for kind in ("png", "pdf")
    }
    summary = summarise(read_runs(folder))
    axes = Figures(summary).against_p("mcc").axes[0]
    line = axes.containers[list(LEVELS).index("pc")].lines[0]
    assert list(np.isnan(line.get_ydata().astype(float))) == [False, True, False]
    alone = Figures(summary[summary.method == "pc"]).against_p("tpr").axes[0]
    assert alone.containers[0].lines[0].get_color() == line.get_color()


def test_the_latex_compiles(folder, program, tmp_path):
    shutil.copytree(folder / "tables", tmp_path, dirs_exist_ok=True)
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]


def test_the_page_in_a_browser(folder, open_page):
    page, requests = open_page(folder / "report.html")
    assert requests == []
    widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
    assert len(widths) == len(FIGURE_NAMES) and min(widths) > 300
    assert ODD in page.inner_text("#table-mcc")
    assert "<script>alert(1)</script>" in page.inner_text("#failures")
    assert page.locator("script, b").count() == 0
    assert page.is_visible("#config") and page.is_visible("#versions")


def test_damaged_input_is_refused(cli, folder, tmp_path):
    assert_refused(cli("report", "."), "no runs.csv")
    assert_refused(cli("report", folder, "--reference", "golem"), "golem")
    write_runs(invented_runs().assign(format=2), tmp_path)
    assert_refused(cli("report", "."), "newer format")
    write_runs(pd.concat([invented_runs()] * 2), tmp_path)
    assert_refused(cli("report", "."), "repeats a run")
