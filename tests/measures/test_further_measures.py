"""The measures of margins, agreement and mobility: other packages' values, and definitions."""

import json
from fractions import Fraction
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from statsmodels.stats.inter_rater import cohens_kappa

import squaretab as st
from squaretab.plugins.registry import default_registry
from support import FURTHER, ROOT, A, codes, message, quick_checks, random_tables

REFERENCE = json.loads((ROOT / "tests/reference/more_measures.json").read_text())
COUNTS = {name: table["counts"] for name, table in REFERENCE["tables"].items()}
VARIANTS = [
    ("kappa", {"weights": "linear"}),
    ("kappa", {"weights": "quadratic"}),
    ("association", {"weighting": "uniform"}),
    ("skew_association", {"weighting": "uniform"}),
]
measure = default_registry().measure


@pytest.mark.parametrize(
    "case", REFERENCE["estimates"], ids=lambda c: f"{c['measure']} {c['table']}: {c['source']}"
)
def test_values_from_other_packages(case):
    found = st.estimate(COUNTS[case["table"]], case["measure"], params=case["params"])
    printed = {"abs": 0.51 * 10 ** -case["digits"]}
    assert found.value == pytest.approx(case["value"], **printed)
    assert found.se == pytest.approx(case.get("se", found.se), **printed)
    assert found.intervals["wald"] == pytest.approx(
        case.get("wald", found.intervals["wald"]), **printed
    )


@pytest.mark.parametrize(
    "check", quick_checks(*(measure(*variant) for variant in VARIANTS)), ids=str
)
def test_conformance_with_other_parameters(check):
    check()


class Definitions:
    """Each measure cell by cell, in exact fractions or 60 digits. None stands for undefined."""

    def __init__(self, counts):
        self.r = r = len(counts)
        self.p = p = np.vectorize(lambda c: Fraction(int(c), int(counts.sum())))(counts)
        self.x, self.y = p.sum(axis=1), p.sum(axis=0)
        self.cells = list(product(range(r), repeat=2))
        self.upper = [(i, j) for i, j in self.cells if i < j]

    def agreement(self):
        return sum(self.p.diagonal())

    def cohen_g(self):
        gaps = sum(abs(self.p[i, j] - self.p[j, i]) for i, j in self.upper)
        return gaps / (2 - 2 * self.agreement())

    def net_change(self):
        return sum(self.p[i, j] - self.p[j, i] for i, j in self.upper)

    def dissimilarity(self):
        return sum(abs(self.x - self.y)) / 2

    def later(self, first, second):
        return sum(first[i] * second[j] for i, j in self.upper)

    def relative_position(self):
        return self.later(self.x, self.y) - self.later(self.y, self.x)

    def relative_concentration(self):
        x, y = self.x, self.y
        triples = [(i, j, k) for i, j in self.upper for k in range(j + 1, self.r)]
        gap = sum(x[i] * y[j] * x[k] - y[i] * x[j] * y[k] for i, j, k in triples)
        return gap / min(c * (1 - c) for c in (self.later(x, y), self.later(y, x)))

    def matusita(self):
        cuts = [(self.p[:k, k:].sum(), self.p[k:, :k].sum()) for k in range(1, self.r)]
        total = 0
        for up, down in (cut for cut in cuts if sum(cut)):
            squares = sum((mp.sqrt(c / (up + down)) - mp.sqrt(0.5)) ** 2 for c in (up, down))
            total += mp.sqrt(squares / (2 - mp.sqrt(2))) * (up + down)
        return total * (1 / sum(map(sum, cuts)))

    def kappa(self, weights="none"):
        power = {"none": 0, "linear": 1, "quadratic": 2}[weights]
        d = {(i, j): abs(i - j) ** power for i, j in self.cells if i != j}
        chance = sum(d[i, j] * self.x[i] * self.y[j] for i, j in d)
        return 1 - sum(d[cell] * self.p[cell] for cell in d) / chance

    def shorrocks(self):
        return (self.r - sum(self.p.diagonal() / self.x)) / (self.r - 1)

    def centred(self, p, u, v):
        if not p.all():
            raise ZeroDivisionError
        logs = np.vectorize(mp.log)(p)
        return logs - (logs @ v)[:, None] - logs.T @ u + (logs @ v) @ u

    def association(self, weighting="marginal"):
        u, v = (self.x, self.y) if weighting == "marginal" else [self.uniform()] * 2
        return mp.sqrt((self.centred(self.p, u, v) ** 2 @ v) @ u)

    def skew_association(self, weighting="marginal"):
        u = (self.x + self.y) / 2 if weighting == "marginal" else self.uniform()
        a = self.centred(self.p + np.eye(self.r, dtype=int), u, u)  # the diagonal cancels
        return mp.sqrt((((a - a.T) / 2) ** 2 @ u) @ u)

    def uniform(self):
        return np.full(self.r, Fraction(1, self.r))


@pytest.mark.parametrize(("name", "params"), [*((name, {}) for name in FURTHER), *VARIANTS])
@pytest.mark.usefixtures("no_bias_notes")
def test_values_match_the_definition(name, params):
    tables = [*random_tables(7, 25, sizes=(3, 4, 5)), np.diag([0, 4, 0]), np.triu(A, 1)]
    for counts in tables:
        found = st.estimate(counts, name, params=params, interval=[])
        try:
            with mp.workdps(60):
                expected = float(getattr(Definitions(counts), name)(**params))
        except ZeroDivisionError:
            assert (found.status, found.value) == ("undefined", None)
            assert "no value on this table" not in message(found, "undefined")  # it names the cause
        else:
            assert found.value == pytest.approx(expected, rel=1e-9, abs=1e-14)
            assert not {"undefined", "out_of_bounds", "no_gradient"} & codes(found)


@pytest.mark.parametrize("weights", ["none", "linear", "quadratic"])
def test_kappas_error_on_sparse_tables(weights):
    for counts in random_tables(8, 10, sizes=(4, 5)):
        found = st.estimate(counts, "kappa", weights=weights)
        with np.errstate(all="ignore"):
            peer = cohens_kappa(counts, wt=None if weights == "none" else weights)
        assert (found.se or 0) ** 2 == pytest.approx(peer.var_kappa, abs=1e-12)


def test_uniform_association_is_althams_statistic():
    logs = np.log(COUNTS["japan_1955"])
    i, j, k, m = np.indices((4,) * 4)
    altham = np.sqrt(((logs[i, j] + logs[k, m] - logs[i, m] - logs[k, j]) ** 2).sum())
    found = st.estimate(COUNTS["japan_1955"], "association", weighting="uniform")
    assert 2 * 4**2 * found.value == pytest.approx(altham)


EQUAL_MARGINS = [[7, 3, 1], [1, 11, 3], [3, 1, 13]]
INDEPENDENT = np.outer([3, 7, 11], [13, 1, 5])


@pytest.mark.parametrize(
    ("counts", "names"),
    [
        (EQUAL_MARGINS, "dissimilarity matusita relative_position relative_concentration"),
        (INDEPENDENT, "kappa association skew_association"),
        ([[3, 1, 6], [3, 5, 3], [3, 4, 9]], "net_change"),
    ],
)
def test_rounding_does_not_hide_a_model_that_holds(counts, names):
    assert {st.estimate(counts, name).value for name in names.split()} == {0}


@pytest.mark.parametrize("name", [name for name in FURTHER if name != "agreement"])
def test_model_fit_is_on_the_model_for_sparse_tables_too(name):
    chosen = measure(name)
    for counts in random_tables(9, 30, sizes=(3, 5, 12)):
        for smoothing in (0, 0.01):
            fit = chosen.model_fit((counts + smoothing) / (counts + smoothing).sum())
            assert fit.min() >= 0 and fit.sum() == pytest.approx(1)
            value = chosen.value(fit)
            assert abs(value - chosen.null_value) < 1e-9 or (np.isnan(value) and not smoothing)


@pytest.mark.parametrize(
    ("name", "where"), [("cohen_g", "(x, y)"), ("dissimilarity", "at x."), ("matusita", "after x ")]
)
def test_a_tie_is_named(name, where):
    table = st.Table([[9, 4, 2], [4, 9, 8], [2, 1, 9]], ["x", "y", "z"])
    assert where in message(st.estimate(table, name), "kink")


def test_bounds_that_depend_on_the_size():
    found = st.estimate(1 - np.eye(5), "shorrocks")
    assert (found.value, found.bounds, found.se) == (1.25, (0, 1.25), None)
    assert st.estimate([[0, 3], [4, 0]], "shorrocks").bounds == (0, 2)


def test_only_weighted_kappa_needs_the_order():
    table = st.Table(np.add(A, 1), scale="nominal")
    found = st.analyse(table, params={"weights": ["none", "linear"]}, intervals=[], tests=[])
    assert [e.status for e in found.estimates if e.measure == "kappa"] == ["ok", "not_applicable"]
    assert {e.measure for e in found.estimates if e.status == "ok"} & set(FURTHER) == {
        *("cohen_g", "skew_association", "dissimilarity", "agreement", "kappa"),
        *("shorrocks", "association"),
    }
