"""The association models of one table."""

import numpy as np
import pytest
import statsmodels.api as sm

import squaretab as st
from support import TABLES, codes, random_tables, standard_records

LINEAR = ["uniform_association", "quasi_uniform_association", "agreement_uniform_association"]


@pytest.mark.parametrize(("table", "name", "options", "expected"), standard_records("B"))
def test_against_glm_and_gnm(table, name, options, expected):
    fit = st.fit(table, name)
    assert fit.df_nominal == expected["df"]
    if expected["g2"] is None:
        assert (fit.status, fit.parameters, codes(fit)) == ("undefined", (), {"no_maximum"})
        assert not fit.notes[0].warning
        return
    assert fit.g2 == pytest.approx(expected["g2"], rel=1e-7, abs=1e-7)
    values = {parameter.name: parameter.value for parameter in fit.parameters}
    for symbol, key in [("β", "beta"), ("δ", "delta")]:
        if key in expected:
            assert values[symbol] == pytest.approx(expected[key], rel=1e-7)


def test_errors_against_a_poisson_regression():
    counts = np.array(TABLES["estrogen"])
    i, j = np.indices(counts.shape).reshape(2, -1)
    design = np.column_stack([i * j, i == j, np.eye(4)[i], np.eye(4)[j][:, 1:]])
    glm = sm.GLM(counts.ravel(), design, sm.families.Poisson()).fit(tol=1e-13)
    fit = st.fit(counts, "agreement_uniform_association")
    assert [each.se for each in fit.parameters] == pytest.approx(glm.bse[:2], rel=1e-6)


def test_row_column_gives_back_the_scores_that_made_a_table():
    mu, nu = np.array([-1.0, 0.8, -0.2, 1.5]), np.array([-1.2, 0, 0.3, 1])
    counts = 40 * np.exp(0.7 * np.outer(mu, nu) + [0, 0.5, -0.3, 0.2])
    fit = st.fit(counts, "row_column")
    phi, *scores = (parameter.value for parameter in fit.parameters)
    rows, columns = np.reshape(scores, (2, 4))
    assert fit.g2 == pytest.approx(0, abs=1e-8)
    local_log_odds = np.diff(np.diff(np.log(counts), axis=0), axis=1)
    np.testing.assert_allclose(
        phi * np.outer(np.diff(rows), np.diff(columns)), local_log_odds, 1e-6
    )
    shares = counts.sum(axis=1) / counts.sum()
    assert (shares @ rows, shares @ rows**2) == pytest.approx((0, 1), abs=1e-9)


def test_row_column_of_independent_counts_has_no_scores():
    fit = st.fit(np.outer([1, 2, 3], [4, 5, 6]), "row_column")
    assert (fit.parameters, fit.df) == ((st.Coefficient("φ", 0.0),), 1)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("uniform_association", [[5, 2, 0], [0, 4, 3], [0, 0, 6]]),
        ("uniform_association", [[5, 0], [3, 4]]),
        ("agreement_uniform_association", [[0, 2, 5, 1], [3, 0, 3, 2], [1, 4, 0, 6], [2, 2, 5, 0]]),
        ("row_column", [[9, 0, 0], [0, 7, 0], [0, 0, 8]]),
    ],
)
def test_without_a_maximum_there_is_a_note_and_no_parameter(name, counts):
    fit = st.fit(counts, name)
    assert (fit.parameters, "no_maximum" in codes(fit)) == ((), True)


def test_tiny_fits_in_the_corners_are_no_boundary():
    i, j = np.indices((9, 9))
    fit = st.fit(np.where(abs(i - j) < 2, 30 + 60 * (i == j), 0), "uniform_association")
    assert 0 < fit.expected.min() < 1e-20
    assert (fit.df, len(fit.parameters)) == (63, 1)


def test_any_table_gets_fits_that_keep_the_margins_and_nest():
    for counts in random_tables(3, 10):
        fits = {name: st.fit(counts, name) for name in [*LINEAR, "row_column", "independence"]}
        assert "failed" not in {fit.status for fit in fits.values()}, counts
        fits = {name: fit for name, fit in fits.items() if fit.status == "ok"}
        for fit in fits.values():
            assert 0 <= fit.df <= fit.df_nominal
            for axis in (0, 1):
                np.testing.assert_allclose(fit.expected.sum(axis), counts.sum(axis), 1e-6, 1e-5)
        for narrow, wide in [(4, 0), (0, 2), (2, 1), (0, 3)]:
            narrow, wide = ([*LINEAR, "row_column", "independence"][k] for k in (narrow, wide))
            if narrow in fits and wide in fits:
                assert fits[wide].g2 <= fits[narrow].g2 + 1e-5, (narrow, wide, counts)
