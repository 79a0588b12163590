"""The published results are whole, can be made again, and agree with the pages that quote them."""

import re
import shutil

import pandas as pd
import pytest

from marcedes_experiments._report.report import write_report
from marcedes_experiments._study.config import compose_configs
from marcedes_experiments._study.planning import plan
from marcedes_experiments._study.runs_table import read_runs
from tests.helpers import ROOT, perform

RESULTS = ROOT / "results"
STUDIES = ["paper", "robustness", "ablation"]


def planned(study):
    runs = plan(compose_configs([f"study={study}"])).runs
    return {
        (r.method.label, r.scenario.name, r.scenario.n, r.scenario.p, r.replicate): r for r in runs
    }


def published(study):
    return read_runs(RESULTS / study).set_index(["method", "scenario", "n", "p", "replicate"])


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_is_whole_and_its_tables_follow_from_its_runs(study, tmp_path, monkeypatch):
    assert list(published(study).index) == list(planned(study))
    monkeypatch.setattr("marcedes_experiments._report.report._write_figures", lambda *_: [])
    for name in ("runs.csv", "config.yaml"):
        shutil.copy(RESULTS / study / name, tmp_path)
    write_report(tmp_path)
    for name in ("summary.csv", "tables/mcc.csv", "tables/paired_mcc.csv"):
        pd.testing.assert_frame_equal(*(pd.read_csv(f / name) for f in (tmp_path, RESULTS / study)))


def test_the_papers_study_has_no_failure():
    assert set(published("paper")["status"]) == {"ok", "not_applicable"}


@pytest.mark.parametrize("method", ["order_search", "order_search_ev", "pc", "tl", "marcedes"])
def test_rerunning_a_row_gives_its_scores(method):
    runs, rows = planned("paper"), published("paper")
    for replicate in (0, 1):
        where = method, "er-2, mixed", 200, 10, replicate
        assert runs[where].key == rows.loc[where, "key"] or method == "pc"  # keyed by its library
        scores = perform(runs[where])["scores"]
        for metric in ("mcc", "shd", "tpr", "fdr"):
            assert scores[metric] == pytest.approx(rows.loc[where, metric])


def test_the_readmes_table_agrees_with_the_results():
    means = published("paper").groupby(["method", "n", "p"])["mcc"].mean()
    rows = re.findall(r"^\| `(\w+)` \|(.*)\|$", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert {method for method, _ in rows} == set(means.index.levels[0])
    for method, cells in rows:
        expected = ["–" if pd.isna(mean) else f"{mean:.3f}" for mean in means[method]]
        assert [cell.strip(" *") for cell in cells.split("|")] == expected
