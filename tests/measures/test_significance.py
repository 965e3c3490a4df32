import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import SquareTable, mcnemar
from statsmodels.stats.multitest import multipletests

import squaretab as st
from support import TABLES, codes, message, random_tables, standard_records


def pairs_of(counts):
    i, j = np.triu_indices(len(counts), 1)
    return counts[i, j], counts[j, i]


@pytest.mark.parametrize(
    ("counts", "test", "statistic", "df"),
    [
        ([[10, 15, 2], [3, 10, 4], [4, 2, 10]], "stuart_maxwell", 4.762, 2),
        ([[10, 6, 0, 0], [1, 10, 0, 0], [0, 0, 10, 5], [0, 0, 1, 10]], "stuart_maxwell", 6.238, 2),
        ([[30, 0, 0], [0, 10, 2], [0, 4, 8]], "stuart_maxwell", 0.667, 1),
    ],
)
def test_known_cases(counts, test, statistic, df):
    found = st.run_test(counts, test)
    assert (found.statistic, found.df) == pytest.approx((statistic, df), abs=1e-3)


def test_empty_pairs():
    counts = [[10, 5, 0], [0, 10, 0], [0, 0, 10]]
    found = st.run_test(counts, "bowker")
    assert (found.statistic, found.df, found.df_nominal) == (5, 1, 3)
    assert (found.pvalue, found.pvalue_nominal) == pytest.approx((0.025, 0.172), abs=1e-3)
    assert st.run_test(counts, "exact_symmetry").pvalue == pytest.approx(0.0625)


@pytest.mark.parametrize(
    "test", ["bowker", "exact_symmetry", "stuart_maxwell", "bhapkar", "mirror_pairs"]
)
def test_no_movers(test):
    found = st.run_test(5 * np.eye(3), test)
    assert (found.statistic or 0, found.pvalue) == (0, 1)


def test_bhapkar_with_no_variance():
    assert st.run_test([[0, 5], [0, 0]], "bhapkar").status == "undefined"


@pytest.mark.filterwarnings("ignore")
def test_against_statsmodels():
    compared = 0
    for counts in random_tables(7, 120):
        peer, ours = (
            SquareTable(counts.astype(float), shift_zeros=False),
            st.run_test(counts, "bowker"),
        )
        assert (ours.statistic, ours.df_nominal, ours.pvalue_nominal) == pytest.approx(
            (peer.symmetry().statistic, peer.symmetry().df, peer.symmetry().pvalue)
        )
        for method in ("stuart_maxwell", "bhapkar"):
            ours = st.run_test(counts, method)
            if ours.df == len(counts) - 1:  # otherwise statsmodels inverts a singular matrix
                theirs = peer.homogeneity(method)
                assert (ours.statistic, ours.pvalue) == pytest.approx(
                    (theirs.statistic, theirs.pvalue), rel=1e-6, abs=1e-9
                )
                compared += 1
    assert compared > 100


def test_two_categories_give_mcnemar():
    counts = [[10, 17], [6, 10]]
    assert st.run_test(counts, "bowker").pvalue == pytest.approx(
        mcnemar(counts, False, False).pvalue
    )
    assert st.run_test(counts, "exact_symmetry").pvalue == pytest.approx(mcnemar(counts).pvalue)


def test_exact_symmetry_against_every_table():
    assert st.run_test(
        [[10, 15, 2], [3, 10, 4], [4, 2, 10]], "exact_symmetry"
    ).pvalue == pytest.approx(0.01393, abs=1e-5)
    for counts in np.random.default_rng(0).poisson(2, (6, 4, 4)):
        above, below = pairs_of(counts)
        tables = list(itertools.product(*map(range, above + below + 1)))
        mass = stats.binom.pmf(tables, above + below, 0.5).prod(axis=1)
        observed = stats.binom.pmf(above, above + below, 0.5).prod()
        found = st.run_test(counts, "exact_symmetry")
        assert (found.pvalue, found.method) == (
            pytest.approx(mass[mass <= observed * (1 + 1e-9)].sum()),
            "exact, enumerated",
        )


def test_monte_carlo_is_seeded_and_agrees_with_enumeration(monkeypatch):
    counts = TABLES["estrogen"]
    exact = st.run_test(counts, "exact_symmetry").pvalue
    monkeypatch.setattr("squaretab_measures.significance.exact_symmetry.MAX_OUTCOMES", 1)
    found = st.run_test(counts, "exact_symmetry", rng=2)
    assert found == st.run_test(counts, "exact_symmetry", rng=2)
    assert (found.method, codes(found)) == ("Monte Carlo", {"monte_carlo"})
    assert found.pvalue == pytest.approx(exact, abs=4 * np.sqrt(exact / 1e5))


def test_pair_tests_against_scipy():
    tables = [np.array(TABLES["japan_1955"]), *random_tables(8, 25, sizes=[3, 4])]
    huge = next(counts for counts in tables if counts.sum() == 10**6)  # SciPy is slow on these
    for counts in [huge, *(each // 100 if each.sum() == 10**6 else each for each in tables)]:
        pairs = list(zip(*pairs_of(counts), strict=True))
        up, down = np.sum(pairs, axis=0)
        binomial = [stats.binomtest(a, a + b).pvalue if a + b else 1 for a, b in pairs]
        fisher = [stats.fisher_exact([[a, b], [up - a, down - b]]).pvalue for a, b in pairs]
        close = {"rel": 1e-6, "abs": 1e-250}
        assert st.run_test(counts, "partial_symmetry").pvalue == pytest.approx(
            max(binomial), **close
        )
        assert st.run_test(counts, "conditional_partial_symmetry").pvalue == pytest.approx(
            max(fisher), **close
        )
        tested = sorted(p for p, pair in zip(binomial, pairs, strict=True) if any(pair))
        if tested:
            found = [pair.adjusted_pvalue for pair in st.run_test(counts, "mirror_pairs").pairs]
            assert found == pytest.approx(multipletests(tested, method="holm")[1], **close)


def test_the_deciding_pair_is_named():
    table = st.Table([[5, 30, 9], [2, 5, 40], [8, 3, 5]], ["z", "y", "x"])
    assert "(z, x)" in message(st.run_test(table, "partial_symmetry"), "deciding_pair")


def test_exact_tests_need_whole_counts():
    assert st.run_test([[5, 3.5], [1, 5]], "exact_symmetry").status == "not_applicable"


def test_conditional_bowker_against_every_table(monkeypatch):
    counts = np.array([[0, 7, 1, 4], [1, 0, 6, 0], [2, 2, 0, 9], [1, 1, 3, 0]])
    above, totals = counts[np.triu_indices(4, 1)], (counts + counts.T)[np.triu_indices(4, 1)]
    splits = np.indices(totals + 1).reshape(6, -1).T
    statistics = ((2 * splits - totals) ** 2 / totals).sum(axis=1)
    observed = ((2 * above - totals) ** 2 / totals).sum()
    expected = stats.binom.pmf(splits, totals, 0.5).prod(axis=1)[statistics > observed - 1e-9].sum()
    assert st.run_test(counts, "conditional_bowker").pvalue == pytest.approx(expected)
    monkeypatch.setattr("squaretab_measures.significance.verdict_tests.MAX_OUTCOMES", 1)
    assert st.run_test(counts, "conditional_bowker").pvalue == pytest.approx(expected, rel=0.1)


def test_sign_test():
    counts = np.array(TABLES["estrogen"])
    above, below = np.triu(counts, 1).sum(), np.tril(counts, -1).sum()
    expected = stats.binomtest(above, above + below).pvalue
    assert st.run_test(counts, "sign_test").pvalue == pytest.approx(expected)


def test_many_pairs_are_drawn_by_their_totals():
    """With 300 pairs of two, the number that split evenly is binomial."""
    above = np.repeat([1, 2], [138, 162])
    counts = np.zeros((25, 25), int)
    counts[np.triu_indices(25, 1)], counts.T[np.triu_indices(25, 1)] = above, 2 - above
    found = st.run_test(counts, "exact_symmetry")
    assert found.method == "Monte Carlo"
    assert found.pvalue == pytest.approx(stats.binom.cdf(138, 300, 0.5), abs=0.012)


def test_the_exact_test_at_its_floor_is_what_drawing_gives(monkeypatch):
    tables = [(100 + gap * np.sign(np.subtract.outer(range(6), range(6)))) for gap in (7, 12, 25)]
    found = [st.run_test(table, "exact_symmetry").pvalue for table in tables]
    monkeypatch.setattr("squaretab_measures.significance.exact_symmetry.NEGLIGIBLE_CHANCE", 1e-300)
    assert found == [st.run_test(table, "exact_symmetry").pvalue for table in tables]
    assert found[0] > found[2] == 1 / 100_000


MCNEMAR = [case for case in standard_records("E") if case.values[1] == "mcnemar"]


@pytest.mark.parametrize(("table", "name", "options", "expected"), MCNEMAR)
def test_mcnemar_against_r(table, name, options, expected):
    plain, mid = st.run_test(table, "mcnemar"), st.run_test(table, "mcnemar_midp")
    if expected["p_asymptotic"] is None:  # there are no discordant pairs
        assert [(test.status, test.pvalue) for test in (plain, mid)] == [("undefined", None)] * 2
        assert "exact p = 1" in message(plain, "undefined")
        return
    wanted = expected["p_asymptotic"], expected["p_mid"]
    assert (plain.pvalue, mid.pvalue) == pytest.approx(wanted, rel=1e-9)
    in_note = re.findall(r"p = ([\d.]*\d)", message(plain, "other_pvalues"))
    wanted = [expected["p_corrected"], expected["p_exact"]]
    assert list(map(float, in_note)) == pytest.approx(wanted, rel=1e-3)


def test_mcnemar_under_a_design_gives_no_pvalue_that_ignores_it():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, [2, 2, 20], (200, 3)), columns=["a", "b", "school"])
    (table,) = st.read(frame, rows="a", columns="b", cluster="school")
    test = st.run_test(table, "mcnemar")
    assert test.pvalue == st.run_test(table, "bowker").pvalue
    assert (test.method, "other_pvalues" in codes(test)) == ("Rao-Scott F", False)
    assert st.run_test(table, "mcnemar_midp").status == "not_applicable"


def test_mcnemar_stays_out_of_larger_tables_unless_named():
    def statuses(table, **settings):
        analysis = st.analyse(table, "phi_s", intervals="wald", models=[], **settings)
        return [test.status for test in analysis.tests if test.test.startswith("mcnemar")]

    assert statuses([[5, 9], [2, 5]]) == ["ok", "ok"]
    assert statuses(TABLES["estrogen"]) == []
    assert statuses(TABLES["estrogen"], tests="mcnemar") == ["not_applicable"]
