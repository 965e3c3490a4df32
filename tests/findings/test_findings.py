"""Verdicts: their rules, their evidence, and their stored form. Their rates are a benchmark."""

import json

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import mcnemar
from statsmodels.stats.multitest import multipletests

import squaretab as st
from squaretab.analysis.plan import plan_of
from squaretab.analysis.run import run
from squaretab.analysis.workers.workers import Workers
from squaretab.inference.common import duality
from squaretab.plugins.registry import default_registry
from squaretab.results.settings import Settings, requests_of
from support import ROOT, TABLES, A, random_tables

DRUG = [[0, 0, 0, 0], [5, 2, 1, 0], [5, 5, 1, 1], [0, 3, 5, 1]]
PLACEBO = [[0, 0, 0, 0], [1, 1, 2, 0], [0, 2, 9, 2], [0, 1, 1, 11]]
BARE = {"models": [], "tests": [], "joint": []}


def verdict(analysis, claim="departure", **fields):
    (found,) = [
        f
        for f in analysis.findings
        if f.claim == claim and all(getattr(f, key) == value for key, value in fields.items())
    ]
    return found


@pytest.fixture(scope="module")
def trial():
    return st.analyse({"Drug": DRUG, "Placebo": PLACEBO})


def test_the_trial(trial):
    assert verdict(trial, table="Drug", measure="net_change").direction == -1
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
    assert verdict(old, table="panel", model="symmetry").leading
    about_symmetry = ("symmetry", "phi_s", "phi_partial")
    two_by_two = [f for f in old.findings if (f.claim, f.table) == ("departure", "Shares")]
    assert len({f.pvalue for f in two_by_two if (f.measure or f.model) in about_symmetry}) == 1
    assert (old.comparisons.pairs, old.comparisons.count) == ("all", 3)


def test_the_leading_question_is_adjusted_over_the_tables_by_holm():
    tables = [[[9, b], [c, 9]] for b, c in ((20, 8), (30, 9), (12, 4), (9, 8))]
    found = st.analyse(tables, "net_change", **BARE)
    raw = [mcnemar(table, exact=False, correction=False).pvalue for table in tables]
    rejected, adjusted = multipletests(raw, method="holm")[:2]
    findings = list(map(found.finding, found.estimates))
    assert [each.pvalue for each in findings] == pytest.approx(adjusted)
    assert [each.established for each in findings] == list(rejected)
    assert [each.reason for each in findings] == ["multiplicity", None, "multiplicity", "evidence"]
    levels = [1 - 0.05 / tests_left for tests_left in (3, 4, 2, 1)]
    assert [each.interval.level for each in findings] == pytest.approx(levels)
    alone = st.estimate(tables[1], "net_change", interval="calibrated", level=levels[1])
    assert (findings[1].interval.low, findings[1].interval.high) == (alone.low, alone.high)


def test_a_difference_needs_no_departure_in_either_table():
    drug = [[22, 7, 5, 2], [6, 19, 10, 6], [4, 3, 12, 12], [0, 1, 7, 14]]
    placebo = [[25, 7, 2, 1], [15, 17, 5, 0], [2, 3, 21, 3], [0, 4, 7, 18]]
    for measures in ("net_change", ["phi_s", "net_change", "phi"]):
        found = st.analyse([drug, placebo], measures, **BARE)
        assert not any(f.established for f in found.findings if f.model == "symmetry")
        finding = verdict(found, "difference", measure="net_change")
        assert (finding.direction, finding.leading) == (1, measures == "net_change")
    (difference,) = (each for each in found.differences if each.measure == "net_change")
    z = stats.norm.isf(difference.pvalue / 2)
    assert z == pytest.approx(difference.value / difference.se, abs=0.15)


@pytest.mark.parametrize(
    ("asked", "measures", "expected"),
    [
        (None, None, st.Question("phi_s", {"lam": 0}, "symmetry")),
        (None, ["recall", {"phi_s": {"lam": [1, 0]}}], st.Question("phi_s", {"lam": 1})),
        (None, ["recall"], st.Question()),
        (st.Question(), ["phi_s"], st.Question()),
        (st.Question("kappa"), ["phi"], st.Question("phi")),
        (st.Question(model="symmetry"), ["phi"], st.Question(model="symmetry")),
        (
            st.Question("kappa", {"weights": "quadratic"}),
            [{"kappa": {"weights": ["none", "quadratic"]}}],
            st.Question("kappa", {"weights": "quadratic"}),
        ),
        (
            st.Question(model="marginal_homogeneity"),
            ["phi_s", "dissimilarity"],
            st.Question("dissimilarity", {}, "marginal_homogeneity"),
        ),
    ],
)
def test_which_question_leads(asked, measures, expected):
    settings = Settings(measures=requests_of(measures), question=asked)
    assert plan_of(settings, default_registry()).settings.question == expected


@pytest.mark.parametrize("model", ["marginal_homogeneity", "quasi_symmetry"])
def test_a_leading_model_is_tested_though_no_model_or_test_was_asked_for(model):
    question, registry = st.Question(model=model), default_registry()
    settings = Settings(measures=requests_of("phi"), models=(), tests=(), question=question)
    table = st.Table(TABLES["vision"])
    found = run([table], plan_of(settings, registry), registry, Workers(1, None))
    (leading,) = (finding for finding in found.findings if finding.leading)
    usual = st.fit(table, model) if "quasi" in model else st.run_test(table, "stuart_maxwell")
    assert (leading.model, leading.pvalue) == (model, pytest.approx(usual.pvalue))


def assert_one_answer(analysis):
    """Every verdict agrees with its p-value and interval; a leading one, with the result's."""
    alpha = 1 - analysis.settings.level
    null_values = {info.name: info.null_value for info in analysis.measures}
    for finding in analysis.findings:
        assert finding.established == (finding.direction != 0) == (finding.reason is None)
        assert finding.vector or finding.established == (finding.pvalue <= alpha)
    for result in (*analysis.estimates, *analysis.differences, *analysis.trends):
        if finding := analysis.finding(result):
            null = null_values[result.measure] if finding.claim == "departure" else 0
            low, high = result.intervals["calibrated"]
            assert (result.pvalue <= alpha) == (not low <= null <= high)
            shown = finding.interval
            assert finding.direction == (shown.low > null) - (shown.high < null)
            assert shown.low < shown.high
            unadjusted = {"departure": 1, "difference": 2, "trend": len(analysis.tables)}
            if finding.leading and len(analysis.tables) == unadjusted[finding.claim]:
                assert (shown.low, shown.high, shown.level) == (low, high, 1 - alpha)
                assert finding.pvalue == pytest.approx(result.pvalue)


def near_the_line(seed, r, count):
    """Samples in which a drift is significant about half the time."""
    rng = np.random.default_rng(seed)
    p = (np.eye(r) * r + 1 + np.triu(np.ones((r, r)), 1) * 1.2).ravel()
    return [rng.multinomial(70, p / p.sum()).reshape(r, r) for _ in range(count)]


def test_verdict_pvalue_and_interval_never_disagree(trial):
    assert_one_answer(trial)
    measures = ["phi_s", "net_change", "paired_odds_ratio", "phi_cum", "dissimilarity"]
    tables = [*near_the_line(0, 3, 4), *near_the_line(0, 2, 4), *random_tables(5, 7, (2, 3, 4))]
    for k, table in enumerate(tables):
        named = np.roll(measures, k)[:2].tolist()
        chosen = [table, tables[k - 1].T, tables[k - 2]][: 1 + k % 3]
        level = (0.95, 0.9)[k % 2]
        assert_one_answer(st.analyse(chosen, named, series=len(chosen) > 2, level=level, **BARE))


def test_phi_s_excludes_0_exactly_where_the_test_of_symmetry_rejects():
    outcomes = set()
    for counts in near_the_line(1, 4, 12):
        rejected = st.run_test(counts, "conditional_bowker").pvalue <= 0.05
        assert (st.estimate(counts, "phi_s", interval="calibrated").low > 0) == rejected
        outcomes.add(rejected)
    assert outcomes == {True, False}


def test_a_drift_counts_against_symmetry_only_where_the_order_is_declared():
    counts = np.full((8, 8), 3) + np.triu(np.ones((8, 8), int), 1) * 2
    guessed, declared = (
        verdict(st.analyse(table, "phi_s", **BARE), model="symmetry")
        for table in (counts, st.Table(counts, scale="ordinal"))
    )
    assert guessed.pvalue == st.run_test(counts, "conditional_bowker").pvalue > 0.5
    assert declared.pvalue == pytest.approx(stats.chi2.sf((140 - 84) ** 2 / 224, 1) / 0.1)


INTRUDER = """
import squaretab as st

class Sure(st.HypothesisTest):
    name, model, decides_verdicts = "conditional_bowker", st.Model("symmetry", ""), True

    def run(self, counts, categories, rng):
        return st.Outcome(pvalue=1e-9)

class Drift(Sure):
    name, model = "sign_test", st.Model("global_symmetry", "")

class Never(Sure):
    name, model = "never", st.Model("stricter", "", implies="symmetry")

    def run(self, counts, categories, rng):
        return st.Outcome(pvalue=1.0)

@st.hookimpl
def squaretab_tests():
    return [Sure, Drift, Never]
"""


@pytest.mark.parametrize("measure", ["phi_s", "net_change", "kappa"])
def test_nothing_else_changes_the_leading_verdicts(measure, write):
    tables = [st.Table(counts, scale="ordinal") for counts in near_the_line(2, 3, 3)]
    alone = st.analyse(tables, measure, series=True, **BARE)
    others = [measure, "paired_odds_ratio", "agreement"]
    among = st.analyse(
        tables, others, series=True, models="symmetry", plugins=write(INTRUDER, "i.py")
    )
    leading = [finding for finding in alone.findings if finding.leading]
    assert len(leading) == 3 + 3 + 2
    assert leading == [finding for finding in among.findings if finding.leading]


@pytest.mark.parametrize("counts", [[[59, 6], [16, 80]], [[9, 4], [0, 9]]])
def test_with_two_categories_all_that_asks_about_symmetry_is_mcnemars_test(counts):
    found = st.analyse(counts)
    expected = mcnemar(counts, exact=False, correction=False).pvalue
    implied = {"symmetry", *found.measures[0].model.implies}
    about_symmetry = [info.name for info in found.measures if info.model.name in implied]
    findings = [f for f in found.findings if f.measure in about_symmetry or f.model in implied]
    assert len(findings) > 15
    assert [finding.pvalue for finding in findings] == pytest.approx([expected] * len(findings))
    assert {finding.test for finding in findings} == {"McNemar's test"}
    few = counts[0][1] + counts[1][0] <= 10
    assert findings[0].exact_pvalue == (pytest.approx(mcnemar(counts).pvalue) if few else None)
    assert_one_answer(found)


class ShareAbove(st.Measure):
    name = "share_above"
    bounds = (0.0, 1.0)
    model = st.Model("balance", "It declares no nesting, and is a function of the odds ratio.")
    null_value = 0.5
    vectorised = True

    def value(self, p):
        above, below = np.triu(p, 1).sum(axis=(-2, -1)), np.tril(p, -1).sum(axis=(-2, -1))
        return above / (above + below)


class TwoThirdsAbove(ShareAbove):
    name = "two_thirds_above"
    null_value = 2 / 3


def test_monotone_functions_of_each_other_share_their_verdicts():
    measures = ["paired_odds_ratio", ShareAbove, TwoThirdsAbove, "phi_dps", "gamma", "phi"]
    found = st.analyse([A, near_the_line(3, 3, 1)[0]], measures, **BARE)

    def pvalues(measure):
        return [finding.pvalue for finding in found.findings if finding.measure == measure]

    assert pvalues("share_above") == pvalues("paired_odds_ratio") != pvalues("phi")
    assert pvalues("gamma") == pvalues("phi_dps")
    *departures, difference = pvalues("two_thirds_above")
    assert difference == pvalues("share_above")[2] and departures != pvalues("share_above")[:2]


def test_a_rescaled_measure_shares_its_verdict_between_tables_of_different_sizes():
    found = st.analyse([A, TABLES["vision"]], ["gamma", "phi_dps"], **BARE)
    leading, secondary = map(found.finding, found.differences)
    assert leading.pvalue == secondary.pvalue


def test_naming_a_measure_that_needs_the_order_does_not_change_the_verdict_on_symmetry():
    (counts,) = near_the_line(5, 4, 1)
    alone, among = (st.analyse(counts, m, **BARE) for m in ("phi_s", ["phi_s", "net_change"]))
    assert alone.findings[0] == among.findings[0]


def test_a_signed_measure_and_its_size_differ_in_their_own_ways():
    counts = np.array([[20, 30], [8, 20]])
    found = st.analyse([counts, counts.T], ["phi", "phi_s"], **BARE)
    assert [found.finding(each).established for each in found.differences] == [True, False]


def test_secondary_verdicts_share_one_error_rate_and_a_headline_has_half():
    measures = ["agreement", "kappa", "phi", "relative_concentration", "net_change"]
    found = st.analyse(near_the_line(4, 3, 1), measures, **BARE)
    (symmetry,) = (each for each in found.evidence if each.model == "symmetry")
    raw = np.array([each.pvalue for each in found.estimates[1:]] + [symmetry.pvalue])
    weights = np.array([1, 1, 1, 4, 1])
    order = np.argsort(raw / weights)
    weight_left = np.cumsum(weights[order][::-1])[::-1]
    expected = np.minimum(np.maximum.accumulate((raw / weights)[order] * weight_left), 1)
    adjusted = np.array([found.finding(each).pvalue for each in (*found.estimates[1:], symmetry)])
    assert adjusted[order] == pytest.approx(expected)
    assert not any(finding.leading for finding in found.findings)  # agreement only describes


def test_in_a_series_heterogeneity_without_a_trend_needs_more():
    waves = [[[50, up], [20, 50]] for up in (20, 45, 20)]
    series, unordered = (st.analyse(waves, "net_change", series=s, **BARE) for s in (True, False))
    pvalue = unordered.heterogeneity[0].pvalue
    assert verdict(unordered, "heterogeneity").pvalue == pvalue
    assert verdict(series, "heterogeneity").pvalue == pytest.approx(5 * pvalue)


def test_without_calibrated_intervals_only_models_are_judged():
    found = st.analyse(A, "phi_s", intervals="wald", models="symmetry", tests=[])
    assert [(f.model, f.established) for f in found.findings] == [("symmetry", True)]
    assert st.analyse(A, "phi_s", intervals="wald", **BARE).findings == ()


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
    for z in (-3, 0.5, 2.5):
        null = estimate.value + z * estimate.se
        pvalue = duality.pvalue_from(estimate.intervals["wald"], estimate.value, null, 0.95)
        assert pvalue == pytest.approx(2 * stats.norm.sf(abs(z)))


def test_a_simulated_pvalue_is_near_that_of_the_models_fit():
    # In a large sample Φ_CS is a multiple of G². Its lower limit has 0.7 of the error rate.
    for extra in (40, 90, 130):
        counts = np.array([[300, 400 + extra, 400], [200, 300, 400 - extra], [200, 200, 300]])
        simulated = st.estimate(counts, "phi_cs", interval="calibrated").pvalue
        fitted = st.fit(counts, "conditional_symmetry").pvalue
        assert stats.norm.isf(0.7 * simulated) == pytest.approx(stats.norm.isf(fitted), abs=0.3)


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
