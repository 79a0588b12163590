"""The published results are whole, can be made again, and agree with the pages that quote them."""

import re
import shutil
from functools import cache

import pandas as pd
import pytest

from benchmarks.__main__ import NAMES
from benchmarks.published import PAGES, TABLES, refreshed
from marcedes_experiments._report.report import write_report
from marcedes_experiments._study.config import compose_configs
from marcedes_experiments._study.planning import plan
from marcedes_experiments._study.runs_table import read_runs
from tests.helpers import ROOT, perform

RESULTS = ROOT / "results"
STUDIES = ["paper", "robustness", "ablation", "misspecified", "real"]
FIGURE = re.compile(r"\| [*+−]*\d*\.\d+[* ][^|]*\|.*\d\.\d")  # a row with two or more


@cache
def planned(study):
    runs = plan(compose_configs([f"study={study}"])).runs
    return {
        (r.method.label, r.scenario.name, r.scenario.n, r.scenario.p, r.replicate): r for r in runs
    }


@cache
def published(study):
    return read_runs(RESULTS / study).set_index(["method", "scenario", "n", "p", "replicate"])


def own_versions(text):
    """Without those of libraries, which a later install may raise."""
    return [part for part in text.split("+") if not re.search(r"-\d+\.\d", part)]


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_is_whole_and_from_todays_methods(study):
    rows = published(study)
    assert list(rows.index) == list(planned(study))
    for run, row in zip(planned(study).values(), rows.itertuples(), strict=True):
        assert (row.data_id, row.settings) == (run.data_id, run.method.columns["settings"])
        assert own_versions(row.version) == own_versions(run.method.plugin.version), row.Index


@pytest.mark.parametrize("study", STUDIES)
def test_each_studys_summary_and_tables_follow_from_its_runs(study, tmp_path, monkeypatch):
    monkeypatch.setattr("marcedes_experiments._report.report._write_figures", lambda *_: [])
    for name in ("runs.csv", "config.yaml"):
        shutil.copy(RESULTS / study / name, tmp_path)
    write_report(tmp_path)
    fresh, kept = (pd.read_csv(folder / "summary.csv") for folder in (tmp_path, RESULTS / study))
    pd.testing.assert_frame_equal(fresh, kept)
    for table in (RESULTS / study).glob("tables/*.md"):
        assert table.read_text() == (tmp_path / "tables" / table.name).read_text(), table


def test_the_papers_study_has_no_failure():
    assert set(published("paper")["status"]) == {"ok", "not_applicable"}


@pytest.mark.parametrize(
    "method", ["order_search", "flexible_search", "pc", "tl", "marcedes", "direct_lingam"]
)
def test_rerunning_a_row_gives_its_scores(method):
    for replicate in (0, 1):
        where = method, "er-2, mixed", 200, 10, replicate
        scores, row = perform(planned("paper")[where])["scores"], published("paper").loc[where]
        for metric in ("mcc", "shd", "tpr", "fdr"):
            assert scores[metric] == pytest.approx(row[metric])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_table_of_figures_agrees_with_the_results_or_names_its_source(page):
    text = page.read_text()
    assert text == refreshed(text), "Run python -m benchmarks.published."
    for found in re.finditer(r"^(.*)\n((?:\|.*\n)+)", text, re.MULTILINE):
        if FIGURE.search(found[2]) and not re.match("<!-- (results|measured): ", found[1]):
            heading = re.findall(r"^## (.*)", text[: found.start(2)], re.MULTILINE)[-1:]
            assert page.name == "benchmarks.md" and set(heading) <= set(NAMES), found[2]


@pytest.mark.parametrize("name", TABLES)
def test_a_wrong_figure_in_any_row_is_caught(name):
    mark = f"<!-- results: {name} -->\n"
    assert sum(mark in page.read_text() for page in PAGES) == 1
    lines = refreshed(mark).splitlines(keepends=True)
    for at in range(3, len(lines)):
        spoilt = [*lines[:at], re.sub(r"\d(?=\D*$)", "x", lines[at]), *lines[at + 1 :]]
        assert refreshed("".join(spoilt)) == "".join(lines) != "".join(spoilt)
