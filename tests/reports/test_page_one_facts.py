"""Page one's facts, as data. Expected values are sums that can be checked by eye."""

import math
from dataclasses import replace

import numpy as np
import pytest

import squaretab as st
from squaretab_reports.content.page_one.facts import comparisons, counts, measures, models, raters
from squaretab_reports.content.page_one.facts.scores import scores_of
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.view import View
from support import ROOT, SPARSE, TABLES, A, matrix, shared_file

TABLE = st.Table(A)  # 20 10 5 / 3 30 15 / 0 5 40
NO_METHODS = {"models": [], "tests": []}


def test_a_split():
    split = counts.split_of(TABLE)
    assert (split.earlier, split.same, split.later) == (8, 90, 30)
    assert split.net == 15  # the margins are 35 48 45 and 23 45 60
    assert (split.first_in_rows, split.first_in_columns) == (35, 23)


def test_balances_and_the_largest_changes():
    assert counts.balances_of(TABLE)[0] == counts.Balance(0, 35, 23, loss=15, gain=3, net=-12)
    assert counts.margin_change_of(TABLE) == counts.MarginChange([2], 15, [0], 12)
    assert counts.margin_change_of(st.Table(matrix("1 4 4 / 0 1 0 / 0 0 1"))).gainers == [1, 2]


def test_a_cycle_changes_no_margin():
    cycle = st.Table(matrix("1 5 0 / 0 1 5 / 5 0 1"))
    assert counts.margin_change_of(cycle) is None and counts.split_of(cycle).net == 0


def test_rankings_own_up_to_ties():
    assert counts.commonest_cells(TABLE, 2) == counts.Ranking(
        [counts.Cell(1, 2, 15, 5), counts.Cell(0, 1, 10, 3)], more_tied=0
    )
    level = counts.commonest_cells(st.Table(matrix("9 4 1 / 4 9 0 / 0 4 9")), 1)
    assert level == counts.Ranking([counts.Cell(0, 1, 4, 4)], more_tied=1)
    assert [cell.count for cell in counts.largest_excesses(TABLE, 9).cells] == [15, 10, 5]
    assert counts.largest_excesses(st.Table(matrix("1 2 / 2 1")), 3).cells == []


def test_prevalence():
    rare = counts.prevalence_of(st.Table(matrix("191 4 / 4 1")))
    assert (rare.rarest, rare.rarest_share) == (1, pytest.approx(0.025))


@pytest.fixture(scope="module")
def arms():
    """Net changes of -30 and 10 in 100."""
    tables = {"down": matrix("20 10 / 40 30"), "up": matrix("20 30 / 20 30")}
    return View(st.analyse(tables, "net_change", **NO_METHODS))


def test_tables_share_the_direction_of_the_farthest(arms):
    scale = measures.scale_of(arms, arms.measures[0], "direction")
    values = [reading.value for reading in measures.readings_of(arms, scale).values()]
    assert values == pytest.approx([0.3, -0.1])
    (gap,) = comparisons.comparison_of(arms, scale).gaps
    assert gap.higher == "down" and gap.size.value == pytest.approx(0.4)
    assert 0 < gap.size.limits[0] < 0.4 < gap.size.limits[1] and gap.size.established


def test_a_reading_has_the_interval_that_its_verdict_used(arms):
    estimate = arms.analysis.estimates[0]
    interval = arms.finding(estimate).interval
    reading = measures.reading_of(arms, estimate)
    assert (reading.limits, reading.level) == ((interval.low, interval.high), 0.975)
    alone = measures.reading_of(arms, estimate, with_verdict=False)
    assert (alone.limits, alone.established) == (estimate.intervals["calibrated"], None)


def test_a_stored_verdict_gets_no_interval_that_contradicts_it(arms):
    denied = [replace(f, established=False, interval=None) for f in arms.analysis.findings]
    view = View(replace(arms.analysis, findings=tuple(denied)))
    assert measures.reading_of(view, view.analysis.estimates[0]).limits is None


def test_a_value_lies_within_its_limits():
    view = View(st.analyse(SPARSE, "phi_s", **NO_METHODS))
    estimate = replace(view.analysis.estimates[0], value=0.9)
    reading = measures.reading_of(view, estimate)
    assert reading.corrected_for_bias and reading.value == estimate.bias_corrected


def test_a_trend_spans_the_tables_that_it_rests_on():
    waves = {f"Y{k}": [[400, 100 + 10 * k], [100 - 10 * k, 400]] for k in range(4)}
    view = View(st.analyse(waves, "net_change", series=True, **NO_METHODS))
    line = comparisons.trend_of(view, measures.Scale(view.measures[0], "direction", -1))
    assert (line.slope.value, line.change) == pytest.approx((-0.02, -0.06), abs=1e-3)


def causes(table, ordered=True):
    fitted = ["symmetry", "quasi_symmetry", "conditional_symmetry"]
    view = View(st.analyse(table, "phi_s", models=fitted, tests=[], intervals="wald"))
    return {c.name: c.share for c in models.causes_in(view, view.tables[0], ordered)}, view


def test_a_cause_takes_up_a_share_of_g2():
    shares, view = causes(TABLES["japan_1955"])
    whole, quasi, conditional = (fit.g2 for fit in view.analysis.fits)
    assert list(shares.values()) == pytest.approx([1 - quasi / whole, 1 - conditional / whole])
    assert "one overall drift" not in causes(TABLES["japan_1955"], ordered=False)[0]


def test_no_cause_is_given_where_the_sample_could_not_tell():
    """The population is only 59% drift, but at this size no fit would reject pure drift."""
    shares, view = causes(matrix("12 9 2 2 / 2 12 9 2 / 3 2 12 9 / 1 3 2 12"))
    assert view.rejected(view.tables[0], "symmetry") and shares == {}


def test_the_most_fluid_country():
    view = View(st.analyse(shared_file("erikson.csv"), "agreement", by="country", models="unidiff",
                           tests=[], intervals="wald"))  # fmt: skip
    scores = scores_of(view, "unidiff")
    assert [table.part for table in scores.weakest_first] == ["S", "EW", "F"]
    assert scores.differ and scores.misfits


def test_the_rater_who_agrees_least():
    values = np.array([[np.nan, 0.9, 0.3], [0.9, np.nan, 0.5], [0.3, 0.5, np.nan]])
    pairs = raters.RaterPairs("", ("a", "b", "c"), values)
    assert pairs.means == pytest.approx([0.6, 0.7, 0.4]) and pairs.least_agreeing == [2]


def test_the_matrix_of_raters_holds_each_pair():
    names = [f"Reader {letter}" for letter in "ABCD"]
    file = ROOT / "config/invented/four_raters.csv"
    view = View(st.analyse(file, raters=names, intervals="wald"))
    (pairs,) = raters.rater_pairs(view, view.measures[0])
    alone = st.estimate(st.read(file, "Reader B", "Reader D"), "kappa", weights="quadratic")
    assert pairs.values[1, 3] == pairs.values[3, 1] == pytest.approx(alone.value)


RATIO = numbers.Format(None, landmarks=(0, 1), is_ratio=True)


@pytest.mark.parametrize(
    ("form", "given", "written"),
    [
        (numbers.PERCENT, (0.724, 0.43, 0.87), "72% 43% 87%"),
        (numbers.PERCENT, (0.0578, 0.05724, 0.0583), "5.78% 5.72% 5.83%"),
        (numbers.PERCENT, (0.002, 0.00161, 0.00239), "0.20% 0.16% 0.24%"),
        (numbers.PERCENT, (0.3, 0.001, 0.6), "30.0% 0.1% 60.0%"),  # a limit is not rounded to 0
        (numbers.PERCENT, (0.996, 0.97, 1), "99.6% 97.0% 100.0%"),
        (numbers.PERCENT, (0.0, -0.0, 0.2), "0% 0% 20%"),
        (RATIO, (29 / 3, 3.13, 29.9), "9.7 3.1 29.9"),
        (RATIO, (2.5, 1.003, 6), "2.500 1.003 6.000"),
        (RATIO, (math.inf, 1.82, math.inf), "∞ 1.8 ∞"),
        (numbers.Format(3), (0.1, -0.0002, 0.2), "0.1000 −0.0002 0.2000"),
    ],
)
def test_a_value_and_its_limits_have_the_same_decimals(form, given, written):
    assert " ".join(form.write(*given)) == written


def test_a_test_named_after_people_keeps_its_capital():
    assert numbers.test_text("Rao and Scott's F test", 0.5, False).startswith("Rao and")
    assert numbers.test_text("Sign test", 0.5, False).startswith("sign test, p")


def test_a_share_is_rounded_one_way_however_it_was_computed():
    for k in range(2, 400, 4):
        assert numbers.share_text(k / 400) == numbers.share_text(1 - (400 - k) / 400)
