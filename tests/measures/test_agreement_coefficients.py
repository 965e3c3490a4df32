"""Gwet's, Scott's and Brennan and Prediger's coefficients, and kappa with scores."""

import numpy as np
import pytest

import squaretab as st
from squaretab.plugins.registry import default_registry
from support import A, codes, message, quick_checks, random_tables, standard_records

NAMES = ["gwet_ac", "scott_pi", "brennan_prediger"]


@pytest.mark.parametrize(("table", "name", "options", "expected"), standard_records("C"))
def test_values_from_irrcac_and_vcd(table, name, options, expected):
    estimate = st.estimate(table, name, params=options, interval=[])
    assert estimate.value == pytest.approx(expected["value"], abs=1e-9)
    assert (estimate.se or 0) == pytest.approx(expected["se"], abs=1e-9)


def by_definition(counts, name, power, scores):
    """(p_a - p_e) / (1 - p_e), with weights that give credit for agreement."""
    p, r = counts / counts.sum(), len(counts)
    distance = abs(np.subtract.outer(scores, scores)) / np.ptp(scores)
    weights = 1 - distance**power if power else np.eye(r)
    mean = (p.sum(axis=0) + p.sum(axis=1)) / 2
    chance = {
        "gwet_ac": weights.sum() * (mean @ (1 - mean)) / (r * (r - 1)),
        "scott_pi": mean @ weights @ mean,
        "brennan_prediger": weights.sum() / r**2,
    }[name]
    return ((weights * p).sum() - chance) / (1 - chance)


@pytest.mark.parametrize("name", NAMES)
def test_values_with_scores_match_the_definition(name):
    for counts in random_tables(3, 6, sizes=(4,)):
        for power, weights in enumerate(["none", "linear", "quadratic"]):
            estimate = st.estimate(
                counts, name, weights=weights, scores=[-2, 1, 3, 10], interval=[]
            )
            expected = by_definition(counts, name, power, np.array([-2, 1, 3, 10]))
            assert estimate.value == pytest.approx(expected)
            assert ("scores_unused" in codes(estimate)) == (weights == "none")


@pytest.mark.parametrize("name", ["kappa", *NAMES])
@pytest.mark.parametrize(
    "params", [{"weights": "quadratic"}, {"weights": "linear", "scores": "0,1,5"}]
)
def test_conformance_with_weights(name, params):
    for check in quick_checks(default_registry().measure(name, params)):
        if check.name in ("bounds", "gradient", "stacks"):
            check()


@pytest.mark.parametrize("weights", ["none", "linear", "quadratic"])
def test_the_lower_bound_is_reached_by_the_farthest_disagreement(weights):
    estimate = st.estimate(np.eye(5, k=4), "brennan_prediger", weights=weights)
    assert estimate.value == estimate.bounds[0]


def test_independent_ratings_of_a_rare_finding_get_no_verdict_of_agreement():
    independent = np.outer([95, 5], [95, 5])
    analysis = st.analyse(independent, ["kappa", *NAMES], models=[], tests=[])
    assert analysis.estimates[1].value > 0.85
    assert not any(finding.established for finding in analysis.findings)


def test_what_leaves_a_coefficient_undefined_or_changes_it_is_named():
    one_category = st.Table([[9, 0], [0, 0]], ["absent", "present"])
    assert "always absent" in message(st.estimate(one_category, "scott_pi"), "undefined")
    gwet = st.estimate(one_category, "gwet_ac")
    assert gwet.value == 1 and "present" in message(gwet, "unused_category")
    for name in ["kappa", *NAMES]:
        alike = st.estimate(A, name, weights="linear", scores=[2, 2, 2])
        assert alike.value is None and "all equal" in message(alike, "undefined")
