"""What page one says, and that nothing in a report contradicts the findings."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import squaretab as st
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Grid, Picture, plain
from squaretab_reports.figures.drawing import PAGE_WIDTH, Dots, Lines
from support import NET_SHIFT, ROOT, SPARSE, TABLES, A, net_shift, shared_file

QUICK = {"intervals": "wald", "models": [], "tests": []}
KINDS = {"models": ["symmetry", "quasi_symmetry", "conditional_symmetry"], "tests": []}
LEADING = ["phi_s", "net_change", "agreement"]
GRADES = ["None", "Mild", "Moderate", "Severe"]
TRIAL = st.read(ROOT / "config/invented/trial.csv", "Before", "After", "Patients", "Arm", GRADES)


def blocks(analysis, section):
    return next(each.blocks for each in report_of(analysis).sections if each.name == section)


def lines(analysis, section="summary"):
    found = blocks(analysis, section)
    texts = (t for b in found for t in getattr(b, "items", [getattr(b, "text", ())]))
    return [plain(text).replace("\xa0", " ") for text in texts if text]


def summary(analysis, section="summary"):
    return " ".join(lines(analysis, section))


def grids(analysis, section):
    return [block for block in blocks(analysis, section) if isinstance(block, Grid)]


def answer(analysis, question):
    return next((line for line in lines(analysis) if line.startswith(question)), "")


@pytest.fixture(scope="module")
def trial():
    return st.analyse(TRIAL, [*LEADING, "phi", "phi_ps"], **KINDS)


def test_a_trial(trial):
    words = summary(trial)
    assert (
        "Drug (n = 29). 23 moved towards None, 4 stayed and 2 moved towards Severe: "
        "a net 72% towards None (95% interval"
    ) in words
    assert "21 stayed and 4 moved towards Severe. No net shift is established" in words
    assert "net shift towards None is larger in Drug than in Placebo, by 69 points" in words
    assert "share that stayed is larger in Placebo than in Drug, by 56 points" in words
    assert "in the imbalance (Φ_S), which ignores how many moved" in words
    assert "from Mild to None (5, against 0 the other way) and from Moderate to None (5," in words
    assert "The estimate of 0.249 in Placebo" in words
    assert "point symmetry" not in words and "trial" not in words
    questions = [line.partition("?")[0] for line in lines(trial) if "?" in line]
    assert questions == [
        "What happened",
        "Is the imbalance real",
        "How large is it",
        "What kind is it",
        "Do the tables differ",
    ]
    assert [b.name for b in blocks(trial, "summary") if isinstance(b, Picture)] == ["summary"]


def test_measures_that_ignore_the_stayers_say_so():
    words = answer(st.analyse(TRIAL, ["phi_s", "phi"], **KINDS), "Do the tables differ?")
    assert "No difference is established in the imbalance (Φ_S) or" in words
    assert "These measures ignore how many moved, which is 86% in Drug and 30% in Placebo." in words


def test_mobility_in_three_countries():
    order = ["I", "II", "III", "IVa", "IVb", "IVc", "V/VI", "VIIa", "VIIb"]
    tables = st.read(shared_file("erikson.csv"), "origin", "destination", "Freq", "country", order)
    words = summary(st.analyse(tables, "phi_s", **KINDS))
    assert re.search(r"Φ_S = 0.358 in S .*split 84 to 16; .* 0.126 in EW .*or 71 to 29", words)
    assert "In F and S, a change in the sizes of the categories is enough to account" in words
    assert "In EW, a change in the sizes of the categories accounts for 94%" in words
    assert "All three pairs were compared" in words


def test_two_raters():
    _, *rows = csv.reader(shared_file("MSPatients.csv").read_text("utf-8").splitlines())
    counts = np.array([row[1:5] for row in rows], dtype=int)
    table = st.Table(counts, [row[0] for row in rows])
    words = summary(st.analyse(table, families="agreement", **KINDS))
    assert (
        "the two agree on 64 (43%). In 70 of the 85 disagreements the column lies nearer Certain"
        in words
    )
    assert "shows agreement beyond chance, with κ = 0.208" in words
    assert "Do the two ratings differ systematically? Yes" in words and "moved" not in words


def test_a_slight_departure_is_called_slight():
    words = summary(st.analyse(TABLES["vision"], "phi_s", **KINDS))
    assert "Φ_S = 0.006" in words and "split 55 to 45. It is slight" in words


def test_noise_is_not_taken_for_a_departure():
    found = st.analyse(SPARSE, "phi_s", **KINDS)
    assert found.estimates[0].intervals["wald"][0] > 0  # though its population is symmetric
    assert "No imbalance is established" in summary(found)
    assert "does not show that it holds" in summary(found) and "What kind" not in summary(found)


@pytest.fixture(scope="module")
def series():
    """The net shift is k/50 in year k, so its slope is 2 points a year."""
    tables = {
        f"Y{k}": [[300, 100 + 5 * k, 50 + 5 * k], [100 - 5 * k, 200, 50], [50 - 5 * k, 50, 100]]
        for k in range(6)
    }
    return st.analyse(tables, LEADING, series=True, reference="Y0", **KINDS)


def test_a_series(series):
    words = summary(series)
    assert "net shift towards “3” rises by 2.0 points per step" in words
    assert "on that line by 10 points from Y0 to Y5" in words
    assert "No trend is established in the share that stayed" in words
    assert "Each was compared with Y0" in words
    assert {"summary", "series", "forest"} <= set(series.figures())


def test_a_difference_at_another_setting_is_owned_up_to():
    found = st.analyse(TRIAL, {"phi_s": {"lam": [0, 1]}}, models=[], tests=[])
    findings = [
        replace(f, established=f.params == {"lam": 1}, direction=int(f.params == {"lam": 1}))
        if f.claim == "difference"
        else f
        for f in found.findings
    ]
    words = summary(replace(found, findings=tuple(findings)))
    assert "No difference is established in the imbalance (Φ_S at λ = 0)" in words
    assert "A difference is established in the imbalance (Φ_S at λ = 1)" in words


def test_no_verdict_without_a_calibrated_interval_or_a_test():
    found = st.analyse(TABLES["japan_1975"], LEADING, **QUICK)
    words = summary(found)
    assert "Wald interval" in words and "No verdict is given" in words
    assert "established" not in words and "rejected" not in words


def test_a_plugins_own_wording():
    class Worded(net_shift()):
        finding = "has a net flow"
        directions = ("{columns} falls", "{columns} rises towards {last}")
        wording = st.Wording(scale="a {mark} flow", marks=[(0.3, "weak"), (1, "strong")])

    table = st.Table(A, ["lo", "mid", "hi"], columns="pay")
    words = summary(st.analyse(table, Worded(), models=[], tests=[]))
    assert "has a net flow, with net_shift = 0.579" in words and "a strong flow" in words
    assert "pay rises towards “hi”" in words


def test_a_nominal_table_has_no_direction_and_no_empty_rows():
    found = st.analyse(st.Table(A, scale="nominal"), **QUICK)
    assert "38 (30%) moved to another category" in summary(found) and "towards" not in summary(
        found
    )
    cells = {plain(cell) for line in grids(found, "comparison")[0].lines for cell in line.cells}
    assert "n/a" not in cells
    assert "for lack of an order of the categories: φ, " in summary(found, "comparison")


def test_sentences_start_with_a_capital_whatever_the_names():
    tables = [st.Table(t.counts, name=t.part.lower(), rows="was", columns="is") for t in TRIAL]
    for line in lines(st.analyse(tables, ["phi", "phi_s"], **KINDS)):
        assert not re.search(r"(^|[.?] )[a-z]", line), line


def test_only_warnings_that_bear_on_page_one_stand_there():
    measures = [*LEADING, "phi", "gamma"]
    found = st.analyse(TRIAL, measures, intervals=[], models=[], tests=[])
    assert "γ assumes" not in summary(found) and "γ assumes" in summary(found, "comparison")
    assert "γ assumes" in summary(st.analyse(TRIAL, "gamma", **QUICK))


def test_warnings_survive_any_choice_of_sections():
    found = st.analyse(np.divide(A, 128), "phi", sections=["comparison"], **QUICK)
    assert [section.name for section in report_of(found).sections] == ["warnings", "comparison"]
    assert "shares, not counts" in summary(found, "warnings")


def test_a_failing_plugin_is_on_page_one(write):
    plugin = write(NET_SHIFT.replace("np.triu", "np.nothing"), "p.py")
    with pytest.warns(st.SquaretabWarning):
        found = st.analyse(A, ["phi_s", "net_shift"], plugins=plugin, **QUICK)
    assert re.search(r"net_shift \(p.py.*failed", summary(found))


def test_no_source_of_reports_names_a_measure():
    names = "|".join(
        info.name for info in st.analyse(A, intervals=[], models=[], tests=[]).measures
    )
    for path in (ROOT / "reports").rglob("*.py"):
        assert not re.search(rf"[\"']({names})[\"']", path.read_text("utf-8")), path


NAMES = ["Alfa", "Bravo", "Cobra", "Delta"]


def shuffled(analysis, rng):
    """Any verdicts at all, so that one which a report reached by itself would show."""
    values = {(e.table, e.measure): e.value for e in analysis.estimates}

    def verdict(f):
        sign = 1
        if f.measure and f.table:
            sign = np.sign(values[f.table, f.measure] - values.get((f.other, f.measure), 0)) or 1
        if rng.random() < 0.5:
            return replace(f, established=True, direction=int(sign), reason=None)
        return replace(f, established=False, direction=0, reason="evidence")

    return replace(analysis, findings=tuple(map(verdict, analysis.findings)))


def named(words, names):
    """The tables of a phrase such as 'A and B', 'both tables' or 'all but C'."""
    found = {name for name in names if name in words}
    if "all but" in words:
        return set(names) - found
    return set(names) if re.search("(both|all \\w+) tables|any table", words) else found


def sentences(paragraph, pattern):
    return [
        each for each in re.split(r"(?<=[.?]) (?=[A-Z])", paragraph) if re.search(pattern, each)
    ]


def check_sentences(analysis, names):
    said = {(f.claim, f.measure or f.model, f.table, f.other): f for f in analysis.findings}

    def departs(what):
        return {n for n in names if (f := said.get(("departure", what, n, None))) and f.established}

    real = answer(analysis, "Is the imbalance real?")
    assert named("".join(sentences(real, "yes")), names) == departs("symmetry")
    assert named("".join(sentences(real, "No imbalance")), names) == set(names) - departs(
        "symmetry"
    )
    for name in names:
        (item,) = (line for line in lines(analysis) if line.startswith(f"{name} (n = "))
        assert ("No net shift is established" in item) == (name not in departs("net_change"))
    for sentence in sentences(answer(analysis, "What kind is it?"), "quasi-symmetry is"):
        tables = named(sentence, names)
        assert tables and tables <= departs("symmetry")
        rejected = tables if "quasi-symmetry is rejected" in sentence else set()
        assert tables & departs("quasi_symmetry") == rejected
    differ = answer(analysis, "Do the tables differ?")
    same = "".join(sentences(differ, "^No difference"))
    for measure, noun in zip(LEADING, ("imbalance", "net shift", "share that stayed"), strict=True):
        across = [f for key, f in said.items() if key[1] == measure and key[0] != "departure"]
        assert (noun in same) != any(f.established for f in across if f.claim != "trend")
        own = "".join(sentences(differ, f"^The {noun}"))
        for larger, smaller in re.findall(
            r"in ((?:(?! in ).)+?) than in (\w+(?:(?:,| and) [A-Z]\w+)*)", own
        ):
            for a in named(larger, names):
                for b in named(smaller, names):
                    f = said.get(("difference", measure, a, b)) or said["difference", measure, b, a]
                    assert f.established
                    assert measure == "net_change" or f.direction == (1 if f.table == a else -1)


def check_stars(analysis):
    def stars(section):
        cells = (c for g in grids(analysis, section) for line in g.lines for c in line.cells[1:])
        return ["*" in plain(cell) for cell in cells]

    def established(results):
        return [bool((f := analysis.finding(each)) and f.established) for each in results]

    by_measure = [e for m in LEADING for e in analysis.estimates if e.measure == m]
    assert stars("comparison")[:: 2 if len(analysis.tables) < 4 else 1] == established(by_measure)
    assert stars("estimates")[::6] == established(by_measure)
    across = [*analysis.differences, *analysis.trends, *analysis.heterogeneity]
    assert sum(stars("differences")) == sum(established(across))
    shown = 2 if len(analysis.tables) > 2 else 1  # in the grid of all tables, and in full
    assert sum(stars("fits")) == shown * sum(established(analysis.fits))
    (figure,) = blocks(analysis, "figures")
    for plot, measure in zip(figure._draw(PAGE_WIDTH).plots, LEADING, strict=True):
        own = [e for e in analysis.estimates if e.measure == measure]
        filled = [m.points for m in plot.marks if isinstance(m, Dots) and m.fill == m.colour]
        values = [point[1 if analysis.trends else 0] for points in filled for point in points]
        assert values == [e.value for e, yes in zip(own, established(own), strict=True) if yes]
        solid = [m for m in plot.marks if isinstance(m, Lines) and m.colour == "#c25400"]
        assert len(solid) == sum(established(t for t in analysis.trends if t.measure == measure))


@pytest.mark.parametrize(("size", "series"), [(2, False), (3, False), (3, True), (4, False)])
def test_no_sentence_star_or_figure_contradicts_the_findings(size, series):
    rng, names = np.random.default_rng(size), NAMES[:size]
    tables = {name: rng.poisson(rng.gamma(4, 6, (3, 3))) + 1 for name in names}
    real = st.analyse(tables, LEADING, series=series, intervals=["wald", "calibrated"], **KINDS)
    for analysis in [real, *(shuffled(real, rng) for _ in range(12))]:
        check_stars(analysis)
        if not series:  # a series names runs of tables by their ends
            check_sentences(analysis, names)
        else:
            flat = "".join(sentences(answer(analysis, "Is there a trend?"), "^No trend"))
            for trend, noun in zip(
                analysis.trends, ("imbalance", "net shift", "stayed"), strict=True
            ):
                assert (noun in flat) != analysis.finding(trend).established


def test_a_count_in_the_figure_is_never_cut(write):
    names = ["Newfoundland and Labrador", "Prince Edward Island", "British Columbia"]
    counts = [[9, 123_456, 5], [48_370, 9, 5], [5, 5, 9]]
    st.analyse(st.Table(counts, names), "phi_s", brief=True).save("r.html")
    phone = Path("r.html").read_text("utf-8").partition('<div class="phone">')[2]
    assert "…" in phone and ": 123,456<" in phone and ": 48,370<" in phone


def test_a_trend_spans_only_the_tables_that_it_rests_on():
    tables = {"a": [[9, 0], [0, 9]], "b": [[20, 30], [5, 20]], "c": [[20, 20], [15, 20]]}
    analysis = st.analyse({**tables, "d": [[20, 10], [10, 20]]}, "phi_s", series=True)
    assert "from b to d. This leaves out a" in answer(analysis, "Is there a trend?")


def test_moves_between_neighbours_only():
    analysis = st.analyse([[40, 30, 0], [5, 40, 4], [0, 28, 40]], "phi_s")
    words = answer(analysis, "What kind is it?")
    assert "marginal homogeneity is rejected" in words and "drift" not in words


def test_a_measure_that_was_asked_for_and_has_no_value():
    tables = {"Z": [[20, 10, 5], [0, 30, 15], [0, 0, 40]], "M": [[9, 5, 2], [3, 9, 4], [1, 5, 9]]}
    words = summary(st.analyse(tables, "association"))
    assert "It has no value in Z" in words and "as a table has no value" in words


def test_a_narrow_interval_has_two_different_ends():
    words = summary(st.analyse([[99_000, 300], [100, 600]], "net_change"))
    assert "0.16% to 0.24%" in words  # 200 ± 1.96 √400, of 100,000


def test_the_name_of_a_lone_table_stays_text_in_markdown(write):
    st.analyse({"<img src=x>": [[20, 30], [5, 20]]}, "phi_s", brief=True).save("r.md")
    assert "<img" not in Path("r.md").read_text("utf-8")
