"""Verdicts: their rules, their evidence, and their stored form. Their rates are a benchmark."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import squaretab as st
from squaretab.findings import pvalues
from squaretab.findings.decide import with_findings
from squaretab.plugins.registry import default_registry
from support import ROOT, TABLES, A, random_tables

DRUG = [[0, 0, 0, 0], [5, 2, 1, 0], [5, 5, 1, 1], [0, 3, 5, 1]]
PLACEBO = [[0, 0, 0, 0], [1, 1, 2, 0], [0, 2, 9, 2], [0, 1, 1, 11]]
BARE = {"models": [], "tests": [], "joint": []}
# Ten pairs, of which the first is unbalanced. The others hide it from both tests of symmetry.
ONE_PAIR = np.full((5, 5), 30) + np.triu(np.ones((5, 5), int), 1) * -2
ONE_PAIR[0, 1], ONE_PAIR[1, 0] = 42, 20


def verdict(analysis, claim="departure", **fields):
    (found,) = [
        f
        for f in analysis.findings
        if f.claim == claim and all(getattr(f, key) == value for key, value in fields.items())
    ]
    return found


def with_limits(analysis, limits):
    """Decided again, as if the measures' calibrated intervals had been these."""
    estimates = [
        replace(e, intervals={"calibrated": pair}, bias_corrected=sum(pair) / 2)
        for e, pair in zip(analysis.estimates, limits, strict=True)
    ]
    return with_findings(replace(analysis, estimates=tuple(estimates)), [], default_registry())


@pytest.fixture(scope="module")
def trial():
    return st.analyse({"Drug": DRUG, "Placebo": PLACEBO})


def test_the_trial(trial):
    assert verdict(trial, table="Drug", measure="net_change").direction == -1
    assert verdict(trial, table="Drug", measure="phi").direction == 1
    assert verdict(trial, table="Drug", model="symmetry").established
    assert not verdict(trial, table="Placebo", model="symmetry").established
    assert not verdict(trial, table="Placebo", measure="net_change").established
    found = verdict(trial, "difference", measure="net_change")
    assert (found.table, found.other, found.direction) == ("Drug", "Placebo", -1)
    assert not verdict(trial, "difference", measure="phi_s").established


def test_a_measure_that_describes_can_differ_and_cannot_depart(trial):
    assert [f.claim for f in trial.findings if f.measure == "agreement"] == ["difference"]


def test_stored_form(trial, tmp_path):
    first = json.loads(trial.to_json())["findings"][0]
    assert list(first.items())[:7] == [
        *{"claim": "departure", "table": "Drug", "other": None, "measure": "phi_s"}.items(),
        *{"params": {"lam": 0}, "established": True, "direction": 1}.items(),
    ]
    trial.save(tmp_path / "trial.json")
    assert st.load(tmp_path / "trial.json").findings == trial.findings
    assert len(trial.to_frame("findings")) == len(trial.findings)


def test_each_result_finds_its_verdict(trial):
    assert trial.finding(trial.estimates[0]) == trial.findings[0]
    assert trial.finding(trial.tests[0]) == trial.finding(trial.fits[0])
    assert trial.finding(trial.fits[0]) == verdict(trial, table="Drug", model="symmetry")
    assert trial.finding(trial.regions[0]) == verdict(trial, table="Drug", vector="Ψ")
    undefined = next(e for e in trial.estimates if e.status == "undefined")
    assert trial.finding(undefined) is None


def test_a_file_without_findings_gets_the_same_ones(trial, tmp_path):
    """Stripped, like a file of the first release, of the nesting too."""
    stored = json.loads(trial.to_json())
    for key in ("findings", "verdict_rules", "evidence", "comparisons", "trends", "heterogeneity"):
        del stored[key]
    for info in stored["measures"] + stored["methods"]:
        info["model"] = {key: info["model"][key] for key in ("name", "description", "title")}
        info.pop("rescales", None)
    (tmp_path / "old.json").write_text(json.dumps(stored))
    assert st.load(tmp_path / "old.json") == trial
    del stored["measures"][0]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    with pytest.raises(st.InputError, match="damaged"):
        st.load(tmp_path / "old.json")


def test_the_first_releases_file_has_verdicts():
    old = st.load(ROOT / "tests/fixtures/format1/results.json")
    assert verdict(old, table="panel", model="symmetry").established
    assert (old.comparisons.pairs, old.comparisons.count) == ("all", 3)


def test_the_papers_tables_are_asymmetric_and_adjusted_by_holm():
    names = ["estrogen", "japan_1955", "japan_1975", "prices", "production", "vision"]
    found = st.analyse({name: TABLES[name] for name in names}, "phi_s", **BARE)
    assert all(found.finding(estimate).established for estimate in found.estimates)
    general, drift = (
        np.array([st.run_test(TABLES[name], test).pvalue for name in names])
        for test in ("conditional_bowker", "sign_test")
    )
    expected = multipletests(np.minimum(general / 0.8, drift / 0.2), method="holm")[1]
    adjusted = [verdict(found, table=name, model="symmetry").adjusted_pvalue for name in names]
    assert adjusted == pytest.approx(expected, rel=1e-9, abs=0)


def test_no_verdict_contradicts_another():
    measures = ["phi_s", "net_change", "phi_dps", "gamma"]
    models = ["conditional_symmetry", "quasi_symmetry", "double_symmetry", "independence"]
    tables = list(random_tables(3, 9, sizes=(3, 4)))
    for start in (0, 3, 6):
        found = st.analyse(tables[start : start + 3], measures, models=models, tests=[])
        nesting = {info.model.name: info.model for info in found.measures + found.methods}
        fallen = {(f.table, f.model): f.established for f in found.findings if f.model}
        for (table, model), established in fallen.items():
            narrower = nesting[model].implied_by if established else ()
            assert all(fallen.get((table, other), True) for other in narrower)
        for estimate, info in zip(found.estimates, found.measures * 3, strict=True):
            if (finding := found.finding(estimate)) and finding.established:
                low, high = estimate.intervals["calibrated"]
                assert (low if finding.direction > 0 else -high) > 0
                assert fallen[estimate.table, info.model.name]
        for finding in found.findings:
            assert finding.established == (finding.direction != 0) == (finding.reason is None)
            if finding.claim == "difference" and finding.established:
                assert verdict(found, "heterogeneity", measure=finding.measure).established
        rescaled = [[f.established for f in found.findings if f.measure == m] for m in measures[2:]]
        assert rescaled[0] == rescaled[1]


def test_a_drift_that_the_general_test_misses_opens_the_gate():
    counts = np.full((8, 8), 3) + np.triu(np.ones((8, 8), int), 1) * 2
    assert st.run_test(counts, "bowker").pvalue > 0.5
    assert verdict(st.analyse(counts, "net_change", **BARE), measure="net_change").direction == 1


def test_a_nominal_table_has_the_general_test_alone():
    found = st.analyse(st.Table(A, scale="nominal"), "phi_s", **BARE)
    expected = st.run_test(A, "conditional_bowker").pvalue
    assert verdict(found, model="symmetry").adjusted_pvalue == expected


class FirstPair(st.Measure):
    name = "first_pair"
    bounds = (-1.0, 1.0)
    model = st.Model("equal_first_pair", "It declares no nesting.")
    vectorised = True

    def value(self, p):
        return p[..., 0, 1] - p[..., 1, 0]


class Corners(FirstPair):
    name = "corners"
    model = st.Model("equal_corners", "Symmetry does not imply it.")

    def value(self, p):
        return p[..., 0, 0] - p[..., -1, -1]


def test_a_plugin_that_declares_no_nesting_is_put_behind_the_gate_only_if_it_belongs():
    counts = ONE_PAIR + np.diag([30, 0, 0, 0, 0])
    found = st.analyse(counts, [FirstPair, Corners], **BARE)
    assert all(e.intervals["calibrated"][0] > 0 for e in found.estimates)
    assert verdict(found, measure="first_pair").reason == "nesting"
    assert verdict(found, measure="corners").established


def test_a_measure_is_not_starred_while_its_interval_holds_the_model():
    found = with_limits(st.analyse(TABLES["japan_1955"], "phi_s", **BARE), [(0.0, 0.3)])
    assert verdict(found, model="symmetry").established
    assert verdict(found, measure="phi_s").reason == "evidence"


def test_rescaled_measures_share_a_verdict_whatever_their_intervals():
    plain = st.analyse(TABLES["japan_1955"], ["phi_dps", "gamma"], **BARE)
    for low, expected in ((0.0, False), (0.01, True)):
        found = with_limits(plain, [(0.01, 0.1), (low, 0.1)])
        assert [f.established for f in found.findings if f.measure] == [expected] * 2


def test_an_interval_alone_is_adjusted_over_the_tables():
    plain = st.analyse([A, A, A], Corners, **BARE)
    found = with_limits(plain, [(0.001, 0.2), (0.1, 0.2), (0.2, math.inf)])
    assert [found.finding(e).reason for e in found.estimates[:2]] == ["multiplicity", None]


def test_without_calibrated_intervals_only_models_are_judged():
    found = st.analyse(A, "phi_s", intervals="wald", models="symmetry", tests=[])
    assert [(f.model, f.established) for f in found.findings] == [("symmetry", True)]
    assert st.analyse(A, "phi_s", intervals="wald", **BARE).findings == ()


def test_one_difference_among_many_measures_needs_more_than_its_own_interval():
    tables = [[[50, 90], [10, 50]], [[50, 75], [28, 47]]]
    alone = st.analyse(tables, "net_change", **BARE)
    assert verdict(alone, "difference").established
    idle = [type(f"C{k}", (Corners,), {"name": f"corners{k}"}) for k in range(8)]
    among = st.analyse(tables, ["net_change", *idle], **BARE)
    assert verdict(among, "difference", measure="net_change").reason == "multiplicity"


def test_tables_in_which_a_model_stands_do_not_differ_on_it():
    found = st.analyse([ONE_PAIR, ONE_PAIR.T], FirstPair, **BARE)
    assert found.differences[0].simultaneous[0] > 0
    assert verdict(found, "difference").reason == "nesting"


@pytest.mark.parametrize(
    ("counts", "model", "method"),
    [
        (TABLES["vision"], "quasi_symmetry", "G²"),
        (A, "quasi_symmetry", "X²"),
        ([[40, 1, 0], [1, 0, 0], [0, 0, 1]], "independence", "G²"),  # X² is 43, from one subject
    ],
)
def test_evidence_from_a_fit(counts, model, method):
    found = st.analyse(counts, "phi_s", intervals=[], models=model, tests=[])
    (fit,), (shown,) = found.fits, [e for e in found.evidence if e.model == model]
    assert shown.method == method
    assert shown.pvalue == pytest.approx(
        stats.chi2.sf(fit.x2 if method == "X²" else fit.g2, fit.df)
    )
    assert fit.pvalue == pytest.approx(stats.chi2.sf(fit.g2, fit.df))


def test_a_normal_interval_gives_back_its_pvalue():
    estimate = st.estimate(A, "phi")
    normal = replace(
        estimate,
        intervals={"calibrated": estimate.intervals["wald"]},
        bias_corrected=estimate.value,
    )
    for z in (-3, 0.5, 2.5):
        found = pvalues.from_interval(normal, estimate.value + z * estimate.se)
        assert found == pytest.approx(2 * stats.norm.sf(abs(z)))
    raw = [0.04, 0.012, 0.5, 0.013]
    assert pvalues.simes(raw) == pytest.approx(stats.false_discovery_control(raw).min())


NAMESAKE = """
import numpy as np, squaretab as st

class Other(st.Fitter):
    model = st.Model("global_symmetry", "In truth, independence.")

    def fit(self, counts):
        expected = np.outer(counts.sum(1), counts.sum(0)) / counts.sum()
        return st.Solution(expected=expected, df=(len(counts) - 1) ** 2)

@st.hookimpl
def squaretab_models():
    return [Other]
"""


def test_a_third_partys_model_is_not_judged_by_its_namesakes_test(write):
    plugin = write(NAMESAKE, "namesake.py")
    found = st.analyse([[20, 5], [5, 20]], "phi_s", models="global_symmetry", plugins=plugin)
    (evidence,) = (each for each in found.evidence if each.model == "global_symmetry")
    assert evidence.pvalue == found.fits[0].pvalue < 0.001
