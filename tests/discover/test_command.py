import io
import json
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from marcedes import Knowledge
from marcedes_experiments import discover
from tests.helpers import assert_refused, chain_table, pairs

ODD_NAMES = ["<b>x</b>", "=1+1", 'a"b', "$x_1$", "R&amp;D\\n"]


@pytest.fixture
def table(tmp_path):
    chain_table().to_csv(tmp_path / "table.csv")
    return "table.csv"


def test_machine_formats_keep_standard_output_clean(cli, table):
    outcome = cli("discover", table, "--format", "csv")
    edges = pd.read_csv(io.StringIO(outcome.out))
    assert list(edges)[:3] == ["cause", "effect", "weight"] and "row index" in outcome.err
    assert list(edges["weight"]) == pytest.approx([2, -1], abs=0.05)
    content = json.loads(cli("discover", "sachs_obs", "--format", "json").out)
    assert content["format"] == 1 and content["rows"] == 853 and content["warnings"]


def test_weights_are_in_the_datas_units():
    edges = discover(chain_table() * [1000, 1, 0.01]).edges
    assert list(edges["weight"]) == pytest.approx([0.002, -0.01], rel=0.03)


def test_a_method_without_directions_or_weights(cli, table):
    outcome = cli("discover", table, "--method", "pc", "method.pc.alpha=0.01", "--format", "csv")
    assert list(pd.read_csv(io.StringIO(outcome.out))["direction"]) == ["unsettled"] * 2
    assert "least squares" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--method", "lingam"], ["Unknown method 'lingam'"]),
        (["--bootstrap", "-1"], ["--bootstrap"]),
        (["--out", "table.csv"], ["is a file"]),
        (["other.csv"], ["other.csv"]),
        (["method.pc.alpha=0.1"], ["--method"]),
        (["--truth", "absent.csv"], ["absent.csv"]),
        (["--encoding", "klingon"], ["--encoding"]),
    ],
)
def test_bad_arguments(cli, table, arguments, words):
    assert_refused(cli("discover", table, *arguments), *words)


@pytest.mark.parametrize("method", ["order_search", "marcedes"])
def test_a_knowledge_file_binds(tmp_path, method):
    table = chain_table().assign(no=np.random.default_rng(1).laplace(size=300))
    (tmp_path / "k.yaml").write_text("forbid: [[a, b]]\nrequire:\n  - [no, c]\ntiers:\n")
    edges = discover(table, method=method, knowledge=tmp_path / "k.yaml").edges
    assert ("a", "b") not in pairs(edges)
    assert ("no", "c") in pairs(edges[edges["direction"] == "given"])


@pytest.mark.parametrize(
    ("text", "method", "words"),
    [
        ("forbid: [[a, b]]", "pc", ["pc cannot obey"]),
        ("forbid: [[a, z]]", "order_search", ["'z'"]),
        ("forbids: [[a, b]]", "order_search", ["'forbid'"]),
        ("forbid: [[a, b]]\nforbid: [[b, c]]", "order_search", ["twice"]),
        ("forbid: [[a, b]", "order_search", ["YAML", "line 1"]),
        ("require: [[a, b], [b, a]]", "order_search", ["cycle", "'a', 'b'"]),
    ],
)
def test_bad_knowledge_files(cli, table, tmp_path, text, method, words):
    (tmp_path / "k.yaml").write_text(text)
    assert_refused(cli("discover", table, "--knowledge", "k.yaml", "--method", method), *words)


def test_knowledge_settles_what_gaussian_noise_cannot():
    result = discover(chain_table(noise="normal"), knowledge=Knowledge(tiers=[["a"], ["b", "c"]]))
    assert result.edges[["cause", "effect", "direction"]].values.tolist() == [
        ["a", "b", "given"],
        ["b", "c", "supported"],
    ]


@pytest.mark.parametrize(
    "truth",
    ["cause,effect\nb,c\na,b\n", "b;c;-1,0\na;b;2,0\n", ",c,b,a\nb,-1,0,0\na,0,2,0\nc,0,0,0\n"],
    ids=["edges", "weights", "matrix"],
)
def test_the_truth_is_matched_by_name(tmp_path, truth):
    (tmp_path / "truth.csv").write_text(truth)
    scores = discover(chain_table()[["b", "c", "a"]], truth=tmp_path / "truth.csv").scores
    assert scores[["shd", "mcc"]].values.tolist() == [[0, 1], [2, 0]]
    error = scores.loc["learnt", "weight_error"]
    assert np.isnan(error) if "cause" in truth else error < 0.05


def test_a_truth_with_an_unknown_name(cli, table, tmp_path):
    (tmp_path / "truth.csv").write_text("cause,effect\na,B\n")
    assert_refused(cli("discover", table, "--truth", "truth.csv"), "Line 2", "'B'")


def test_the_bootstrap_is_seeded_whatever_the_jobs():
    one, two = (discover(chain_table(), bootstrap=40, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.effects, two.effects, check_exact=True)
    assert not one.edges.equals(discover(chain_table(), bootstrap=40, seed=1, jobs=1).edges)
    total = one.effects.set_index(["cause", "effect"]).loc["a", "c"]
    assert -2.3 < total["low"] < -2 < total["high"] < -1.7 and one.edges["frequency"].min() > 0.9


def test_bootstrap_intervals_match_the_closed_form_for_a_known_graph():
    def slope(X):
        return [[0, np.polyfit(X[:, 0], X[:, 1], 1)[0]], [0, 0]]

    table = chain_table(500)[["a", "b"]]
    edge = discover(table, method=slope, bootstrap=600, jobs=1).edges.iloc[0]
    error = (table.b - edge.weight * table.a).std() / table.a.std() / np.sqrt(500)
    assert edge.high - edge.low == pytest.approx(2 * 1.96 * error, rel=0.15)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    X = np.random.default_rng(0).uniform(-1, 1, (400, 5)).cumsum(axis=1)
    X[:, 4] = X[:, 4].round()
    pd.DataFrame(X, columns=ODD_NAMES).to_csv(folder / "table.csv", index=False)
    result = discover(folder / "table.csv")
    result.save(folder)
    return folder, result


def test_odd_names_stay_text_in_tables_and_graphml(odd):
    folder, result = odd
    matrix = pd.read_csv(folder / "matrix.csv", index_col=0)
    guarded = ["'=1+1" if name == "=1+1" else name for name in ODD_NAMES]
    assert list(matrix) == list(matrix.index) == guarded
    np.testing.assert_allclose(matrix, result.weights)
    assert "'=1+1" in set(pd.read_csv(folder / "edges.csv")["cause"])
    graph = nx.read_graphml(folder / "graph.graphml")
    assert list(graph) == ODD_NAMES and set(graph.edges) == pairs(result.edges)
    for own in ("edges.csv", "matrix.csv"):
        assert discover(folder / "table.csv", truth=folder / own).scores["shd"]["learnt"] == 0


def test_odd_names_stay_text_in_dot(odd, program):
    svg = subprocess.check_output([program("dot"), "-Tsvg", odd[0] / "graph.dot"])
    texts = {node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")}
    assert set(ODD_NAMES) <= texts


def test_the_page_in_a_browser(odd, open_page):
    page, requests = open_page(odd[0] / "graph.html")
    assert requests == [] and page.locator("b, script").count() == 0
    for section in ("#graph", "#residuals"):
        assert page.eval_on_selector(f"{section} img", "image => image.naturalWidth") > 300
    assert page.locator("#edges tbody tr").count() == len(odd[1].edges)
    assert all(name in page.inner_text("#edges") for name in ODD_NAMES)
    assert "distinct values" in page.inner_text("#warnings")


def test_the_results_never_overwrite_the_input(cli, tmp_path):
    chain_table().to_csv(tmp_path / "matrix.csv", index=False)
    assert_refused(cli("discover", "matrix.csv", "--out", "."), "overwrite")
    assert list(pd.read_csv(tmp_path / "matrix.csv")) == ["a", "b", "c"]


def test_a_graph_without_edges_is_saved_too(tmp_path):
    result = discover(np.random.default_rng(0).uniform(size=(200, 3)), bootstrap=3, jobs=1)
    result.save(tmp_path)
    assert result.edges.empty and len(nx.read_graphml(tmp_path / "graph.graphml")) == 3


def test_a_users_method_may_print_without_spoiling_the_output(cli, table, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = "def fit(X):\n    print('hello')\n    return [[0, 2, 0], [0, 0, 0], [0, 0, 0]]\n"
    (tmp_path / "chatty.py").write_text(source)
    outcome = cli("discover", table, "--method", "chatty.fit", "--format", "json")
    assert json.loads(outcome.out)["edges"][0]["weight"] == 2 and "hello" in outcome.err


def test_a_method_that_depends_on_units_says_so():
    table = chain_table() * [1000, 1, 1]
    assert "units" in discover(table, method="golem").notices[0] and not discover(table).notices
