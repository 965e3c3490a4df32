"""phi_mh, phi_pmh, phi_comh and phi_hazard; the public imbalance, and the harmonic mean."""

import math
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest

import squaretab as st
from squaretab_measures import HarmonicDivergenceMeasure, imbalance
from support import TABLES, codes, message, quick_checks, random_tables


@pytest.mark.parametrize(
    ("name", "value", "se"),
    [
        ("phi_mh", 0.153810675, 0.021325),  # from its definition
        ("phi_pmh", 0.014134172, 0.004936),  # R: chanyuutarou/pmh
        ("phi_comh", 0.149407737, 0.020665),  # R: SShinodaPhD/VisualizingMHMeasures
        ("phi_hazard", 0.302075654, 0.020367),  # R: tamuraj/directional-mh-hazard
    ],
)
def test_reference_values(name, value, se):
    estimate = st.estimate(TABLES["japan_1955"], name)
    assert estimate.value == pytest.approx(value, abs=1e-9)
    assert estimate.se == pytest.approx(se, abs=1e-6)


def exact_imbalance(group, lam=0):
    with mp.workdps(60):
        shares = [mp.mpf(float(cell)) / mp.fsum(map(float, group)) for cell in group if cell]
        if lam == 0:
            return float(1 + sum(c * mp.log(c) for c in shares) / mp.log(len(group)))
        lam = mp.mpf(lam)
        return float(1 - (1 - sum(c ** (lam + 1) for c in shares)) / (1 - len(group) ** -lam))


def weighted(groups, statistic):
    """Each group's weight and statistic, without the empty groups."""
    groups = [group for group in groups if sum(group)]
    total = sum(map(sum, groups))
    return [(sum(group) / total, statistic(group)) for group in groups]


def cuts(n):
    return [(n[:k, k:].sum(), n[k:, :k].sum()) for k in range(1, len(n))]


def phi_mh(n):
    terms = weighted(cuts(n), exact_imbalance)
    return sum(w * b for w, b in terms) if terms else None


def phi_pmh(n):
    margins = zip(n.sum(axis=1), n.sum(axis=0), strict=True)
    return math.prod(b**w for w, b in weighted(margins, exact_imbalance))


def phi_comh(n):
    values = []
    for two_cuts in combinations(range(1, len(n)), 2):
        starts = [0, *two_cuts]
        values.append(phi_mh(np.add.reduceat(np.add.reduceat(n, starts), starts, axis=1)))
    defined = [value for value in values if value is not None]
    return np.mean(defined) if defined else None


def phi_hazard(n):
    x, y, pairs = n.sum(axis=1), n.sum(axis=0), []
    for i in range(len(n) - 1):
        if x[i:].any() and y[i:].any():
            a, b = x[i] / x[i:].sum(), y[i] / y[i:].sum()
            pairs.append((a * (1 - b), b * (1 - a)))
    terms = weighted(pairs, lambda pair: math.atan2(pair[1], pair[0]))
    return 4 / math.pi * sum(w * angle for w, angle in terms) - 1 if terms else None


@pytest.mark.parametrize("definition", [phi_mh, phi_pmh, phi_comh, phi_hazard])
def test_values_match_the_definition_on_sparse_tables_too(definition):
    one_cut_crossed = np.diag([3, 4, 5, 6, 7])
    one_cut_crossed[0, 1] = 2
    for counts in [*random_tables(5, 20, sizes=(3, 4, 6)), np.diag([0, 4, 0]), one_cut_crossed]:
        estimate, expected = (
            st.estimate(counts, definition.__name__, interval=[]),
            definition(counts),
        )
        if expected is None:
            assert "no value on this table" not in message(estimate, "undefined")
        else:
            assert estimate.value == pytest.approx(expected, rel=1e-9, abs=1e-12)
            assert not {"undefined", "out_of_bounds", "no_gradient"} & codes(estimate)


def test_one_category_with_equal_margins_keeps_0_in_the_interval():
    nearly = [[50, 40, 2], [1, 50, 45], [3, 2, 50]]  # the middle has 46 out and 42 in
    estimate = st.estimate(nearly, "phi_pmh", interval="calibrated")
    assert estimate.value > 0 and estimate.low == 0


@pytest.mark.parametrize("lam", [0, 1e-9, -0.5, 2])
def test_imbalance(lam):
    for group in ([0.7, 0.3], [5, 0, 2, 1], [1, 1 + 1e-7], [0, 3, 0]):
        assert imbalance(group, lam) == pytest.approx(exact_imbalance(group, lam), rel=1e-7)
    stack = np.arange(24.0).reshape(2, 4, 3)
    assert imbalance(stack, lam)[1, 2] == pytest.approx(exact_imbalance(stack[1, 2], lam))
    assert imbalance([2, 2, 2], lam) == imbalance([0, 0], lam) == 0


@pytest.mark.parametrize("arguments", [([1], 0), (0.5, 0), ([2, -1], 0), ([1, 2], -1)])
def test_imbalance_refuses_what_is_no_group(arguments):
    with pytest.raises(st.InputError, match="imbalance needs"):
        imbalance(*arguments)


class HarmonicMirror(HarmonicDivergenceMeasure):
    name, model = "harmonic_mirror", st.Model("some_pair_equal", "Some mirror pair is equal.")

    def groups(self, p):
        return [(p[i, j], p[j, i]) for i, j in combinations(range(len(p)), 2)]


def test_the_harmonic_mean():
    counts = np.array([[9, 7, 0, 4], [2, 9, 6, 1], [0, 1, 9, 8], [0, 5, 3, 9]])
    terms = weighted(HarmonicMirror().groups(counts), lambda pair: exact_imbalance(pair, 1))
    estimate = st.estimate(counts, HarmonicMirror(lam=1), interval="calibrated")
    assert estimate.value == pytest.approx(1 / sum(w / b for w, b in terms))
    assert estimate.low == 0 < estimate.value < estimate.high
    counts[1, 0] = 7
    assert st.estimate(counts, HarmonicMirror).value == 0
    for check in quick_checks(HarmonicMirror):
        check()
