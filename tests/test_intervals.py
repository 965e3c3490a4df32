"""Resampled intervals. benchmarks/coverage_study.py runs the whole study."""

import numpy as np
import pytest

import squaretab as st
from coverage_study import difference, single
from designs import Design, one_equal_pair, tilted
from support import MEASURES, TABLES, A, codes, message, net_shift, random_tables

JAPAN = TABLES["japan_1955"]
SPARSE = np.random.default_rng(0).multinomial(500, tilted(8, 0).ravel()).reshape(8, 8)


class Kappa(st.Measure):
    """A plugin whose model lies inside its bounds, and is none of the symmetries."""

    name, bounds, model = "kappa", (-1, 1), st.Model("independence", "No association.")
    vectorised = True

    def value(self, p):
        chance = (p.sum(axis=-1) * p.sum(axis=-2)).sum(axis=-1)
        return (np.trace(p, axis1=-2, axis2=-1) - chance) / (1 - chance)


class Likeness(st.Measure):
    """A plugin whose model lies at its upper bound, and which has a kink there."""

    name, bounds, model = "likeness", (0, 1), st.Model("symmetry", "Mirror cells are equal.")
    null_value, vectorised = 1, True

    def value(self, p):
        return 1 - abs(p - p.swapaxes(-1, -2)).sum(axis=(-2, -1)) / 2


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
    ((_, _, wald, calibrated, _),) = single(design, 100, 0, [measure])
    assert calibrated >= 0.9
    assert wald < 0.6 or design.name in ("sparse", "strong")


@pytest.mark.parametrize("measure", [Kappa(), Likeness()])
def test_coverage_for_plugins_with_only_a_value(measure):
    (row,) = st.simulate(tilted(4, 0.3), measure, n=150, replicates=100, intervals="calibrated")
    assert row.coverage >= 0.9 and row.no_interval == 0


def test_coverage_of_a_difference():
    ((_, _, wald, calibrated, _),) = difference("4×4 against 8×8", "phi_s", 60, 0)
    assert calibrated >= 0.9 > wald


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
