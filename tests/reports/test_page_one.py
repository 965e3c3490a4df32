"""What page one says, with a study and without. Its facts are tested as data next door."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import squaretab as st
from squaretab.plugins.registry import default_registry
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Picture
from squaretab_reports.figures.drawing import PAGE_WIDTH, Dots
from support import NET_SHIFT, ROOT, SPARSE, TABLES, A, matrix, net_shift, page_one

QUICK = {"intervals": "wald", "models": [], "tests": []}
INVENTED = ROOT / "config/invented"
TRIAL = st.read(INVENTED / "trial.csv", count="Patients", by="Arm")
EXPOSURE = ["Exposed", "Unexposed"]
ANIMALS = st.Table(matrix("50 30 2 / 4 60 9 / 1 2 70"), ["dog", "cat", "ship"])
DIRECTIONS = r"towards|nearer|drift|\bup\b(?! \d)|\bdown\b"
STUDIES = list(default_registry().all("study"))


def figure_of(analysis, width=PAGE_WIDTH):
    (picture,) = (b for b in report_of(analysis).sections[0].blocks if isinstance(b, Picture))
    return picture._draw(width)


def test_a_trial():
    analysis = st.analyse(TRIAL, study="change", better="None")
    words = page_one(analysis)
    assert (
        "Of 29 subjects, 4 (14%) stayed in their category and 25 (86%) moved: 23 improved" in words
    )
    assert re.search(r"In Drug, a net 72% improved \(.*?\): a net change is established", words)
    assert re.search(r"In Placebo, a net 3% improved \(.*?\): no net change is established", words)
    assert "higher in Drug than in Placebo, by 69 points" in words
    dots = [p for m in figure_of(analysis).plots[1].marks if isinstance(m, Dots) for p in m.points]
    assert sorted(value for value, _ in dots) == pytest.approx([1 / 30, 21 / 29])  # the same sign


def test_the_other_end_is_better():
    words = page_one(st.analyse(TRIAL[0], study="change", better="Severe"))
    assert "23 worsened and 2 improved" in words and "A net 72% worsened" in words


def test_two_categories_need_no_order():
    table = st.Table(matrix("59 6 / 16 80"), ["Approve", "Disapprove"], scale="nominal")
    words = page_one(st.analyse(table, study="change"))
    assert "A net 6.2% moved to Approve" in words and "McNemar's test, p = 0.033" in words


def test_change_with_no_order_asks_about_the_margins():
    words = page_one(st.analyse(st.Table(A, scale="nominal"), study="change"))
    assert "A change in their sizes is established" in words and not re.search(DIRECTIONS, words)


def test_a_guess_that_is_accepted_is_stated():
    stated = "taken in the order given, which is “dog”, “cat”, “ship”"
    assert stated in page_one(st.analyse(ANIMALS, study="change"))
    assert stated in page_one(st.analyse(ANIMALS, "net_change", **QUICK))


def test_matched_pairs():
    words = page_one(st.analyse(st.Table(matrix("27 29 / 3 4"), EXPOSURE), study="matched"))
    assert "32 (51%) are discordant: in 29 only the case is Exposed, and in 3 only the" in words
    assert "The odds of Exposed are 9.7 times as high in the case as in the control" in words
    assert "89% in the case and 48% in the control, a difference of 41 points" in words
    assert "moved" not in words


def test_either_order_of_two_categories_gives_the_same_answer():
    words = page_one(st.analyse(st.Table(matrix("4 3 / 29 27"), EXPOSURE[::-1]), study="matched"))
    assert "odds of Unexposed are 0.103 times" in words and "odds of Exposed are 9.7 times" in words


def test_few_discordant_pairs_get_the_exact_p_value():
    words = page_one(st.analyse(st.Table(matrix("4 7 / 0 9"), EXPOSURE), study="matched"))
    assert "odds ratio for Exposed is ∞" in words and "exact p = 0.016" in words  # 2 / 2⁷


def test_a_rare_finding():
    words = page_one(
        st.analyse(st.Table(matrix("191 4 / 4 1"), ["Absent", "Present"]), study="raters")
    )
    assert "agree on 192 (96%)" in words and "Absent (98% of 390 ratings)" in words
    assert "least on Present (20% of 10 ratings)" in words and "unweighted κ is 0.179" in words
    assert "Present is rare (2.5% of the ratings)" in words and "AC1 is 0.958" in words


def test_kappas_weights_are_named():
    options = {"study": "raters", "intervals": "wald"}
    guessed = page_one(st.analyse(INVENTED / "raters.csv", **options))
    assert "unweighted κ is 0.560" in guessed and not re.search(DIRECTIONS + "|quadratic", guessed)
    declared = page_one(st.analyse(INVENTED / "raters.csv", scale="ordinal", **options))
    assert "κ with quadratic weights is 0.805" in declared and "unweighted κ is 0.560" in declared
    assert "Reader B is nearer Normal in 18 and nearer Malignant in 52" in declared
    linear = st.analyse(INVENTED / "raters.csv", params={"weights": "linear"}, **options)
    assert "κ with linear weights" in page_one(linear) and "rare" not in page_one(linear)


def test_four_raters():
    analysis = st.analyse(INVENTED / "four_raters.csv", raters=[f"Reader {x}" for x in "ABCD"],
                          intervals="wald")  # fmt: skip
    words = page_one(analysis)
    assert "Over all four raters and 90 subjects, Fleiss' kappa" in words
    assert "lowest for Reader D" in words and len(words) < 1200


def test_a_classifier():
    words = page_one(st.analyse(ANIMALS, study="classifier"))
    assert "Of 228 items, 180 (79%) are right" in words and "The accuracy is 79% (95%" in words
    assert "one-sided beyond chance is “dog” mistaken for “cat” (30, against 4" in words
    assert re.search(r"Recall Precision F1 score dog 82 55 61% \[.*?\] 91% \[.*?\] 73% ", words)
    assert not re.search(DIRECTIONS + "|established\\.", words)


def test_mobility():
    words = page_one(st.analyse(ROOT / "config/data/japan_1955.csv", study="mobility",
                                better="Professional and managerial"))  # fmt: skip
    assert "799 (43%) left it: 534 moved up and 265 moved down" in words
    assert "or 37% of the mobile" in words  # 296 of 799
    assert "takes up 99.6% of the imbalance" in words and "account" not in words


def test_hectares():
    analysis = st.analyse(INVENTED / "land_cover.csv", study="flows", cells="amounts", unit="ha")
    words = page_one(analysis)
    assert "15,062.1 ha (14%) moved" in words and "net loss is that of Forest, 5,941.7 ha" in words
    assert (
        "from Forest to Pasture (5,120.3 ha, against 1,140.7 ha the other way: a net 3,979.6"
        in words
    )
    assert not re.search(DIRECTIONS + r"|% interval|established|\bp [=<]", words)


def test_a_series():
    waves = {f"Y{k}": [[400, 100 + 10 * k], [100 - 10 * k, 400]] for k in range(6)}
    words = page_one(st.analyse(waves, study="change", series=True, intervals="calibrated"))
    assert "rises by 2.0 points per step" in words and "by 10 points from Y0 to Y5" in words


def test_without_a_study_a_guessed_order_gives_no_direction():
    words = page_one(st.analyse(ANIMALS, families=["symmetry", "margins"], intervals="wald"))
    assert "Symmetry is rejected" in words and "--study" in words
    assert not re.search(DIRECTIONS + "|moved|stayed", words)


def test_noise_is_not_taken_for_a_departure():
    analysis = st.analyse(SPARSE, "phi_s", models=[], tests=[])
    assert analysis.estimates[0].intervals["wald"][0] > 0  # though its population is symmetric
    words = page_one(analysis)
    assert "does not show that it holds" in words and not re.search("What kind|as if", words)


def test_a_slight_departure_is_called_slight():
    words = page_one(st.analyse(TABLES["vision"], "phi_s", models=[], tests=[]))
    assert "Φ_S is 0.006" in words and "split 55 to 45, which is slight" in words


def test_no_verdict_without_a_calibrated_interval_or_a_test():
    words = page_one(st.analyse(TABLES["japan_1975"], ["phi_s", "net_change"], **QUICK))
    assert "Wald interval" in words and "no verdict is given" in words
    assert not re.search("established|rejected", words)


def test_a_plugins_own_wording():
    class Worded(net_shift()):
        finding = "has a net flow"
        directions = ("{columns} falls", "{columns} rises towards {last}")
        wording = st.Wording(scale="a {mark} flow", marks=[(0.3, "weak"), (1, "strong")])

    table = st.Table(A, ["lo", "mid", "hi"], columns="pay")
    words = page_one(st.analyse(table, Worded(), models=[], tests=[]))
    assert "net_shift is 0.579" in words and "a strong flow: the table has a net flow" in words
    assert "pay rises towards “hi”" in words


def test_a_measure_that_was_asked_for_and_has_no_value():
    tables = {"Z": matrix("20 10 5 / 0 30 15 / 0 0 40"), "M": matrix("9 5 2 / 3 9 4 / 1 5 9")}
    assert "In Z, the association A has no value" in page_one(
        st.analyse(tables, "association", **QUICK)
    )


def test_only_warnings_that_bear_on_page_one_stand_there():
    unasked = st.analyse(TRIAL, intervals=[], models=[], tests=[])
    assert "γ assumes" not in page_one(unasked)
    assert "γ assumes" in page_one(st.analyse(TRIAL, "gamma", **QUICK))


def test_warnings_survive_any_choice_of_sections():
    analysis = st.analyse(np.divide(A, 128), "phi", sections=["comparison"], **QUICK)
    assert [section.name for section in report_of(analysis).sections] == ["warnings", "comparison"]


def test_a_failing_plugin_is_on_page_one(write):
    plugin = write(NET_SHIFT.replace("np.triu", "np.nothing"), "p.py")
    with pytest.warns(st.SquaretabWarning):
        analysis = st.analyse(A, ["phi_s", "net_shift"], plugins=plugin, **QUICK)
    assert re.search(r"net_shift \(p.py.*failed", page_one(analysis))


def test_a_label_never_acts_as_a_template():
    table = st.Table(matrix("27 29 / 3 4"), ["{value}", "{last}"], rows="{first}")
    words = page_one(st.analyse(table, study="matched"))
    assert "odds of “{value}” are 9.7 times as high in {first} as" in words


def test_a_count_in_the_figure_is_never_cut(write):
    names = ["Newfoundland and Labrador", "Prince Edward Island", "British Columbia"]
    table = st.Table([[9, 123_456, 5], [48_370, 9, 5], [5, 5, 9]], names, cells="amounts")
    st.analyse(table, study="flows", brief=True).save("r.html")
    phone = Path("r.html").read_text("utf-8").partition('<div class="phone">')[2]
    assert "…" in phone and ": 123,456<" in phone and ": 48,370<" in phone


def test_the_name_of_a_lone_table_stays_text_in_markdown(write):
    st.analyse({"<img src=x>": [[20, 30], [5, 20]]}, "phi_s", brief=True).save("r.md")
    assert "<img" not in Path("r.md").read_text("utf-8")


def test_neither_the_core_nor_the_report_knows_a_study_or_a_measure_by_name():
    studies = set(STUDIES) - {"raters"}  # which is also a reading option
    measures = default_registry().all("measure")
    for folder, names in (("reports", {*studies, *measures}), ("registry", studies)):
        for path in (ROOT / folder).rglob("*.py"):
            code = re.sub(r'""".*?"""', "", path.read_text("utf-8"), flags=re.S)
            assert not re.search(rf"[\"']({'|'.join(names)})[\"']", code), path


def test_sentences_follow_the_findings_whatever_they_are():
    """Any verdicts at all, so that one which the page reached by itself would show."""
    real = st.analyse(TRIAL, study="change")
    denied = [replace(f, established=False, direction=0, interval=None) for f in real.findings]
    words = page_one(replace(real, findings=tuple(denied)))
    assert words.count("no net change is established") == 2 and "a net change is" not in words
    assert "No difference is established" in words


ODD_TABLES = {
    "diagonal only": ["5 0 0 / 0 5 0 / 0 0 5"],
    "one subject": ["0 1 / 0 0"],
    "empty category": ["3 2 0 / 1 4 0 / 0 0 0"],
    "five tables": ["9 1 / 2 7", "5 0 / 0 5", "1 8 / 0 2", "0 3 / 3 0", "7 2 / 2 7"],
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("case", ODD_TABLES)
def test_odd_tables_get_whole_sentences_that_agree_with_their_intervals(study, case):
    analysis = st.analyse(list(map(matrix, ODD_TABLES[case])), study=study, series=case[0] == "f")
    words = page_one(analysis)
    assert not re.search(
        r"[{}]|\bnan\b|\bNone\b|\binf\b|\.\.|  |\( |\b1 (are|subjects|pairs)\b", words
    )
    for low, high, verdict in re.findall(
        r"interval (\S+?)%? to (\S+?)%?[;)][^.]*?: ([^.]*)", words
    ):
        null_value = 1 if "association" in verdict else 0
        low, high = (float(x.replace("−", "-").replace("∞", "inf")) for x in (low, high))
        assert (low <= null_value <= high) == bool(re.search(r"\bnot?\b", verdict)), words
    assert figure_of(analysis).height > 0
