"""Whether an order is declared, when it is warned of, and cells that are no sample."""

import json
import warnings
from pathlib import Path

import pandas as pd
import pytest

import squaretab as st
from support import A_TEXT, A, codes, lines, message

ANIMALS = ["cat", "dog", "ship"]
LAND = ",wood,field\nwood,210.5,9.25\nfield,3.5,320\n"


def matrix(labels):
    return lines([["", *labels], *([label, *row] for label, row in zip(labels, A, strict=True))])


def warned(result):
    return {note.code for note in result.notes if note.warning}


@pytest.mark.parametrize(
    ("text", "options", "declared"),
    [
        (A_TEXT, {}, False),
        (A_TEXT, {"scale": "ordinal"}, True),
        (matrix(["oak", "elm", "ash"]), {}, False),
        (matrix("ABC"), {}, False),
        (matrix(ANIMALS), {"order": ANIMALS}, True),
        (matrix(["low", "mid", "high"]), {}, True),
        (matrix(["high", "low", "mid"]), {}, False),
        (matrix(["Stage I", "Stage II", "Stage III"]), {}, True),
        (matrix("124"), {}, True),
        (matrix("213"), {}, False),
        (matrix("123"), {"scale": "nominal"}, False),
        ("x,y\n1,2\n2,1\n2,2\n1,1\n2,2\n", {}, True),
        ("x,y\nb,a\na,b\nb,b\na,a\nb,b\n", {}, False),
    ],
)
def test_what_declares_the_order_of_a_file(write, text, options, declared):
    assert st.read(write(text), **options)[0].order_declared is declared


def test_what_declares_the_order_in_python():
    assert not st.Table(A).order_declared
    assert not st.Table(A, ANIMALS).order_declared
    assert st.Table(A, ANIMALS, scale="ordinal").order_declared
    assert st.Table(A, [1, 2, 3]).order_declared
    ordered = pd.CategoricalIndex(ANIMALS, ANIMALS, ordered=True)
    assert st.Table(pd.DataFrame(A, ordered, ordered)).order_declared


def test_a_stored_table_without_the_key_goes_by_its_labels(write):
    tables = {"words": st.Table(A, ANIMALS, scale="ordinal"), "numbers": st.Table(A, [0, 1, 2])}
    st.analyse(tables, "phi_s", intervals="wald", models=[], tests=[]).save("r.json")
    assert [table.order_declared for table in st.load("r.json").tables] == [True, True]
    stored = json.loads(Path("r.json").read_text("utf-8"))
    for table in stored["tables"]:
        del table["order_declared"]
    loaded = st.load(write(json.dumps(stored), "r.json"))
    assert [table.order_declared for table in loaded.tables] == [False, True]


def test_the_order_is_warned_of_only_where_it_matters(cli, write):
    write(matrix(ANIMALS))
    assert cli("compute t.csv -m phi_s").err == ""
    assert "alphabetical" in cli("compute t.csv -m phi_s -m phi").err
    (table,) = st.read("t.csv")
    assert "alphabetical_order" in warned(st.estimate(table, "phi"))
    assert "alphabetical_order" not in codes(st.run_test(table, "bowker"))


def test_a_script_hears_once_of_a_sorted_crosstab():
    frame = pd.DataFrame(A, ANIMALS, ANIMALS)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        st.estimate(frame, "phi_s")
        assert not caught
        st.estimate(frame, "phi")
        st.fit(frame, "conditional_symmetry")
    (warning,) = caught
    assert warning.category is st.SquaretabWarning
    assert "alphabetical" in str(warning.message)


@pytest.mark.parametrize(
    "text",
    [LAND, "from,to,area\nwood,wood,210.5\nwood,field,9.25\nfield,wood,3.5\nfield,field,320\n"],
)
def test_amounts_have_values_and_nothing_that_rests_on_sampling(cli, write, text):
    count = "--count area" if "area" in text else ""
    run = cli(f"report {count} --cells amounts --unit ha --fail-on-warning -o r.json", write(text))
    assert (run.code, "--total" in Path("r.json").read_text("utf-8")) == (0, False)
    analysis = st.load("r.json")
    (table,) = analysis.tables
    assert (table.cells, table.n, table.unit) == ("amounts", None, "ha")
    agreement = next(each for each in analysis.estimates if each.measure == "agreement")
    assert (agreement.value, agreement.se) == (pytest.approx(530.5 / 543.25), None)
    assert {each.status for each in analysis.fits + analysis.tests} == {"not_applicable"}
    assert not any(finding.established for finding in analysis.findings)


def test_amounts_in_python_and_the_note_that_names_them(write):
    table = st.Table([[0.5, 0.25], [0.125, 0.125]], cells="amounts", unit="km²")
    assert (table.cells, table.n, table.unit, table.notes) == ("amounts", None, "km²", ())
    assert 'cells="amounts"' in message(st.read(write(LAND))[0], "fractional_counts")
    with pytest.raises(st.InputError, match="Amounts are no sample"):
        st.read("t.csv", cells="amounts", total=100)
