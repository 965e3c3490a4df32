"""Resampled intervals. benchmarks/coverage_study.py runs the whole study."""

import json

import numpy as np
import pytest
from scipy import stats

import squaretab as st
from coverage_cases import PSI, difference, draw, region, single, unsteadiness
from designs import DISAGREEMENT, DRUG, Design, dominant, flat, neighbours, one_equal_pair, tilted
from squaretab.inference.intervals.samples import Samples
from support import MEASURES, SPARSE, TABLES, A, codes, message, net_shift, random_tables
from value_only import Cramer, Kappa, Likeness, Odds

JAPAN = TABLES["japan_1955"]


class QuadraticKappa(Kappa):
    def value(self, p):
        far = np.subtract.outer(*[np.arange(p.shape[-1])] * 2) ** 2
        chance = p.sum(axis=-1, keepdims=True) * p.sum(axis=-2, keepdims=True)
        return 1 - (far * p).sum(axis=(-2, -1)) / (far * chance).sum(axis=(-2, -1))


def covered(design, measure, samples):
    return single(design, measure, samples, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("design", "measure"),
    [
        (Design("symmetric", tilted(8, 0), 500), "phi_s"),
        (Design("a count a cell", np.full((14, 14), 1 / 196), 196), "phi_s"),
        (Design("sparse", tilted(8, 1), 500), "phi_cum"),
        (Design("strong", tilted(4, 2.5), 100, lam=1), "gamma"),
        (Design("one equal pair", one_equal_pair(), 2000), "tau"),
    ],
)
def test_coverage(design, measure):
    row = covered(design, measure, 60)
    assert row.calibrated >= 0.9
    assert row.wald < 0.6 or design.name in ("sparse", "strong")


CORNERS = np.eye(5) * 20 + np.eye(5, k=4) + np.eye(5, k=-4) + 0.01


@pytest.mark.parametrize(
    ("design", "measure"),
    [
        (Design("even", flat(10), 1000), "phi_partial"),
        (Design("peaked", dominant(16, 0.15), 2000), "phi_s"),
        (Design("unseen", CORNERS / CORNERS.sum(), 100), QuadraticKappa()),
    ],
    ids=lambda given: getattr(given, "name", given),
)
def test_coverage_where_one_shape_is_needed(design, measure):
    assert covered(design, measure, 30).calibrated >= 0.9


@pytest.mark.parametrize("measure", ["phi_cum", "matusita"])
def test_the_upper_limit_where_noise_can_cancel_a_drift(measure):
    # Without the noisiest shape it is too low in a tenth of the samples.
    rng, p = np.random.default_rng(0), tilted(8, 0.3)
    truth = st.estimate(p, measure).value
    found = [st.estimate(draw(rng, p, 3000), measure, interval="calibrated") for _ in range(60)]
    assert sum(each.high < truth for each in found) <= 1


def test_power_where_most_cells_are_impossible():
    # The exact test rejects in 0.77 of samples.
    rng = np.random.default_rng(0)
    samples = (draw(rng, neighbours(8), 200) for _ in range(60))
    assert np.mean([st.estimate(x, "phi_s", interval="calibrated").low > 0 for x in samples]) >= 0.6


def test_a_measure_that_turns_back_keeps_a_narrow_interval():
    found = st.estimate(DISAGREEMENT, Kappa(), interval=["calibrated", "wald"])
    assert (found.low, found.high) == pytest.approx(found.intervals["wald"], abs=0.03)


def test_a_limit_hardly_depends_on_the_seed():
    assert unsteadiness(DRUG, "phi_dps", seeds=10) < 0.05


def test_a_measure_that_rescales_another_has_its_interval():
    gamma, base = (st.estimate(DRUG, m, interval="calibrated") for m in ("gamma", "phi_dps"))
    factor = gamma.value / base.value
    assert (gamma.low, gamma.high) == pytest.approx((factor * base.low, factor * base.high))


def test_one_sided_moves_against_the_binomial():
    # 15 moves one way and none back. The mid-p limit leaves none back a chance of 0.05, so as a
    # Poisson count it has the mean ln 20.
    found = st.estimate([[50, 15], [0, 50]], Odds(), interval="calibrated")
    assert (found.status, found.value, found.se, found.high) == ("ok", np.inf, None, np.inf)
    assert found.low == pytest.approx(15 / np.log(20), rel=0.25)


def test_infinite_resamples_count(tmp_path):
    # One move back is missed by 37% of resamples.
    tables = {"one": [[5, 15], [1, 5]], "none": [[5, 15], [0, 5]]}
    analysis = st.analyse(tables, Odds(), intervals=["bootstrap", "calibrated"])
    one, none = analysis.estimates
    assert one.low < one.value == pytest.approx(15) and one.high == none.value == np.inf
    assert "resamples_dropped" not in codes(one)
    assert analysis.differences[0].intervals["calibrated"][0] == -np.inf
    analysis.save(tmp_path / "r.json")
    json.loads((tmp_path / "r.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert st.load(tmp_path / "r.json").estimates == analysis.estimates


def test_infinity_outside_the_bounds_is_undefined():
    class Bounded(Odds):
        bounds = (0, 100)

    assert st.estimate([[5, 15], [0, 5]], Bounded()).status == "undefined"


def test_a_measure_that_leans_on_a_barely_sampled_category_warns():
    counts = [[30, 5, 4, 0], [6, 25, 3, 0], [2, 4, 20, 0], [0, 0, 1, 1]]
    assert "Fewer than 5" in message(st.estimate(counts, Cramer()), "unreliable_interval")
    assert "unreliable_interval" in codes(st.compare(counts, JAPAN, Cramer()))
    assert "unreliable_interval" not in codes(st.estimate(10 * np.array(counts), Cramer()))
    for measure in ("phi_s", "phi", "tau", "phi_partial", "phi_ps", Kappa(), Likeness()):
        assert "unreliable_interval" not in codes(st.estimate(counts, measure))


def test_the_calibrated_region_covers_where_walds_does_not():
    p = tilted(8, 1)
    row = region("", lambda rng: draw(rng, p, 1000), p, 30, np.random.default_rng(0))
    assert row.calibrated >= 0.9 > 0.8 > row.wald


def test_the_calibrated_region_and_test_are_walds_in_a_large_sample():
    first, second = 1000 * np.array(JAPAN), 1000 * np.array(JAPAN) + 3000 * np.eye(len(JAPAN), k=1)
    wald, own = (st.joint(first, PSI, interval=method) for method in ("wald", "calibrated"))
    assert (own.interval, own.threshold) == ("calibrated", wald.threshold)
    np.testing.assert_allclose(own.covariance, wald.covariance, rtol=0.05)
    assert own.contains(wald.value) and list(own.value) == list(wald.value)
    wald, own = (st.compare(first, second, PSI, interval=m) for m in ("wald", "calibrated"))
    assert own.statistic == pytest.approx(wald.statistic, rel=0.1)


def test_an_analysis_holds_both_regions():
    analysis = st.analyse([A, JAPAN], PSI, models=[], tests=[])
    wald = analysis.regions[1]
    assert wald.interval == "wald" and list(wald.centre) == list(wald.value)
    assert list(wald.calibrated.centre) == list(st.joint(JAPAN, PSI, interval="calibrated").centre)
    tested = st.compare(A, JAPAN, PSI, interval="calibrated")
    assert analysis.region_differences[0].calibrated.pvalue == tested.pvalue
    with pytest.raises(st.InputError, match="wald or calibrated"):
        st.joint(A, PSI, interval="bootstrap")


@pytest.mark.parametrize("mean", [0.01, 0.7, 1.99, 2, 5, 400])
def test_the_samples_are_poisson(mean):
    from scipy.stats import poisson

    counts = Samples(np.random.default_rng(0), 4000, np.zeros((2, 2))).counts(np.full((2, 2), mean))
    k = np.arange(500)
    share = (counts.reshape(-1, 1) <= k).mean(axis=0)
    assert share == pytest.approx(poisson.cdf(k, mean), abs=0.005)


@pytest.mark.parametrize("measure", [Kappa(), Likeness()])
def test_coverage_for_plugins_with_only_a_value(measure):
    (row,) = st.simulate(tilted(4, 0.3), measure, n=150, replicates=100, intervals="calibrated")
    assert row.coverage >= 0.9 and row.no_interval == 0


def test_coverage_of_a_difference():
    pair = ("", tilted(4, 2.5), 100, tilted(8, 0.3), 500)
    row = difference(pair, "phi_s", 60, np.random.default_rng(0))
    assert row.calibrated >= 0.9 > row.wald


def test_an_arm_that_ends_at_a_bound_is_added_whole():
    tables = TABLES["japan_1955"], [[8, 3, 1, 0], [2, 9, 3, 1], [1, 2, 9, 3], [0, 2, 3, 8]]
    first, second = (st.estimate(t, "phi_partial", interval="calibrated") for t in tables)
    assert second.low == 0
    assert st.compare(*tables, "phi_partial", interval="calibrated").high == first.high
    analysis = st.analyse([*tables, A], "phi_partial", intervals="calibrated", models=[], tests=[])
    gap = analysis.differences[0]
    stretch = (gap.simultaneous[1] - gap.bias_corrected) / (gap.high - gap.bias_corrected)
    assert stretch == pytest.approx(stats.norm.isf(0.025 / 3) / stats.norm.isf(0.025))


@pytest.mark.parametrize("measure", [*MEASURES, Kappa(), Likeness()])
def test_calibrated_is_inside_the_bounds_and_never_a_point(measure):
    extremes = [
        np.triu(A),
        np.tril(A),
        np.add(A, np.transpose(A)),
        10**7 * np.triu(A),
        10**9 * np.ones((3, 3)),
        [[0, 1, 0], [0, 0, 0], [0, 1, 0]],
        np.eye(3),
    ]
    for counts in [*extremes, *random_tables(3, 8)]:
        found = st.estimate(counts, measure, interval="calibrated")
        if found.status == "ok":
            assert found.low is not None, (counts, found.notes)
            assert (
                found.bounds[0]
                <= found.low
                <= found.bias_corrected
                <= found.high
                <= found.bounds[1]
            )
            assert found.low < found.high
            assert found.value != found.bounds[0] or found.low == found.bounds[0]


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
@pytest.mark.parametrize("name", ["phi_s", "phi", "tau"])
def test_every_method_agrees_with_wald_in_a_large_sample(name, level):
    found = st.estimate(
        1000 * np.array(JAPAN), name, interval=["wald", "bootstrap", "calibrated"], level=level
    )
    for limits in found.intervals.values():
        assert limits == pytest.approx(
            found.intervals["wald"], abs=0.15 * (found.high - found.value) + 0.1 * found.se
        )


def test_the_bootstrap_is_the_percentile_interval():
    # At r = 2 with no diagonal, net shift is 2 X / n - 1 for a binomial X.
    from scipy.stats import binom

    found = st.estimate([[0, 300], [100, 0]], net_shift()(), interval="bootstrap")
    assert (found.low, found.high) == pytest.approx(
        binom.ppf([0.025, 0.975], 400, 0.75) / 200 - 1, abs=0.0051
    )


@pytest.mark.parametrize("method", ["bootstrap", "calibrated"])
def test_the_seed_fixes_the_interval(method):
    def limits(rng):
        return st.estimate(JAPAN, "tau", interval=method, rng=rng).intervals

    assert limits(3) == limits(3) != limits(4)
    assert limits(None) == limits(None)
    assert limits(np.random.default_rng(5)) == limits(np.random.default_rng(5))
    assert st.analyse([A, JAPAN], "tau", intervals=method, seed=3, models=[], tests=[]).estimates[
        1
    ].intervals == limits(3)


def test_a_symmetric_population_is_not_declared_asymmetric():
    found = st.estimate(SPARSE, "phi_s", interval=["wald", "calibrated"])
    assert found.low > 0 == found.intervals["calibrated"][0]
    assert found.bias_corrected < found.value / 2


def test_the_bias_note():
    # For symmetry G² is about χ² on s df, so with m movers the bias is about s / (2 m ln 2).
    bias = 28 / (2 * (500 - np.trace(SPARSE)) * np.log(2))
    noted = float(message(st.estimate(SPARSE, "phi_s"), "bias").split()[4].rstrip(","))
    assert noted == pytest.approx(bias, rel=0.25)
    assert "bias" in codes(st.joint(SPARSE, ["phi_s", "phi_ps"]))
    assert "bias" not in codes(st.estimate(TABLES["japan_1975"], "phi_s")) | codes(
        st.estimate(SPARSE, "phi")
    )


def test_where_there_is_no_calibrated_interval_a_note_says_why():
    for counts, reason in ((np.divide(A, 128), "shares"), (np.ones((151, 151)), "150 categories")):
        found = st.estimate(counts, "phi_s", interval="calibrated")
        assert found.low is None and reason in message(found, "no_interval")


def test_simulation_against_exact_binomial_sums():
    from scipy.stats import binom

    # Net shift on two cells: Wald's interval for a proportion, which does not exist at 0 or n.
    n, k = 12, np.arange(13)
    mass, half = binom.pmf(k, n, 0.8), 1.959964 * np.sqrt(k * (n - k) / n**3)
    inner = (k > 0) & (k < n)
    (row,) = st.simulate([[0, 8], [2, 0]], net_shift()(), n=n, replicates=3000)
    assert row.truth == pytest.approx(0.6)
    assert row.coverage == pytest.approx(
        mass[inner & (abs(k / n - 0.8) <= half)].sum(), abs=3 * row.coverage_se
    )
    assert row.coverage_se == pytest.approx(np.sqrt(row.coverage * (1 - row.coverage) / 3000))
    assert (row.bias, row.no_interval, row.width) == pytest.approx(
        (0, mass[~inner].sum(), 4 * mass @ half / mass[inner].sum()), abs=0.015
    )
