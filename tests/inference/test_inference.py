import numpy as np
import pytest
from scipy import stats

import squaretab as st
from squaretab.plugins.registry import default_registry
from support import MEASURES, TABLES, A, codes, net_shift, random_tables

PRICES, PRODUCTION = TABLES["prices"], TABLES["production"]


@pytest.mark.parametrize(
    ("call", "pattern"),
    [
        (lambda: st.Table([[1, 2, 3], [4, 5, 6]]), "not square"),
        (lambda: st.Table([[1, 2], [3]]), "one length"),
        (lambda: st.Table([[1, -2], [3, 4]]), "row 1, column 2.*negative"),
        (lambda: st.Table([[1, 2], [np.nan, 4]]), "row 2, column 1.*NaN"),
        (lambda: st.Table([[1, 2], [None, 4]]), "row 2, column 1"),
        (lambda: st.Table([[1, np.inf], [3, 4]]), "infinite"),
        (lambda: st.Table([[1e308, 1e308], [3, 4]]), "limit"),
        (lambda: st.Table(np.zeros((3, 3))), "all zeros"),
        (lambda: st.Table([[5]]), "at least 2"),
        (lambda: st.Table([]), "rows and columns"),
        (lambda: st.Table("t.csv"), "st.read"),
        (lambda: st.Table(A, ["a", "b"]), "3 rows but 2"),
        (lambda: st.Table(A, ["a", "b", "a"]), "repeated"),
        (lambda: st.estimate(A, "gama"), "Did you mean 'gamma'"),
        (lambda: st.estimate(A, "tau", lam=-1), "lam must be a number above -1"),
        (lambda: st.estimate(A, "tau", lam=np.nan), "lam must be"),
        (lambda: st.estimate(A, "gamma", d=0.5), "d must be"),
        (lambda: st.estimate(A, "tau", lamb=1), "Did you mean 'lam'"),
        (lambda: st.estimate(A, "phi", lam=1), "Unknown parameter 'lam'"),
        (lambda: st.estimate(A, "tau", lam=1, params={"lam": 0}), "once"),
        (lambda: st.estimate(A, "tau", interval="wlad"), "Did you mean 'wald'"),
        (lambda: st.estimate(A, "tau", level=95), "between 0 and 1"),
        (lambda: st.estimate(A, "tau", rng=-1), "seed"),
        (lambda: st.estimate(A, len), "no st.Measure"),
        (lambda: st.estimate_many([A, np.negative(A)], "tau"), r"counts\[1\], row 1"),
        (lambda: st.joint(A, ["phi_s"]), "two measures"),
        (lambda: st.fit(A, "quasi_symetry"), "Did you mean 'quasi_symmetry'"),
        (lambda: st.analyse(A, ["phi"], params={"lam": 1}), "No chosen measure has"),
        (lambda: st.analyse([]), "no tables"),
        (lambda: st.analyse(A, titel="x"), "Did you mean 'title'"),
        (lambda: st.simulate(A, n=0), "whole number"),
    ],
)
def test_bad_input(call, pattern):
    with pytest.raises(st.SquaretabError, match=pattern):
        call()


@pytest.mark.parametrize("kind", [int, float, np.uint8])
def test_a_table_keeps_its_own_counts(kind):
    counts = np.array(A, kind)
    table = st.Table(counts)
    counts[0, 0] = 99
    assert (table.counts.tolist(), table.counts.flags.writeable) == (A, False)


@pytest.mark.parametrize("measure", [*MEASURES, net_shift()()])
def test_a_stack_gives_what_single_tables_give(measure):
    tables = np.array([*random_tables(1, 23, sizes=[4]), np.zeros((4, 4), int)])
    found = st.estimate_many(tables.reshape(2, 12, 4, 4), measure)
    single = [(e.value, e.se) for e in (st.estimate(t, measure) for t in tables[:-1])] + [
        (None, None)
    ]
    assert found.value.shape == found.se.shape == (2, 12)
    np.testing.assert_allclose(
        np.stack([found.value.ravel(), found.se.ravel()], 1),
        np.array(single, float),
        rtol=1e-8,
        atol=1e-14,
    )


def test_stacks_longer_than_a_chunk_and_empty_ones():
    found = st.estimate_many(np.tile(A, (9000, 1, 1)), "phi_s")
    np.testing.assert_allclose(found.se, 0.115192, atol=1e-6)
    assert st.estimate_many(np.zeros((0, 3, 3)), "phi_s").value.shape == (0,)
    assert np.isnan(st.estimate_many([[[1, 2], [3, 4]]], "tau").value).all()


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.usefixtures("no_bias_notes")
def test_the_numerical_gradient_gives_six_digits(name):
    built_in = default_registry().measure(name)

    class ValueOnly(st.Measure):
        name, bounds, model = "value_only", built_in.bounds, built_in.model

        def value(self, p):
            assert p.min() >= 0 and p.sum() == pytest.approx(1)
            return built_in.value(p)

    skewed = [[10**9, 3, 0], [1, 10**7, 4000], [90, 4001, 5]]
    for counts in [
        A,
        TABLES["vision"],
        TABLES["estrogen"],
        skewed,
        *random_tables(2, 6, sizes=[3, 4]),
    ]:
        ours, exact = st.estimate(counts, ValueOnly()), st.estimate(counts, name)
        assert ours.se == (exact.se and pytest.approx(exact.se, rel=1e-6, abs=0)), (counts, exact)
        assert ("numerical_gradient" in codes(ours)) == (exact.se is not None)


def test_a_parameter_cannot_be_shadowed_and_an_instance_is_not_changed():
    class Scaled(net_shift()):
        level = st.Parameter(1, at_least=0, at_most=1)

        def value(self, p):
            return self.level * super().value(p)

    measure = Scaled()
    found = st.estimate(A, measure, params={"level": 0.5}, level=0.9)
    assert (found.value, found.level, measure.level) == pytest.approx((11 / 38, 0.9, 1))


def test_wald_is_not_clipped_and_loglog_says_why_it_is_absent():
    found = st.estimate(TABLES["estrogen"], "tau", level=0.99)
    assert (
        found.low == pytest.approx(found.value - stats.norm.ppf(0.995) * found.se) and found.low < 0
    )
    signed = st.estimate(TABLES["estrogen"], "phi", interval="loglog")
    assert (signed.low, "no_interval" in codes(signed)) == (None, True)


@pytest.mark.parametrize("names", [["phi_s", "phi_ps"], ["phi_s", "phi_ps", "phi"]])
def test_a_region_ends_at_the_chi_square_quantile(names):
    region = st.joint(PRICES, names, level=0.9)
    edge = np.linalg.cholesky(region.covariance)[:, 0] * np.sqrt(stats.chi2.ppf(0.9, len(names)))
    assert region.contains(region.value + 0.999 * edge)
    assert not region.contains(region.value + 1.001 * edge)


@pytest.mark.parametrize(
    ("counts", "names", "code"),
    [
        (PRICES, ["phi_dps", "gamma"], "singular"),
        (np.triu(A), ["phi_s", "phi_ps"], "boundary"),
        (np.eye(3), ["phi_s", "phi_ps"], "undefined"),
    ],
)
def test_no_region(counts, names, code):
    region = st.joint(counts, names)
    assert (region.threshold, codes(region)) == (None, {code})
    with pytest.raises(st.SquaretabError, match="no region"):
        region.contains([0, 0])


def test_a_wald_difference():
    found = st.compare(TABLES["japan_1975"], TABLES["japan_1955"], "tau", lam=1)
    se = np.hypot(0.028, 0.028)  # the paper's values and errors
    assert (found.value, found.se) == pytest.approx((0.318 - 0.129, se), abs=1e-3)
    assert (found.low, found.high) == pytest.approx(
        found.value + np.array([-1, 1]) * 1.959964 * found.se
    )
    assert st.compare(np.eye(3), A, "tau").status == "undefined"
    assert "orders_differ" in codes(
        st.compare(st.Table(A, ["z", "y", "x"]), st.Table(A, ["x", "y", "z"]), "phi")
    )


def test_equal_vectors():
    gap = np.array([0.0770 - 0.0148, 0.0887 - 0.0604])  # from the paper's printed values
    v = (
        np.array([[1.3045, 0.3148], [0.3148, 1.0286]]) / 3977
        + np.array([[0.1113, 0.0268], [0.0268, 0.2902]]) / 4003
    )
    found = st.compare(PRICES, PRODUCTION, ["phi_s", "phi_ps"])
    assert found.statistic == pytest.approx(gap @ np.linalg.solve(v, gap), rel=0.005)
    assert (found.df, found.pvalue) == pytest.approx((2, stats.chi2.sf(found.statistic, 2)))
