"""Intervals and tests that a measure brings itself, and the p-values of differences."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import Table2x2
from statsmodels.stats.inter_rater import cohens_kappa
from statsmodels.stats.proportion import proportion_confint

import squaretab as st
from squaretab.testing import checks
from squaretab_measures.measures.odds_ratio import binomial_limits
from support import A, codes, message, net_shift, standard_records
from surveys import Weights
from value_only import Cycles

BARE = {"models": [], "tests": [], "joint": []}


def references(name):
    for case in standard_records("E"):
        table, measure, options, values = case.values
        if measure == name:
            values = {key: None if v is None else float(v) for key, v in values.items()}
            yield np.array(table), options["interval"], values


def test_net_change_has_tangos_interval():
    for counts, _, expected in references("net_change"):
        estimate = st.estimate(counts, "net_change", interval="calibrated")
        found = {"value": estimate.value, "lower": estimate.low, "upper": estimate.high}
        assert found == pytest.approx(expected, abs=1e-9)
        b, c = counts[0, 1], counts[1, 0]
        assert estimate.pvalue == pytest.approx(stats.chi2.sf((b - c) ** 2 / max(b + c, 1), 1))
        assert estimate.interval_method == "Tango's score interval"


def test_the_odds_ratio_has_wilsons_interval_and_the_exact_ones_in_a_note():
    for counts, kind, expected in references("paired_odds_ratio"):
        estimate = st.estimate(counts, "paired_odds_ratio", interval="calibrated")
        assert estimate.value == pytest.approx(expected["value"])
        if estimate.value is None:
            assert "No pair is discordant" in message(estimate, "undefined")
            continue
        limits = [expected["lower"], expected["upper"]]
        assert binomial_limits(counts, 0.95, 1 if kind == "exact" else 0.5) == pytest.approx(limits)
        noted = re.findall(r"(\S+) to ([\d.]*\d|infinity)", message(estimate, "exact_limits"))
        assert list(map(float, noted[kind != "exact"])) == pytest.approx(limits, rel=1e-3)
        b, c = counts[0, 1], counts[1, 0]
        shares = [1 - 1 / (1 + limit) for limit in (estimate.low, estimate.high)]
        assert shares == pytest.approx(proportion_confint(b, b + c, method="wilson"))


def test_a_table_of_discordant_pairs_alone_gets_no_warning_of_rare_categories():
    assert "unreliable_interval" not in codes(st.estimate([[0, 15], [4, 0]], "paired_odds_ratio"))


def test_a_larger_table_counts_its_two_triangles():
    collapsed = [[90, 30], [8, 0]]
    for name in ("net_change", "paired_odds_ratio"):
        whole, small = (st.estimate(t, name, interval="calibrated") for t in (A, collapsed))
        assert (whole.low, whole.high, whole.pvalue) == (small.low, small.high, small.pvalue)


@pytest.mark.parametrize("name", ["net_change", "paired_odds_ratio"])
def test_under_weights_the_interval_is_calibrated(name):
    table = Weights(3000, 0.5).sample(np.random.default_rng(0), np.divide(A, np.sum(A)))
    estimate = st.estimate(table, name, interval=["calibrated", "wald"])
    assert estimate.interval_method == "" and "exact_limits" not in codes(estimate)
    assert (estimate.low, estimate.high) == pytest.approx(estimate.intervals["wald"], rel=0.06)


def test_odds_ratios_are_compared_by_their_ratio():
    first, second = [[9, 60], [20, 9]], [[9, 40], [35, 9]]
    found = st.compare(first, second, "paired_odds_ratio", interval="calibrated")
    assert (found.value, found.ratio) == pytest.approx((3 - 40 / 35, 3 * 35 / 40))
    expected = Table2x2([[60, 20], [40, 35]]).oddsratio_confint()
    assert found.ratio_limits == pytest.approx(expected, rel=0.02)
    waves = [[[9, 20 * 2**k], [20, 9]] for k in range(3)]
    (trend,) = st.analyse(waves, "paired_odds_ratio", series=True, **BARE).trends
    assert trend.log_scale and trend.value == pytest.approx(math.log(2))


def test_odds_ratios_of_0_and_infinity_are_compared_too(tmp_path):
    tables = [[[9, 12], [0, 9]], [[9, 6], [8, 9]], [[9, 0], [12, 9]], [[9, 0], [0, 9]]]
    analysis = st.analyse(tables, "paired_odds_ratio", series=True, **BARE)
    assert analysis.finding(analysis.trends[0]).direction == -1
    assert analysis.trends[0].left_out == ("Table 4",)
    extremes = analysis.differences[1]
    assert extremes.value == extremes.ratio == math.inf and 1 < extremes.ratio_limits[0] < 1000
    assert analysis.finding(extremes).direction == 1
    analysis.save(tmp_path / "r.json", tmp_path / "r.md")
    assert st.load(tmp_path / "r.json").findings == analysis.findings


def test_a_difference_has_the_pvalue_of_its_interval():
    wald = st.compare(A, np.transpose(A) + 20, "phi")
    assert wald.pvalue == pytest.approx(2 * stats.norm.sf(abs(wald.value) / wald.se))
    at_that_level = st.compare(A, np.add(A, 9), "net_change", interval="calibrated", level=0.9)
    assert (at_that_level.pvalue <= 0.1) == (at_that_level.low > 0)
    assert st.analyse([A, A], "phi", intervals="wald").to_frame("differences").pvalue[0] == 1


@pytest.mark.parametrize("weights", ["none", "linear", "quadratic"])
def test_kappa_has_the_usual_z_test(weights):
    counts = np.array([[14, 8, 7], [9, 15, 6], [6, 10, 12]])
    estimate = st.estimate(counts, "kappa", interval="calibrated", weights=weights)
    expected = cohens_kappa(counts, wt=None if weights == "none" else weights).pvalue_two_sided
    assert estimate.pvalue == pytest.approx(expected)
    assert (estimate.low > 0) == (expected <= 0.05)


def test_the_z_test_is_not_used_for_a_rare_finding():
    assert st.estimate([[96, 2], [1, 1]], "kappa", interval="calibrated").test is None


class Fixed(net_shift()):
    own_interval = st.OwnInterval("a fixed interval", lambda counts, level: (0.1, 0.9))


def test_a_plugins_interval_decides_its_verdict_even_with_two_categories():
    analysis = st.analyse([[5, 3], [2, 5]], Fixed, **BARE)
    assert analysis.findings[0].interval == st.VerdictInterval(0.1, 0.9, "a fixed interval", 0.95)
    assert analysis.findings[0].established


@pytest.mark.filterwarnings("ignore::squaretab.SquaretabWarning")
@pytest.mark.parametrize(
    "traits",
    [
        {"own_interval": st.OwnInterval("x", lambda counts, level: (1, 0))},
        {"own_interval": st.OwnInterval("x", lambda counts, level: "wide")},
        {"own_interval": st.OwnInterval("x", lambda counts, level: 1 / 0)},
        {"own_test": st.OwnTest("x", lambda counts: 2)},
    ],
)
def test_a_faulty_interval_or_test_costs_only_the_calibrated_interval(traits):
    estimate = st.estimate(A, type("Faulty", (Fixed,), traits), interval=["wald", "calibrated"])
    assert estimate.low is not None and estimate.intervals["calibrated"] is None
    assert "failed" in codes(estimate)


def test_attributes_that_only_share_a_traits_name_are_the_plugins_own():
    names = ("own_interval", "own_test", "stands_for_model", "compared_as_ratio")
    namesake = type("Namesake", (net_shift(),), dict.fromkeys(names, "mine"))
    own, plain = (st.estimate(A, m, interval="calibrated") for m in (namesake, net_shift()))
    assert (own.intervals, own.pvalue) == (plain.intervals, plain.pvalue)


class WrongFit(Cycles):
    def model_fit(self, p):
        return (p + p.T) / 2


class NoFitter(Cycles):
    model = st.Model("no_cycles", "Quasi-symmetry by another name.")


def test_the_registered_fitter_serves_a_measure_with_no_fit_and_the_kit_tells():
    def coverage_check(measure):
        return next(check for check in checks(measure) if check.name == "coverage")

    coverage_check(Cycles)()
    for measure in (WrongFit, NoFitter):
        with pytest.raises(AssertionError, match="calibrated interval excludes 0 in"):
            coverage_check(measure)()
