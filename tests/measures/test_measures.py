"""The measures against their definitions in 60-digit arithmetic, and their edge cases."""

import mpmath as mp
import numpy as np
import pytest

import squaretab as st
from squaretab.plugins.registry import default_registry
from squaretab_example import PhiMH
from support import MEASURES, TABLES, A, codes, message, quick_checks, random_tables

mp.mp.dps = 60
REGISTERED = list(default_registry().all("measure").values())
OTHER_DEGREES = [type(m)(lam=lam) for m in REGISTERED if hasattr(m, "lam") for lam in (-0.5, 1.5)]


@pytest.mark.parametrize("check", quick_checks(*REGISTERED, *OTHER_DEGREES, PhiMH), ids=str)
def test_conformance(check):
    check()


def imbalance(cells, lam):
    shares, m = [c / sum(cells) for c in cells if c], mp.mpf(len(cells))
    if len({mp.nstr(c, 45) for c in cells}) == 1:
        return 0
    if lam == 0:
        return 1 + sum(c * mp.log(c) for c in shares) / mp.log(m)
    return 1 - (1 - sum(c ** (lam + 1) for c in shares)) / (1 - m**-lam)


def mean(groups, lam, geometric=False):
    total = sum(map(sum, groups))
    parts = [(sum(g) / total, imbalance(g, lam)) for g in groups if sum(g)]
    if not parts:
        return None
    return mp.fprod(b**w for w, b in parts) if geometric else sum(w * b for w, b in parts)


def within_sides(pairs):
    above, below = map(sum, zip(*pairs, strict=True))
    return [(a / above, b / below) for a, b in pairs] if above and below else []


def by_definition(name, counts, lam):
    """The papers' formulas, cell by cell."""
    p, lam = [[mp.mpf(int(c)) for c in row] for row in counts], mp.mpf(lam)
    r = len(p)
    upper = [(i, j) for i in range(r) for j in range(i + 1, r)]
    mirror = [(p[i][j], p[j][i]) for i, j in upper]
    corner = [[(s, t) for s in range(i + 1) for t in range(j, r)] for i, j in upper]
    cumulative = [(sum(p[s][t] for s, t in c), sum(p[t][s] for s, t in c)) for c in corner]
    if name in ("phi_ps", "phi_ds"):
        orbits = {
            frozenset(
                [
                    (i, j),
                    (r - 1 - i, r - 1 - j),
                    *[(j, i), (r - 1 - j, r - 1 - i)] * (name == "phi_ds"),
                ]
            )
            for i, j in np.ndindex(r, r)
        }
        return mean([[p[i][j] for i, j in orbit] for orbit in orbits if len(orbit) > 1], lam)
    if name in ("phi_dps", "gamma"):
        bands = [[(p[i][i + k], p[i + k][i]) for i in range(r - k)] for k in range(1, r - 1)]
        parts = [(sum(map(sum, b)), mean(within_sides(b), lam)) for b in bands if within_sides(b)]
        scale = imbalance([mp.mpf(0.999), 1 - mp.mpf(0.999)], lam) if name == "gamma" else 1
        return sum(w * b for w, b in parts) / sum(w for w, _ in parts) / scale if parts else None
    if name == "phi":
        total = sum(map(sum, cumulative))
        return (
            sum((a + b) * (4 * mp.atan2(b, a) / mp.pi - 1) for a, b in cumulative) / total
            if total
            else None
        )
    groups = {"phi_cs": within_sides(mirror), "tau": within_sides(mirror), "phi_cum": cumulative}
    return mean(groups.get(name, mirror), lam, geometric=name in ("tau", "phi_partial"))


@pytest.mark.parametrize("lam", [0, -0.9, 1e-9, 1, 7])
@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.usefixtures("no_bias_notes")
def test_values_match_the_definition(name, lam):
    for counts in random_tables(5, 20, sizes=(3, 4, 5)):
        found = st.estimate(counts, name, params={} if name == "phi" else {"lam": lam})
        expected = by_definition(name, counts, lam)
        assert found.status == ("undefined" if expected is None else "ok")
        assert found.value == (
            None if expected is None else pytest.approx(float(expected), rel=1e-9, abs=1e-15)
        )


@pytest.mark.parametrize("lam", [0, -0.5, 1e-9, 2])
@pytest.mark.parametrize("name", ["phi_s", "phi_ds", "phi_partial"])
def test_relative_precision_near_equal_shares(name, lam):
    counts = 2**36 + np.array([[1, 5, -3, 2], [0, -2, 7, 1], [4, -6, 3, -1], [-5, -8, 2, -4]])
    counts[0, 0] += 2**40 - counts.sum()  # so that the probabilities are exact
    found = st.estimate(counts, name, lam=lam)
    assert found.value == pytest.approx(float(by_definition(name, counts, lam)), rel=1e-9, abs=0)


@pytest.mark.parametrize("lam", [-0.5, 0, 1e-9, 1.5])
def test_rounding_does_not_hide_an_equal_pair(lam):
    found = st.estimate([[125, 1, 199], [3, 190, 8], [94, 527, 152]], "tau", lam=lam)
    assert (found.value, found.se, "boundary" in codes(found)) == (0, None, True)


def test_zero_cell():
    found = st.estimate(st.Table(A, ["x", "y", "z"]), "phi_s")
    assert (found.value, found.se) == pytest.approx((0.306392, 0.115192), abs=1e-6)
    assert "(z, x)" in message(found, "zero_cell")


def test_empty_group():
    found = st.estimate([[10, 5, 0], [2, 10, 0], [0, 0, 10]], "phi_s")
    alone = st.estimate([[10, 5], [2, 20]], "phi_s")
    assert (found.value, found.se) == pytest.approx((alone.value, alone.se))
    assert "(1, 3)" in message(found, "empty_group")


@pytest.mark.parametrize(
    ("counts", "names"),
    [
        (np.eye(3), set(MEASURES) - {"phi_ps", "phi_ds"}),
        (np.triu(A), {"phi_cs", "tau", "phi_dps", "gamma"}),
    ],
)
def test_undefined(counts, names):
    for name in MEASURES:
        found = st.estimate(counts, name)
        assert (found.status == "undefined") == ("undefined" in codes(found)) == (name in names)
        assert (found.value is None) == (name in names)


def test_band_dropped():
    counts = np.array(TABLES["japan_1955"])
    counts[2, 0] = counts[3, 1] = 0
    found = st.estimate(counts, "phi_dps")
    first_band = st.estimate(np.triu(np.tril(counts, 1), -1), "phi_cs")
    assert found.value == pytest.approx(first_band.value)
    assert "(3, 1) and (4, 2)" in message(found, "band_dropped")


def test_assumption_violated():
    counts = [[5, 95, 1], [5, 5, 5], [1, 95, 5]]  # both pairs split 0.95 to 0.05
    found = st.estimate(counts, "gamma", lam=1, d=0.8)
    assert found.value == pytest.approx(0.9**2 / 0.6**2)  # B = (2c - 1)² at λ = 1
    assert "least d that holds is 0.95." in message(found, "assumption_violated")
    assert found.se > 0
    assert not {"assumption_violated", "out_of_bounds"} & codes(
        st.estimate(counts, "gamma", d=0.95)
    )


@pytest.mark.parametrize(
    ("counts", "name", "value"),
    [
        ([[5, 3], [3, 5]], "phi_s", 0),
        (np.triu(A), "phi_s", 1),
        (np.triu(A), "phi", -1),
        (np.tril(A), "phi", 1),
        (
            [[1, 9, 0], [0, 1, 0], [0, 4, 1]],
            "gamma",
            float(1 / imbalance([mp.mpf(0.999), mp.mpf(0.001)], 0)),
        ),
    ],
)
def test_boundary(counts, name, value):
    found = st.estimate(counts, name, interval=["wald", "loglog"])
    assert found.value == pytest.approx(value, rel=1e-12)
    assert (found.status, found.se, found.intervals) == ("ok", None, {"wald": None, "loglog": None})
    assert "boundary" in codes(found)


def test_phi_at_zero_is_not_on_a_bound():
    # At r = 2, phi = (4/π) atan(x) with x = (b - a) / (a + b), whose variance at 0 is 1 / (a + b).
    assert st.estimate([[5, 8], [8, 5]], "phi").se == pytest.approx(4 / np.pi / 4)


def test_not_applicable():
    small = {
        name for name in MEASURES if st.estimate([[5, 3], [2, 5]], name).status == "not_applicable"
    }
    nominal = {
        name for name in MEASURES if st.estimate(st.Table(A, scale="nominal"), name).status == "ok"
    }
    assert (small, nominal) == ({"phi_cs", "tau", "phi_dps", "gamma"}, {"phi_s", "phi_partial"})


@pytest.mark.parametrize("lam", [0, -0.5, 2])
def test_the_example_plugin(lam):
    for counts in random_tables(6, 10):
        margins = [
            (mp.mpf(int(a)), mp.mpf(int(b)))
            for a, b in zip(counts.sum(1), counts.sum(0), strict=True)
        ]
        assert st.estimate(counts, PhiMH(lam=lam)).value == pytest.approx(float(mean(margins, lam)))
