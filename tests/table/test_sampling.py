"""Errors, intervals and differences under a design, against the defining sums over subjects."""

import numpy as np
import pytest
from scipy.stats import t

import squaretab as st
from coverage_cases import PSI, survey
from designs import tilted
from squaretab.table import design
from support import codes, message
from surveys import Clusters, Weights, table_of

R = 3
SHIFT = np.sign(np.subtract.outer(np.arange(R), np.arange(R))).T.ravel()  # of net_change
RNG = np.random.default_rng(4)
CELL, WEIGHT = RNG.integers(R * R, size=240), RNG.lognormal(0, 0.5, 240)
CLUSTER = np.arange(240) % 13
STRATUM_OF = np.array([0] * 7 + [1] * 5 + [2])  # the last cluster is alone
FIRST = RNG.random(240) < 0.4


def by_definition(cluster, stratum_of, inside):
    """The clusters' z, centred and scaled so that V is the sum of their squares."""
    w = WEIGHT * inside
    e = np.eye(R * R)[CELL]
    z = np.zeros((len(stratum_of), R * R))
    np.add.at(z, cluster, w[:, None] * (e - w @ e / w.sum()) / w.sum())
    for h in set(stratum_of):
        if (m := (stratum_of == h).sum()) > 1:
            z[stratum_of == h] -= z[stratum_of == h].mean(axis=0)
            z[stratum_of == h] *= np.sqrt(m / (m - 1))
    return z


def clustered(inside):
    plain = table_of(R, CELL[inside], WEIGHT[inside])
    plan = design.clustered((R, R), CLUSTER[inside], CELL[inside], WEIGHT[inside], STRATUM_OF, "s")
    return plain._sampled(plain.n, plain.squared_weights, plan)


def test_a_domains_error_design_effect_and_t_interval():
    table, z = clustered(FIRST), by_definition(CLUSTER, STRATUM_OF, FIRST)
    found = st.estimate(table, "net_change")
    assert (found.se, found.df) == pytest.approx((np.linalg.norm(z @ SHIFT), 10))
    assert found.high - found.value == pytest.approx(t.isf(0.025, 10) * found.se)
    effect = table.n * ((z**2).sum(axis=0) / table.probabilities.ravel()).sum() / (R * R - 1)
    assert table.sampling.design_effect == pytest.approx(effect)
    assert table.sampling.effective_size == pytest.approx(table.n / effect)


def test_strata_without_clusters():
    stratum = STRATUM_OF[CLUSTER]
    sums, squares = (np.bincount(CELL, w).reshape(R, R) for w in (WEIGHT, WEIGHT**2))
    plan = design.stratified((R, R), stratum, CELL, WEIGHT, WEIGHT**2, np.bincount(stratum), "s")
    table = st.Table(sums)._sampled(240, squares, plan)
    z = by_definition(np.arange(240), stratum, True)
    found = st.estimate(table, "net_change", interval=["wald", "calibrated"])
    assert (found.se, found.df) == pytest.approx((np.linalg.norm(z @ SHIFT), 237))
    assert found.intervals["calibrated"] == pytest.approx(found.intervals["wald"], abs=found.se / 2)


def test_differences_allow_for_shared_clusters(tmp_path):
    tables = {"a": clustered(FIRST), "b": clustered(~FIRST)}
    z = by_definition(CLUSTER, STRATUM_OF, FIRST) - by_definition(CLUSTER, STRATUM_OF, ~FIRST)
    analysis = st.analyse(tables, ["net_change", *PSI], models=[], tests=[])
    analysis.save(tmp_path / "r.json")
    loaded = st.load(tmp_path / "r.json")
    assert loaded == analysis
    for found in (analysis.differences[0], st.compare(*loaded.tables, "net_change")):
        assert found.se == pytest.approx(np.linalg.norm(z @ SHIFT))
        assert found.high - found.value == pytest.approx(t.isf(0.025, 10) * found.se)
    assert analysis.region_differences[0].pvalue == st.compare(*loaded.tables, PSI).pvalue


def test_the_vector_test_under_a_design_is_hotellings():
    from scipy.stats import f

    from squaretab.inference.joint import influences, members_of

    tables = clustered(FIRST), clustered(~FIRST)
    scores = [
        by_definition(CLUSTER, STRATUM_OF, inside)
        @ influences(table, members_of(PSI, {})).reshape(2, -1).T
        for table, inside in zip(tables, (FIRST, ~FIRST), strict=True)
    ]
    gap, found = scores[0] - scores[1], st.compare(*tables, PSI)
    statistic = found.value @ np.linalg.solve(gap.T @ gap, found.value)
    assert (found.statistic, found.pvalue) == pytest.approx(
        (statistic, f.sf(statistic * 9 / 20, 2, 9))
    )


@pytest.mark.parametrize("scheme", [Weights(400, 1), Clusters(30, 20)], ids=["weights", "clusters"])
def test_coverage_under_a_design(scheme):
    row = survey("", scheme, tilted(6, 0), "phi_s", 30, np.random.default_rng(0))
    assert row.calibrated >= 0.9 > 0.5 > row.wald


def test_what_a_design_cannot_give_has_its_reason():
    found = st.estimate(clustered(FIRST), "phi_s", interval="bootstrap")
    assert found.low is None and "calibrated" in message(found, "no_interval")
    one_cluster = table_of(R, CELL, WEIGHT, np.zeros(240, int))
    found = st.estimate(one_cluster, "phi_s", interval=["wald", "calibrated"])
    assert found.se is None and "degrees of freedom" in message(found, "no_interval")
    alike = table_of(R, np.tile(CELL, 3), np.ones(720), np.repeat(np.arange(3), 240))
    found = st.estimate(alike, "phi_s", interval=["calibrated", "wald"])
    assert found.se is None and found.low is None and "boundary" in codes(found)
