"""The ways round each guess, the account of a file, and `show`."""

import html
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

import squaretab as st
from support import CELLS, LEVELS, SUBJECTS, A, codes, lines, message

MATRIX = ",low,middle,high\nlow,20,10,5\nmiddle,3,30,15\nhigh,0,5,40\n"
LONG = lines([("x", "y", "n"), *CELLS])
ROWS = lines([("x", "y"), *SUBJECTS])
CODED = pd.DataFrame(SUBJECTS, columns=["x", "y"]).map(lambda x: LEVELS.index(x) + 1)


def warnings(table):
    return " ".join(note.message for note in table.notes if note.warning)


def unused(table):
    return " ".join(use.what for use in table.account if not use.used)


@pytest.mark.parametrize("text", [MATRIX, LONG, ROWS])
def test_drop_merge_and_rename(write, text):
    (table,) = st.read(write(text), drop="middle", order=["low", "high"])
    assert (table.counts.tolist(), "dropped" in codes(table)) == ([[20, 5], [0, 40]], True)
    (table,) = st.read(write(text), merge={"up": ["middle", "high"]}, order=["low", "up"])
    assert (table.counts.tolist(), "merged" in codes(table)) == ([[20, 15], [3, 90]], True)
    (table,) = st.read(write(text), merge={"mid": "middle"}, order=["low", "mid", "high"])
    assert table.counts.tolist() == A
    assert "Did you mean 'middle'" in warnings(st.read(write(text), drop="midle")[0])


def test_range(write):
    (table,) = st.read(write("7,7,7,7,7\n9,20,10,5,9\n9,3,30,15,9\n9,0,5,40,9\n"), range="B2:D4")
    assert (table.counts.tolist(), "range" in codes(table)) == (A, True)
    assert "outside B2:D4" in unused(table)


def test_where(write):
    rows = [("sex", "x", "y", "n"), *(("f", *c) for c in CELLS), ("m", "low", "high", "*")]
    (table,) = st.read(write(lines(rows)), where={"sex": "f"})
    assert (table.counts.tolist(), "where" in codes(table)) == (A, True)
    with pytest.raises(st.InputError, match=r"'F'.*Its values are f and m"):
        st.read("t.csv", where={"sex": "F"})


def saved(labels_x, labels_y, frame=CODED):
    pyreadstat.write_sav(frame, "t.sav", variable_value_labels={"x": labels_x, "y": labels_y})
    return "t.sav"


def test_codes_that_share_a_label_stay_apart(write):
    labels = {1: "low", 2: ".", 3: "."}
    (table,) = st.read(saved(labels, labels))
    assert (table.counts.tolist(), table.codes) == (A, ("1", "2", "3"))


def test_pairing_by_label_and_by_code(write):
    labels = dict(enumerate(LEVELS, 1))
    (table,) = st.read(saved(labels, {1: "L", 2: "M", 3: "H"}))
    assert (table.counts.tolist(), "matched_by_code" in codes(table)) == (A, True)
    shifted = {1: "middle", 2: "high", 3: "top"}
    assert "match" in warnings(st.read(saved(labels, shifted))[0])
    assert st.read("t.sav", match="codes")[0].counts.tolist() == A
    (table,) = st.read("t.sav", match="labels")
    assert table.counts.tolist() == [*([0, *row] for row in A), [0, 0, 0, 0]]


def test_a_catalog_gives_the_formats(write, monkeypatch):
    """Nothing but SAS writes catalogs, so this one is a stand-in."""
    pyreadstat.write_xport(CODED, "t.xpt", variable_format={"x": "CLASS8.", "y": "CLASS8."})
    with pytest.raises(st.InputError, match=r"catalog absent\.sas7bcat"):
        st.read("t.xpt", catalog="absent.sas7bcat")
    formats = pyreadstat.metadata_container()
    formats.value_labels = {"CLASS": dict(enumerate(LEVELS, 1))}
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *_, **__: (None, formats))
    (table,) = st.read("t.xpt", catalog="formats.sas7bcat")
    assert (table.counts.tolist(), table.categories) == (A, LEVELS)


def workbook(change):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 1, LEVELS)
        for k, row in enumerate(A):
            sheet.write_row(k + 1, 0, [LEVELS[k], *row])
        change(sheet)
    return "t.xlsx"


def test_cells_that_a_workbook_hides(write):
    (table,) = st.read(workbook(lambda sheet: sheet.set_row(2, options={"hidden": True})))
    assert (table.counts.tolist(), "row 3" in message(table, "hidden_cells")) == (A, True)
    (table,) = st.read(workbook(lambda sheet: sheet.write_formula("C2", "=5+5", None, 10)))
    assert table.counts.tolist() == A
    with pytest.raises(st.InputError, match="row 2, column 3: the cell holds a formula"):
        st.read(workbook(lambda sheet: sheet.write_formula("C2", "=5+5")))
    with pytest.raises(st.InputError, match="row 2, column 3: the count '#DIV/0!'"):
        st.read(workbook(lambda sheet: sheet.write_formula("C2", "=1/0", None, "#DIV/0!")))


@pytest.mark.parametrize("times", [1, 400])  # the second is long enough for the fast path
@pytest.mark.parametrize(
    "remark", ['"one\ntwo, three"', '"' + "long " * 40_000 + '"', '5" tall', '"open'], ids=len
)
def test_remarks_lose_no_subject(write, times, remark):
    rows = [[*pair, "ok"] for pair in SUBJECTS * times]
    rows[-90][2] = rows[-30][2] = rows[len(rows) // 2][2] = remark
    (table,) = st.read(write(lines([("x", "y", "remark"), *rows])), "x", "y", order=LEVELS)
    assert (table.counts / times).tolist() == A


def test_a_code_page_among_rivals(write):
    text = MATRIX.replace("middle", "średni").replace("high", "wyższy")
    path = write(text.encode("cp1250"))
    assert "encoding" in warnings(st.read(path)[0])
    (table,) = st.read(path, encoding="cp1250")
    assert (table.categories[1], warnings(table)) == ("średni", "")


def test_the_account_reaches_every_output(cli, write):
    write(lines([("id", "x", "y", "age"), *((k, *s, 30 + k % 7) for k, s in enumerate(SUBJECTS))]))
    run = cli("show t.csv --rows x --columns y --order low,middle,high")
    assert run.out.split("Total")[2].split()[:4] == ["23", "45", "60", "128"]
    assert "columns 'id' and 'age': not used" in run.out
    assert cli("report t.csv --rows x --columns y -m phi_s -o r.json -o r.html").code == 0
    assert "'age'" in unused(st.load("r.json").tables[0])
    provenance = Path("r.html").read_text("utf-8").partition('id="provenance"')[2]
    assert "columns 'id' and 'age'" in html.unescape(provenance)


def test_messages_spell_options_as_their_reader_does(cli, write):
    write(",a,b,NA\na,1,2,3\nb,4,5,6\nNA,7,8,10\n")
    write("tables: t.csv\nmeasures: phi_s\nintervals: wald\noutputs: r.json\n", "a.yaml")
    assert "--missing NA" in cli("compute t.csv -m phi_s").err
    assert "missing: " in cli("run a.yaml").err
    assert "missing=" in warnings(st.read("t.csv")[0])


def test_a_suggested_command_gives_the_strata(cli, write):
    write(lines([("arm", "x", "y", "z"), *((arm, *cell) for arm in "ab" for cell in CELLS)]))
    command = cli("compute t.csv").err.partition("Try: squaretab ")[2]
    tables = cli(f"{command} -m phi_s --format json").json["tables"]
    assert [table["counts"] for table in tables] == [A, A]


def test_labels_that_run_the_other_way(write):
    reversed_y = CODED.assign(y=4 - CODED.y)
    numbered = [{k: f"{k}. {x}" for k, x in enumerate(way, 1)} for way in (LEVELS, LEVELS[::-1])]
    with pytest.raises(st.InputError, match="different orders"):
        st.read(saved(*numbered, reversed_y))
    assert st.read("t.sav", order=[1, 2, 3])[0].counts.tolist() == A
    reworded = {1: "quite high", 2: "in the middle", 3: "quite low"}
    assert "match" in warnings(st.read(saved(dict(enumerate(LEVELS, 1)), reworded))[0])


def test_a_missing_answer_that_nobody_gave_is_no_category(write):
    labels = {-9: "Refused", **dict(enumerate(LEVELS, 1))}
    (table,) = st.read(saved(labels, labels))
    assert (table.counts.tolist(), warnings(table), unused(table)) == (A, "", "'Refused'")


def test_a_word_that_is_a_label_names_no_other_code(write):
    labels = {1: "0", 2: "1", 3: "2"}
    assert st.read(saved(labels, labels), drop="2")[0].counts.tolist() == [[20, 10], [3, 30]]


@pytest.mark.parametrize("last", ['"high,{}"', "high;{}", "high {}"])
def test_a_last_line_with_another_separator_is_no_footnote(write, last):
    separator = last.strip('"')[4]
    with pytest.raises(st.InputError, match="line 10"):
        st.read(write(lines([("x", "y", "n"), *CELLS[:-1]]) + last.format(f"high{separator}40")))
    text = MATRIX.replace("high,0,5,40", last.format(separator.join(["0", "5", "40"])))
    assert "line 4" in warnings(st.read(write(text))[0])


def test_a_count_under_a_merged_cell_is_not_read(write):
    def merge(sheet):
        sheet.merge_range("C2:D2", 15, None)
        sheet.write("D2", 5)

    with pytest.raises(st.InputError, match="row 2, column 4"):
        st.read(workbook(merge))
