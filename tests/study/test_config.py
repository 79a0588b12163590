import pytest

from marcedes_experiments._study import planning
from marcedes_experiments._study.config import compose_configs, compose_sweep
from marcedes_experiments._study.plugins import resolve_method
from tests.helpers import assert_refused


def plan(*overrides, multirun=False):
    return planning.plan(*compose_sweep(overrides, multirun=multirun)).runs


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("replicats=3", ["replicats", "'replicates'"]),
        ("+colour=red", ["colour"]),
        ("methods=[marcedez]", ["marcedez", "'marcedes'"]),
        ("method.pc.alfa=0.1", ["method.pc.alfa", "'alpha'"]),
        ("method.pc.alpha=7", ["method.pc.alpha"]),
        ("study=papre", ["papre", "'paper'"]),
        ("noise=pink", ["noise", "pink"]),
        ("n=0", ["n must"]),
        ("n=1e9", ["n must"]),
        ("p=1", ["p must"]),
        ("p=1000000", ["p must", "5,000"]),
        ("graph.k=40", ["graph.k", "more edges"]),
        ("replicates=0", ["replicates"]),
        ("replicates=900000", ["1,000,000 runs"]),
        ("jobs=0", ["jobs"]),
        ("timeout=-1", ["timeout"]),
        ("executor=slurm", ["executor"]),
        ("weight_range=[2,1]", ["weight_range"]),
        ("p=10,20", ["-m"]),
        ("n=[50", ["n=[50"]),
        ("data.table=absent.csv", ["absent.csv"]),
    ],
)
def test_bad_settings_get_one_line_before_any_work(cli, tmp_path, override, words):
    assert_refused(cli("study", override), *words)
    assert not list(tmp_path.iterdir())


def test_the_papers_grid():
    runs = plan("study=paper")
    assert len(runs) % 240 == 0 and len({run.data_seed for run in runs}) == 240


def test_data_depends_on_the_seed_scenario_and_replicate_alone():
    def seeds(*overrides):
        runs = plan(*overrides)
        return {
            r.data_seed for r in runs if (r.scenario.n, r.scenario.p, r.replicate) == (50, 10, 1)
        }

    alone = seeds("methods=[pc]", "n=50", "p=10")
    assert len(alone) == 1 and alone == seeds("study=paper", "jobs=1", "out=x")
    assert alone.isdisjoint(seeds("seed=1") | seeds("noise=t5") | seeds("graph.k=1"))


def test_keys_follow_settings_and_nothing_else():
    def keys(*overrides):
        return {run.key for run in plan("methods=[pc,order_search]", *overrides)}

    same = "methods=[order_search,pc]", "method.tl.alpha=0.2", "+method.order_search.n_jobs=2"
    assert keys() == keys(*same, "timeout=5", "method.pc.alpha=0.05") < keys("replicates=3")
    assert len(keys() & keys("method.pc.alpha=0.01")) == len(keys()) / 2


def test_a_sweep_labels_its_variants_and_shares_the_rest():
    runs = plan("methods=[pc,tl]", "method.pc.alpha=0.01,0.05", "noise=t5,uniform", multirun=True)
    assert {run.method.label for run in runs} == {"pc[alpha=0.01]", "pc[alpha=0.05]", "tl"}
    assert len(runs) == 3 * 2 * 8


def test_a_methods_file_holds_only_what_differs_from_its_defaults():
    methods = compose_configs([])[0]["method"]
    for name in methods:
        plugin = resolve_method(name, methods, check=False)
        assert all(value != plugin.defaults[key] for key, value in plugin.settings.items())


def test_methods_are_listed_and_checked(lab):
    listed = lab.cli("methods", "+method.mine._target_=adapters.counted").out
    assert all(f"\n{name} " in listed for name in ("marcedes", "pc", "boss", "empty", "mine"))
    outcome = lab.cli("methods", "+method.mine._target_=adapters.undefined", "--check", "mine")
    assert outcome.status == 1 and "NaN" in outcome.err
