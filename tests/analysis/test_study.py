"""What a study computes, how the user overrules it, and what is refused."""

import pytest

import squaretab as st
from support import A_TEXT, LEVELS, NET_SHIFT, ROOT, A, page_one

TABLE = st.Table(A, LEVELS, "pilot")
WALD = {"intervals": "wald"}
RETEST = '''
import squaretab as st


class Retest(st.Study):
    """One instrument, twice."""

    name = "retest"
    title = "Test and retest"
    question = "kappa"
    words = {"subjects": "answers"}
    page = [st.Topic("counts", "Are they stable?", sentence="{of_all}, {same} were repeated")]


@st.hookimpl
def squaretab_studies():
    return [Retest]
'''


def names(infos):
    return [info.name for info in infos]


def test_a_study_has_its_own_title_question_and_results():
    analysis = st.analyse(TABLE, study="change", **WALD)
    assert analysis.settings.report.title == "Change between two occasions"
    assert analysis.settings.question == st.Question("net_change")
    assert names(analysis.measures) == ["net_change"]
    assert names(analysis.category_measures) == ["category_change"]
    assert names(analysis.methods) == ["stuart_maxwell"] and analysis.regions == ()


def test_the_user_overrules_all_but_the_leading_measure():
    analysis = st.analyse(TABLE, "phi_s", study="change", models="symmetry", tests=[], title="Mine")
    assert names(analysis.measures) == ["phi_s", "net_change"] and not analysis.category_measures
    assert names(analysis.methods) == ["symmetry"] and analysis.settings.report.title == "Mine"
    assert [f.measure for f in analysis.findings if f.leading] == ["net_change"]
    assert "Φ_S is 0.306" in page_one(analysis)


def test_all_gives_every_measure(cli, write):
    write(A_TEXT)
    every = cli("compute t.csv -m all --format json").json
    study = cli("compute t.csv --study change -m all --interval wald --format json").json
    assert {e["measure"] for e in study["estimates"]} == {e["measure"] for e in every["estimates"]}
    assert study["category_estimates"] and every["settings"]["question"]["model"] == "symmetry"


@pytest.mark.parametrize(("family", "joins"), [("margins", True), ("mobility", False)])
def test_a_third_partys_measure_joins_the_studies_of_its_family(write, family, joins):
    plugin = write(NET_SHIFT.replace("    bounds", f"    family = {family!r}\n    bounds"), "p.py")
    analysis = st.analyse(TABLE, study="change", plugins=plugin, **WALD)
    assert ("net_shift" in names(analysis.measures)) == joins


def test_a_namesake_is_never_given_the_built_ins_words(write):
    plugin = write(NET_SHIFT.replace('"net_shift"', '"net_change"'), "p.py")
    assert "A net 17%" in page_one(st.analyse(TABLE, study="change", plugins=plugin, **WALD))
    named = st.analyse(TABLE, "net_change", study="change", plugins=plugin, **WALD)
    assert "A net" not in page_one(named) and "net_change is 0.579" in page_one(named)


def test_a_parameter_reaches_a_studys_models():
    tables = [ROOT / f"config/data/japan_{year}.csv" for year in (1955, 1975)]
    analysis = st.analyse(tables, study="mobility", params={"diagonal": "free"}, **WALD)
    assert [fit.params for fit in analysis.fits_across] == [{"diagonal": "free"}] * 3
    with pytest.raises(st.InputError, match="parameter 'diagonals'"):
        st.analyse(tables, study="mobility", params={"diagonals": "free"})


def test_a_third_partys_study_is_listed_and_stored(cli, write):
    write(RETEST, "retest.py")
    write(A_TEXT)
    assert "retest One instrument, twice." in " ".join(
        cli("studies --plugin retest.py").out.split()
    )
    write("study: retest\ntables: t.csv\nintervals: wald\noutputs: r.json", "a.yaml")
    assert cli("run a.yaml --plugin retest.py").code == 0
    assert "Of 128 answers, 90 (70%) were repeated" in page_one(st.load("r.json"))


@pytest.mark.parametrize("study", ["raters", "classifier", "mobility"])
def test_stored_results_say_the_same(write, study):
    analysis = st.analyse(TABLE, study=study, better="high", **WALD)
    stored = st.load(write(analysis.to_json(), "r.json"))
    assert stored == analysis and page_one(stored) == page_one(analysis)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"subjects"', '"people"', "Unknown key of words 'people'"),
        ('"counts"', '"count"', "Did you mean 'counts'"),
        ("    page =", "    pages =", "needs a list of st.Topic"),
    ],
)
def test_a_faulty_study_costs_only_itself(cli, write, old, new, fault):
    write(RETEST.replace(old, new), "retest.py")
    run = cli("studies --plugin retest.py")
    assert run.code == 0 and fault in run.err and "matched" in run.out and "retest" not in run.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--study rater", "Unknown study 'rater'. Did you mean 'raters'?"),
        ("--study change --better 2", "'2' is not an end of the scale, which runs from '1' to '3'"),
        ("--study change --better top", "has no category 'top'. --better takes the label at one"),
        ("--better 1 --scale nominal", "have no order. Give it with --order"),
    ],
)
def test_refusals(cli, write, options, message):
    write(A_TEXT)
    run = cli(f"compute t.csv {options}")
    assert run.code == 2 and message in run.err and run.err.count("\n") == 1


def test_an_unknown_study_is_placed_in_its_file(cli, write):
    write("tables: t.csv\nstudy: trial", "a.yaml")
    assert "a.yaml, line 2" in cli("run a.yaml").err
