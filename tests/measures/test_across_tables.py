"""Models across tables: conditional independence, constant association and UNIDIFF."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import squaretab as st
from support import ROOT, codes

REFERENCE = json.loads((ROOT / "tests/reference/standard_values.json").read_text())
RECORDS = [record for record in REFERENCE["records"] if record["part"] == "A"]
REVERSED = np.array(REFERENCE["inputs"]["reversed"]["tables"])


def scores(fit):
    return [parameter.value for parameter in fit.parameters]


def errors(fit):
    return [parameter.se for parameter in fit.parameters]


def subjects(tables, copies=1):
    """A line for each subject, or `copies` of it, which make a cluster."""
    cells = np.indices(tables.shape).reshape(3, -1).T
    frame = pd.DataFrame(np.repeat(cells, tables.ravel(), axis=0), columns=["group", "a", "b"])
    return pd.concat([frame.assign(id=frame.index)] * copies)


@pytest.mark.parametrize("record", RECORDS, ids=lambda r: f"{r['name']} {r['input']}")
def test_against_glm_and_gnm(record):
    given, expected = REFERENCE["inputs"][record["input"]], record["values"]
    tables = dict(zip(given["names"], given["tables"], strict=True))
    fit = st.fit_across(tables, record["name"], params=record["options"])
    assert (fit.g2, fit.df, fit.df_nominal) == pytest.approx(
        (expected["g2"], expected["df"], expected["df"]), rel=1e-7
    )
    assert scores(fit) == pytest.approx(expected.get("scores", []), abs=1e-6)
    assert errors(fit) == pytest.approx(expected.get("score_se", []), abs=1e-6)
    assert [score.name for score in fit.parameters] == given["names"][: len(fit.parameters)]


def test_limits_and_the_test_against_constant_association():
    fit = st.fit_across(REFERENCE["inputs"]["yamaguchi"]["tables"], "unidiff", level=0.9)
    first, second, _ = fit.parameters
    assert (first.se, first.lower, first.upper) == (0, 1, 1)
    limits = stats.norm.interval(0.9, 1.206378752, 0.03878489372)
    assert (second.lower, second.upper) == pytest.approx(limits)
    g2 = 114.9275701 - 76.26669176
    assert (fit.against.model, fit.against.df) == ("constant_association", 2)
    assert (fit.against.g2, fit.against.pvalue) == pytest.approx((g2, stats.chi2.sf(g2, 2)), 1e-6)
    assert fit.bic == pytest.approx(76.26669176 - 30 * np.log(28887))


def test_the_same_categories_in_another_order():
    labels, order = np.array(list("wxyz")), [2, 0, 3, 1]
    tables = [st.Table(counts, labels, scale="nominal") for counts in REVERSED]
    tables[1] = st.Table(REVERSED[1][np.ix_(order, order)], labels[order], scale="nominal")
    fit, plain = st.fit_across(tables, "unidiff"), st.fit_across(REVERSED, "unidiff")
    assert scores(fit) == scores(plain)
    np.testing.assert_array_equal(fit.expected, plain.expected)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (REVERSED[0], "two tables or more"),
        ([REVERSED[0], REVERSED[1, :3, :3]], "same categories .* Table 1 has 4 and Table 2 does"),
    ],
)
def test_tables_that_cannot_be_compared_are_refused(tables, words):
    with pytest.raises(st.InputError, match=words):
        st.fit_across(tables, "unidiff")
    with pytest.raises(st.InputError, match=words):
        st.analyse(tables, "phi_s", models="unidiff")


def test_each_kind_of_model_points_to_its_function():
    with pytest.raises(st.InputError, match=r"st\.fit_across"):
        st.fit(REVERSED[0], "unidiff")
    with pytest.raises(st.InputError, match=r"with st\.fit\."):
        st.fit_across(REVERSED, "symmetry")
    with pytest.raises(st.InputError, match="diagonal must be one of included and free"):
        st.fit_across(REVERSED, "unidiff", params={"diagonal": "out"})


def test_saturation():
    fit = st.fit_across([[[20, 10], [5, 40]], [[9, 9], [3, 12]]], "unidiff")
    assert (fit.g2, fit.df, fit.pvalue) == pytest.approx((0, 0, None), abs=1e-9)
    assert scores(fit) == pytest.approx([1, np.log(4) / np.log(16)])
    assert st.fit_across(REVERSED[:, :3, :3], "unidiff", params={"diagonal": "free"}).df == 0
    two = st.fit_across(REVERSED[:, :2, :2], "unidiff", params={"diagonal": "free"})
    assert two.status == "not_applicable"


def test_cells_that_are_zero_in_every_table_are_as_good_as_left_out():
    tables = REVERSED[:2]
    free = st.fit_across(tables, "unidiff", params={"diagonal": "free"})
    fit = st.fit_across(tables * (1 - np.eye(4)), "unidiff")
    assert [fit.g2, *scores(fit), *errors(fit)] == pytest.approx(
        [free.g2, *scores(free), *errors(free)], abs=1e-6
    )
    assert (fit.df, fit.df_nominal, fit.against.df) == (free.df, 8, 1)
    assert not fit.expected[:, range(4), range(4)].any()


@pytest.mark.parametrize(
    "tables",
    [
        [[[9, 3], [2, 8]], [[7, 0], [4, 6]]],
        [[[9, 3, 1], [2, 8, 3], [1, 2, 7]], [[5, 0, 0], [0, 6, 0], [0, 0, 4]]],
        [[[5, 0, 0], [0, 6, 0], [0, 0, 4]], [[9, 3, 1], [2, 8, 3], [1, 2, 7]]],
    ],
)
def test_without_a_finite_maximum_there_are_no_scores(tables):
    fit = st.fit_across(tables, "unidiff")
    assert (fit.status, fit.parameters, codes(fit)) == ("undefined", (), {"no_maximum"})


def test_with_a_negative_score_a_cell_that_is_always_zero_keeps_a_fit():
    """It cannot tend to 0 in one table without growing in the other."""
    tables = REVERSED.copy()
    tables[:, 1, 2] = 0
    fit = st.fit_across(tables, "unidiff")
    assert (fit.expected[:, 1, 2] > 0).all() and scores(fit)[2] < 0
    assert (fit.df, fit.against.df) == (16, 2)


def test_a_first_table_with_little_or_no_association():
    independent = np.outer([3, 4, 5, 6], [2, 3, 4, 5])
    fit = st.fit_across([independent, *REVERSED], "unidiff")
    assert (fit.parameters, "unidentified" in codes(fit)) == ((), True)
    assert "weak_reference" in codes(st.fit_across([independent + np.eye(4), *REVERSED], "unidiff"))


def test_amounts_have_scores_alone():
    tables = [st.read(counts * 0.37, cells="amounts")[0] for counts in REVERSED]
    fit = st.fit_across(tables, "unidiff")
    assert scores(fit) == pytest.approx([1, 0.619920202, -0.7894906789], abs=1e-6)
    assert {fit.g2, fit.pvalue, fit.aic, fit.against, fit.parameters[1].lower, *errors(fit)} == {
        None
    }


def test_copies_in_a_cluster_add_nothing():
    """Three copies of each subject give the subjects' own tests and errors."""
    once, thrice = (
        st.fit_across(
            st.read(subjects(REVERSED, copies), rows="a", columns="b", by="group", cluster="id"),
            "unidiff",
        )
        for copies in (1, 3)
    )
    assert [thrice.pvalue, thrice.against.pvalue, *errors(thrice)] == pytest.approx(
        [once.pvalue, once.against.pvalue, *errors(once)], rel=1e-6, abs=0
    )
    effects = thrice.rao_scott.design_effect, thrice.against.rao_scott.design_effect
    assert effects == pytest.approx((3, 3), rel=0.02)
    assert errors(once) == pytest.approx([0, 0.08743157624, 0.1120987668], rel=0.05)
    assert (thrice.aic, thrice.bic) == (None, None)


def test_tables_that_share_subjects_are_corrected_as_clusters_are():
    rng = np.random.default_rng(1)
    ratings = np.clip(rng.integers(0, 3, (900, 1)) + rng.integers(-1, 2, (900, 3)), 0, 2)
    wide = pd.DataFrame(ratings, columns=["t1", "t2", "t3"])
    waves = st.fit_across(st.read(wide, waves=["t1", "t2", "t3"]), "unidiff")
    pairs = [pd.DataFrame({"a": ratings[:, k], "b": ratings[:, k + 1], "k": k}) for k in (0, 1)]
    long = pd.concat(pairs).reset_index(names="id")
    clustered = st.fit_across(st.read(long, rows="a", columns="b", by="k", cluster="id"), "unidiff")
    assert [waves.pvalue, waves.against.pvalue, *errors(waves)] == pytest.approx(
        [clustered.pvalue, clustered.against.pvalue, *errors(clustered)], rel=0.005
    )


def test_a_table_in_one_cluster_withholds_tests_and_errors():
    frame = subjects(REVERSED)
    frame.loc[frame.group == 2, "id"] = -1
    fit = st.fit_across(st.read(frame, rows="a", columns="b", by="group", cluster="id"), "unidiff")
    assert (fit.pvalue, fit.against.pvalue, errors(fit)) == (None, None, [0, None, None])
    assert all("one cluster" in note.message for note in fit.notes if note.code.startswith("no_"))


def test_in_an_analysis_only_by_name_and_through_json(tmp_path):
    quick = {"intervals": "wald", "tests": []}
    assert st.analyse(REVERSED[:, :2, :2], "phi_s", **quick).fits_across == ()
    grid = {"diagonal": ["included", "free"]}
    analysis = st.analyse(REVERSED, "phi_s", models=["unidiff", "symmetry"], params=grid, **quick)
    assert [fit.df for fit in analysis.fits_across] == [16, 8]
    assert {fit.model for fit in analysis.fits} == {"symmetry"}
    analysis.save(tmp_path / "results.json")
    assert st.load(tmp_path / "results.json").fits_across == analysis.fits_across
    assert analysis.to_frame("fits_across")["params"].tolist() == [
        "diagonal=included",
        "diagonal=free",
    ]


def test_the_section_of_the_report(tmp_path):
    given = REFERENCE["inputs"]["yamaguchi"]
    tables = dict(zip(["US", "<b>UK</b>", "Japan"], given["tables"], strict=True))
    analysis = st.analyse(
        tables, "agreement", models="unidiff", tests=[], intervals="wald", sections=["fits"]
    )
    analysis.save(tmp_path / "report.html", tmp_path / "report.txt")
    page, plain = ((tmp_path / f"report.{kind}").read_text() for kind in ("html", "txt"))
    for words in ["76.27", "38.66", "1.130 to 1.282", "constant association"]:
        assert words in page and words in plain
    assert "<b>UK" not in page


def test_fits_and_tests_in_a_notebook():
    fit = st.fit_across({"<a>": REVERSED[0], "b": REVERSED[1]}, "unidiff")
    assert fit.to_frame().loc[0, ["g2", "against_df"]].tolist() == [fit.g2, 1]
    assert fit.to_frame("parameters")["upper"].tolist() == [1, fit.parameters[1].upper]
    assert "&lt;a&gt;" in fit._repr_html_() and "<a>" not in fit._repr_html_()
    assert st.fit(REVERSED[0], "symmetry").to_frame()["df"].tolist() == [6]
    test = st.run_test(REVERSED[0], "mirror_pairs")
    assert (len(test.to_frame()), len(test.to_frame("pairs"))) == (1, 6)
    assert "exact binomial" in test._repr_html_()
    with pytest.raises(st.InputError, match="part"):
        test.to_frame("parameters")
