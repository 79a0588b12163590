"""Which columns become numbers or categories, and which are left out."""

import numpy as np
import pandas as pd
import pytest

from marcedes import InputError
from tests.helpers import chain_table

N = 120
BASE = chain_table(N).round(3)
RNG = np.random.default_rng(5)
SITES = RNG.choice(["north", "south", "west"], N)


def csv(**columns):
    return BASE.assign(**columns).to_csv(index=False)


def reasons(table):
    return {name: reason for name, reason, _ in table.left_out}


def causes(table):
    return [each.name for each in table.left_out if each.may_be_cause]


def test_text_with_few_levels_is_a_category(read, cases):
    table, expected = read(cases / "sex.csv"), pd.read_csv(cases / "sex.csv")
    assert list(table.frame) == list(expected) and table.frame["sex"].dtype == "category"
    assert list(table.frame["sex"]) == list(expected["sex"])


def test_a_method_of_numbers_gets_two_levels_as_0_and_1(read):
    sex = RNG.choice(["M", "F"], N)
    table = read(csv(sex=sex, site=SITES), categories=False)
    assert list(table.frame["sex"]) == list(sex == "M") and causes(table) == ["site"]
    assert "Read 'sex' as 0 and 1 for 'F', 'M'." in table.notices


def test_none_is_an_answer_among_words(read):
    smoking = RNG.choice(["None", "light", "heavy"], N)
    assert list(read(csv(smoking=smoking)).frame["smoking"]) == list(smoking)


def test_numeric_codes_are_categories_when_marked(read):
    codes = np.resize([1, 2, 10, -9], N)
    assert read(csv(race=codes)).frame["race"].dtype == float
    for source in (csv(race=codes), BASE.assign(race=codes)):
        race = read(source, categorical=["race"], missing=["-9"], keep_gaps=True).frame["race"]
        assert list(race.cat.categories) == [1, 2, 10] and list(race.isna()) == list(codes < 0)
    with pytest.raises(InputError, match="'race' has 4 levels.*--method"):
        read(csv(race=codes), categorical=["race"], categories=False)
    with pytest.raises(InputError, match="'a' has 1.. levels"):
        read(csv(), categorical=["a"])


def test_a_frames_own_categories_keep_their_order(read):
    grade = pd.Categorical(RNG.choice(["low", "mid", "high"], N), ["low", "mid", "high"], True)
    for source in (BASE.assign(grade=grade), BASE.assign(grade=grade).to_parquet()):
        pd.testing.assert_extension_array_equal(read(source).frame["grade"].array, grade)
        assert list(read(source, categories=False).frame["grade"]) == list(grade.codes)


def test_only_text_that_repeats_may_be_a_common_cause(read):
    content = csv(town=[f"t{i % 40}" for i in range(N)], remark=[f"see {i}" for i in range(N)])
    assert causes(read(content)) == ["town"]
    assert causes(read(content, exclude=["town"])) == ["town"]
    assert read(content, categorical=["town"]).frame["town"].nunique() == 40


def test_a_label_beside_its_code_is_one_variable(read):
    code = RNG.integers(1, 3, N)
    table = read(csv(name=np.array(["", "yes", "no"])[code], code=code), categories=False)
    assert list(table.frame) == ["a", "b", "c", "code"] and not causes(table)


def test_gaps_in_a_category(read):
    content = csv(site=np.where(np.arange(N) % 10, SITES, ""))
    assert (read(content).frame["site"] == "(missing)").sum() == 12
    assert len(read(content, drop_missing=True).frame) == N - 12
    assert read(content, keep_gaps=True).frame["site"].isna().sum() == 12
    with pytest.raises(InputError, match=r"'site' \(12, first on line 2.*--impute"):
        read(content, categorical=["site"])


def test_sparse_remarks_cost_no_rows(read):
    table = read(csv(remark=["late", "redo", *[""] * 10] * 10), drop_missing=True)
    pd.testing.assert_frame_equal(table.frame, BASE)


def test_logarithms_spare_categories_and_gaps(read):
    content = (BASE.abs() + 1).assign(site=SITES).mask(np.eye(N, 4, dtype=bool))
    frame = read(content, log=True, keep_gaps=True).frame
    np.testing.assert_allclose(frame[["a", "b", "c"]], np.log(content[["a", "b", "c"]]))
    with pytest.raises(InputError, match="'site' is a category"):
        read(content, log_columns=["site"], keep_gaps=True)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("SEQN", RNG.choice(10**6, N, replace=False)),
        ("subject", np.arange(N) // 4),
        ("Patient No", np.resize(list("ABCD"), N)),
        ("record_id", RNG.permutation(N)),
        ("site_id", RNG.integers(1, 12, N)),
        ("pid", np.repeat([3, 1, 9000, 2, 7, 5], [30, 20, 5, 25, 10, 30])),
        ("k", np.sort(800_000 + RNG.choice(90_000, N, replace=False))),
    ],
)
def test_identifiers(read, name, values):
    table = read(csv(**{name: values}))
    assert reasons(table) == {name: "identifiers"} and list(table.labels[name]) == list(values)
    assert name in read(csv(**{name: values}), columns=["a", name]).frame


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("income", np.sort(RNG.lognormal(11, 1, N).astype(int))),
        ("dose", RNG.permutation(np.arange(N) * 10)),
        ("patient", np.arange(N) % 2),
        ("visits_per_patient", RNG.poisson(5, N)),
        ("Resp", RNG.poisson(18, N)),
        ("ID", RNG.normal(50, 4, N).round()),
        ("PID", (BASE["a"].rank() // 8)),
        ("price_index", BASE["a"].rank()),
        ("standing", RNG.permutation(N) + 1),
        ("rank", np.arange(N) + 1),
        ("price", 5000 + RNG.choice(3 * N, N, replace=False)),
    ],
)
def test_whole_numbers_that_measure_something(read, name, values):
    assert name in read(csv(**{name: values})).frame


def test_a_surveys_serial_number(read, cases):
    assert reasons(read(cases / "survey.csv")) == {"SEQN": "identifiers"}


def test_the_group_and_labels_follow_the_rows_that_are_kept(read):
    ward, gappy = np.arange(N) % 7, BASE["a"].mask(np.arange(N) % 3 == 0)
    table = read(csv(ward=ward, a=gappy), group="ward", drop_missing=True)
    assert "ward" not in table.frame and list(table.kept) == list(np.flatnonzero(gappy.notna()))
    assert list(table.dropped["b"]) == list(BASE["b"][gappy.isna()])
    assert list(table.labels[table.group]) == list(ward[table.kept])
    with pytest.raises(InputError, match=r"--within: there is no column 'wart'\. Did you mean"):
        read(csv(ward=ward), group="wart")
    with pytest.raises(InputError, match="Missing values in column 'ward'"):
        read(csv(ward=gappy.round()), group="ward", keep_gaps=True)


def test_a_constant_column_is_left_out(read, cases):
    table = read(cases / "constant.csv")
    assert table.notices == ["Left out as constant: 'year'."]
    pd.testing.assert_frame_equal(table.frame, pd.read_csv(cases / "chain.csv"))


def test_a_column_that_dropping_rows_made_constant(read, cases):
    table = read(cases / "skip.csv", drop_missing=True)
    assert "Dropping the rows with gaps made 'screened' constant" in table.notices[-1]
    assert "screened" not in table.frame


@pytest.mark.parametrize("name", ["star.txt", "star_half.txt"])
def test_a_star_is_a_gap(read, cases, name):
    expected = pd.read_csv(cases / name, sep="\t", na_values=["*", "?"])
    pd.testing.assert_frame_equal(read(cases / name, keep_gaps=True).frame, expected)
    assert len(read(cases / name, drop_missing=True).frame) == len(expected.dropna())


def test_a_sum_is_refused_in_spite_of_gaps(read):
    table = BASE.assign(total=BASE["a"] + BASE["c"]).mask(np.eye(N, 4, dtype=bool))
    with pytest.raises(InputError, match="'a', 'c', 'total' are linearly dependent"):
        read(table, keep_gaps=True)


def test_a_study_gets_the_columns_that_it_always_got(read):
    serial, starred = 5000 + 2 * np.arange(N), np.where(np.arange(N) % 3, "*", "1.5")
    content = csv(site=SITES, SEQN=serial, level=starred)
    pd.testing.assert_frame_equal(
        read(content, for_study=True).frame, BASE.assign(SEQN=1.0 * serial)
    )
    assert read(content, for_study=True, categorical=["site"]).frame["site"].dtype == "category"


def test_spellings_of_one_level_are_joined(read):
    sex = np.resize(["M", "F"], N)
    typed = csv(site=["North", "SOUTH.", "ｗｅｓｔ", *SITES[3:]], sex=["m", *sex[1:]])
    table = read(typed)
    assert list(table.frame["site"]) == ["north", "south", "west", *SITES[3:]]
    assert list(table.frame["sex"]) == list(sex)
    assert "In column 'sex', read 'm' as 'M'." in table.notices


@pytest.mark.parametrize("levels", [["AA"] * 20 + ["Aa", "aa"], ["AABB", "AaBb", "aabb"]])
def test_case_keeps_its_meaning_in_a_genotype(read, levels):
    assert read(csv(gene=np.resize(levels, N))).frame["gene"].nunique() == 3


WORDS = pd.DataFrame(RNG.choice(["good", "average", "poor"], (N, 3)), columns=["a", "b", "c"])


@pytest.mark.parametrize(("title", "header"), [("", True), ("My survey\n", True), ("", False)])
def test_a_table_of_words_alone(read, title, header):
    words = WORDS.copy()
    words.loc[N - 2, :], words.loc[N - 1, :] = "good", ["average", "good", None]
    frame = read(title + words.to_csv(index=False, header=header), keep_gaps=True).frame
    assert frame.to_csv(header=False) == words.to_csv(header=False)


def test_a_first_row_with_levels_and_no_numbers_is_data(read):
    table = WORDS.assign(age=[np.nan, *BASE["a"][1:]])
    assert read(table.to_csv(index=False), keep_gaps=True).frame.to_csv() == table.to_csv()


def test_a_code_for_a_gap_in_some_columns_alone(read):
    table = BASE.abs().add(1).mask(np.eye(N, 3, dtype=bool), 0)
    for source in (table, table.to_csv(index=False)):
        frame = read(source, missing=["a,c=0"], keep_gaps=True).frame
        assert list(frame.isna().sum()) == [1, 0, 1] and frame["b"][1] == 0
    with pytest.raises(InputError, match="--missing: there is no column 'A'"):
        read(table, missing=["A=0"])
    worded = csv(a=["n=0 (lost)", *BASE["a"][1:]])
    assert len(read(worded, missing=["n=0 (lost)", "<=5"], drop_missing=True).frame) == N - 1


def test_sampling_weights_are_no_variable(read):
    weights = RNG.lognormal(size=N).round(3)
    table = read(csv(sampling_weight=weights, weight=BASE["a"] ** 2))
    assert reasons(table) == {"sampling_weight": "sampling weights"}
    assert list(table.sampling_weights["sampling_weight"]) == list(weights)
    assert "pweight" in read(csv(pweight=weights), columns=["a,pweight"]).frame


@pytest.mark.parametrize("name", ["count", "Freq", "n"])
def test_a_table_of_counts_is_refused_with_a_cure_that_works(read, name):
    rows = pd.DataFrame({"site": SITES, "ill": BASE["a"] > 0, "grade": RNG.integers(1, 4, N)})
    table = rows.value_counts().rename(name).reset_index()
    for source in (table, table.assign(share=(table[name] / N).round(3)).to_csv()):
        with pytest.raises(InputError, match="table of counts") as refusal:
            read(source)
    assert len(read(table, columns=list(table), categorical=["site"]).frame) == len(table)
    cure = str(refusal.value).split("pandas with ")[1].split(", or in R")[0]
    assert read(eval(cure, {"table": table})).frame.shape == rows.shape
    assert name in read(rows.assign(**{name: RNG.poisson(9, N)})).frame
