"""The public construction rebuilds the built-in measures, and refuses what it would misread."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import squaretab as st
from squaretab.plugins.registry import default_registry
from squaretab_example import PhiMH
from squaretab_measures import DivergenceMeasure, GeometricDivergenceMeasure
from support import TABLES, A, codes, message, quick_checks, random_tables


class Mirror(DivergenceMeasure):
    name, model = "mine", st.Model("mine", "Its groups are equal.")

    def groups(self, p):
        return [(p[i, j], p[j, i]) for i, j in combinations(range(len(p)), 2)]


class Corners(Mirror):
    def groups(self, p):
        for i, j in combinations(range(len(p)), 2):
            yield p[: i + 1, j:].sum(), sum(p[j:, : i + 1].flat)


class Double(Mirror):
    def groups(self, p):
        r = len(p) - 1
        orbits = {
            frozenset([(i, j), (j, i), (r - i, r - j), (r - j, r - i)])
            for i, j in np.ndindex(p.shape)
        }
        return [[p[cell] for cell in orbit] for orbit in orbits if len(orbit) > 1]


class Conditional(Mirror):
    conditional, min_size = True, 3


class Partial(Mirror, GeometricDivergenceMeasure):
    pass


class ConditionalPartial(Conditional, GeometricDivergenceMeasure):
    pass


class PartialDouble(Double, GeometricDivergenceMeasure):
    pass


class PartialMargins(Partial):
    def groups(self, p):
        return zip(p.sum(axis=1), p.sum(axis=0), strict=True)


class Distances(Mirror):
    power = st.Parameter(1)

    def groups(self, p):
        i, j = np.indices(p.shape)
        moves = p * abs(i - j) ** self.power / 2
        return [(np.triu(moves, 1).sum(), moves[i > j].sum())]


TWINS = {
    "phi_s": Mirror,
    "phi_cum": Corners,
    "phi_ds": Double,
    "phi_cs": Conditional,
    "phi_partial": Partial,
    "tau": ConditionalPartial,
}


@pytest.mark.parametrize("name", TWINS)
def test_it_rebuilds_the_built_ins(name):
    mine = TWINS[name](lam=0.7)
    for counts in [*random_tables(3, 12, sizes=(3, 4, 5)), np.triu(A), np.eye(3)]:
        found, expected = (st.estimate(counts, m, lam=0.7, interval=[]) for m in (mine, name))
        assert (found.value, found.se) == pytest.approx((expected.value, expected.se))
        assert found.status == expected.status
        assert found.status != "ok" or codes(found) == codes(expected)
    p = np.array(TABLES["japan_1955"]) / 1866
    built_in = default_registry().measure(name, {"lam": 0.7})
    assert mine.calibration_statistic(p, 50) == pytest.approx(built_in.calibration_statistic(p, 50))


@pytest.mark.parametrize(
    "check", quick_checks(ConditionalPartial, PartialDouble, PartialMargins, Distances), ids=str
)
def test_conformance(check):
    check()


def test_groups_follow_a_parameter():
    found = st.analyse(A, Distances(), params={"power": [0, 2], "lam": 1}, intervals=[], models=[])
    # B = ((a - b) / (a + b))² at λ = 1. The five long moves count four times at power 2.
    assert [e.value for e in found.estimates] == pytest.approx([(22 / 38) ** 2, (37 / 53) ** 2])
    assert st.estimate(A, pickle.loads(pickle.dumps(Distances(power=2, lam=1)))).value == (
        found.estimates[1].value
    )


def test_the_model_is_tested_by_its_least_unequal_group():
    counts = np.array(A, dtype=float)
    mcnemar = [stats.chisquare(pair).pvalue for pair in ([10, 3], [5, 0], [15, 5])]
    assert Partial().model_pvalue(counts) == pytest.approx(max(mcnemar))
    shares = [(a / 30, b / 8) for a, b in ([10, 3], [5, 0], [15, 5])]
    z = min(abs(u - v) / np.sqrt(u * (1 - u) / 30 + v * (1 - v) / 8) for u, v in shares)
    assert ConditionalPartial().model_pvalue(counts) == pytest.approx(2 * stats.norm.sf(z))


def test_a_fit_of_the_model_keeps_what_it_can():
    p = np.array(TABLES["japan_1955"]) / 1866
    assert Mirror().model_fit(p) == pytest.approx((p + p.T) / 2)
    assert Conditional().model_fit(p) == pytest.approx(
        st.fit(p * 1866, "conditional_symmetry").expected / 1866
    )
    fit = PhiMH().model_fit(p)
    assert fit.sum(axis=0) == pytest.approx(fit.sum(axis=1)) and not np.allclose(fit, fit.T)


def test_a_sum_that_is_0_is_named_by_its_cells():
    found = st.estimate(st.Table([[0, 0], [3, 4]], ["x", "y"]), PhiMH(lam=-0.9))
    assert "(x, x) and (x, y)" in message(found, "zero_cell")
    assert "unreliable_interval" in codes(found)


@pytest.mark.parametrize(
    ("groups", "advice"),
    [
        (lambda p: [((0, 1), (1, 0))], r"write p\[i, j\]"),
        (lambda p: [(p[0], p[:, 0])], r"write p\[i\].sum\(\)"),
        (lambda p: [(p[0, 1] / p.sum(), p[1, 0])], "conditional"),
        (lambda p: [(1 - p[0, 1], p[1, 0])], "only be added"),
        (lambda p: [(p[0, 1], p[1, 0])] if p[0, 1] else [], "only be added"),
        (lambda p: [p[0, 1], p[1, 0]], "two members"),
        (lambda p: [], "min_size"),
    ],
)
def test_a_mistake_in_groups_gives_advice_and_no_number(groups, advice):
    wrong = type("Wrong", (Mirror,), {"groups": staticmethod(groups)})
    with pytest.warns(st.SquaretabWarning, match=advice):
        assert st.estimate(A, wrong).status == "failed"
