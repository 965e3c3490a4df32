"""Under `each`, a report tells its recipient nothing of the others."""

import json
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import squaretab as st
from support import codes, lines, message

QUICK = "measures: phi\nintervals: wald\nmodels: []\ntests: []\n"
COLUMNS = "rows: a, columns: b, order: [low, high]"
CELLS = [("low", "low", 50), ("low", "high", 30), ("high", "low", 20), ("high", "high", 40)]
HEADER = ("region", "a", "b", "n")
REGIONS = ("Avon", "Kent", "Fife")


def cells(*stratum):
    return [(*stratum, *cell) for cell in CELLS]


RECORDS = [HEADER, *(line for region in REGIONS for line in cells(region))]


@pytest.fixture
def nightly(cli, write):
    def nightly(rows, keys=f"{COLUMNS}, count: n", file="t.csv", formats=("json",), more=""):
        if rows:
            write(lines(rows))
        outputs = ", ".join(f"'out/{{region}}/r.{extension}'" for extension in formats)
        job = f"tables: {{file: {file}, {keys}}}\neach: region\noutputs: [{outputs}]\n"
        run = cli("run", write(job + QUICK + more, "a.yaml"))
        for path in Path("out").glob("*/r.*"):
            others = [name for name in REGIONS if name.lower() not in path.parent.name.lower()]
            assert [name for name in others if name.lower() in text_of(path).lower()] == [], path
        return run

    return nightly


def text_of(path):
    if not zipfile.is_zipfile(path):
        return path.read_text("utf-8")
    with zipfile.ZipFile(path) as parts:
        return "".join(parts.read(name).decode() for name in parts.namelist() if ".xml" in name)


def table_of(region):
    (path,) = Path("out").glob(f"{region}*/r.json")
    return st.load(path).tables[0]


def test_values_spelt_alike_are_named_in_the_log_and_warned_of_in_their_own_reports(nightly):
    formats = ("json", "txt", "csv", "md", "tex", "html", "xlsx", "docx")
    run = nightly([*RECORDS, *cells("KENT")], formats=formats, more="sections: [notes, tables]\n")
    assert (run.code, run.err.count("The labels 'KENT' and 'Kent' differ only in case")) == (0, 1)
    assert "labels_alike" not in codes(table_of("Avon"))
    assert "'Kent'" in message(table_of("Kent"), "labels_alike")
    assert "KENT" not in message(table_of("Kent"), "labels_alike")


def test_lines_with_no_value_are_in_the_log_alone_and_fail_the_job_if_asked(nightly):
    run = nightly([*RECORDS, ("", "low", "high", 7)], more="fail_on_warning: true\n")
    assert (run.code, run.err.count("7 subjects can be in no table")) == (1, 1)
    assert not any(note.warning for region in REGIONS for note in table_of(region).notes)


def test_lines_with_no_further_stratum_are_counted_in_their_own_report(nightly):
    rows = [line for region in REGIONS for line in cells("f", region)]
    rows += [("", "Kent", "low", "high", 7), ("", "Fife", "low", "high", 4)]
    run = nightly([("sex", *HEADER), *rows], f"{COLUMNS}, count: n, by: sex")
    assert "11 subjects" in run.err and "missing_dropped" not in codes(table_of("Avon"))
    assert "7 subjects" in message(table_of("Kent"), "missing_dropped")


def test_a_choice_of_lines_names_no_other_value(nightly):
    run = nightly(RECORDS, f"{COLUMNS}, count: n, where: {{region: [Avon, Kent, Fyfe]}}")
    assert (run.code, run.err.count("Did you mean 'Fife'")) == (0, 1)
    assert "where_unmatched" not in codes(table_of("Avon"))


def test_subjects_who_lack_an_occasion_are_counted_and_named_in_their_own_report(nightly):
    rows = [("region", "id", "wave", "grade")]
    for region in REGIONS:
        for k, (before, after, _) in enumerate(CELLS * 5):
            rows += [(region, f"{region}{k}", 1, before), (region, f"{region}{k}", 2, after)]
    rows += [("Kent", "Kent099", 1, "low"), ("Kent", "Kent99", 2, "low"), ("Fife", "x", 1, "low")]
    nightly(rows, "id: id, occasion: wave, value: grade, rows: 1, columns: 2, order: [low, high]")
    assert "occasions_unpaired" not in codes(table_of("Avon"))
    assert "'Kent099' and 'Kent99'" in message(table_of("Kent"), "occasions_unpaired")
    assert message(table_of("Fife"), "occasions_unpaired").startswith("1 subject has")


def test_a_design_names_no_other_stratum(nightly):
    rows = [("school", *HEADER)]
    for region, schools in zip(REGIONS, (3, 1, 3), strict=True):
        rows += [line for school in range(schools) for line in cells(school, region)]
    nightly(rows, f"{COLUMNS}, count: n, strata: region, cluster: school")
    assert ["lone_cluster" in codes(table_of(name)) for name in REGIONS] == [False, True, False]


@pytest.mark.parametrize("keys", ["", ", sheet: Avon"])
def test_sheets_named_after_the_values(nightly, keys):
    with xlsxwriter.Workbook("t.xlsx") as book:
        for region in REGIONS:
            sheet = book.add_worksheet(region)
            rows = [["Fife is late"]] if region == "Fife" else [HEADER, *cells(region)]
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row)
    run = nightly(None, f"{COLUMNS}, count: n{keys}", "t.xlsx")
    assert (run.code, table_of("Avon").n, "'Fife'" in run.err) == (0, 140, not keys)


def matrix(region, diagonal=50):
    return [(region, "low", diagonal, 30), (region, "high", 20, 40)]


MATRICES = {
    "stacked": [("region", "a", "low", "high"), *(x for name in REGIONS for x in matrix(name))],
    "printed by R": [
        line
        for name in REGIONS
        for line in [[f", , region = {name}"], [], ["      b"], ["a      low high"],
                     ["  low   50   30"], ["  high  20   40"], []]
    ],
}  # fmt: skip


@pytest.mark.parametrize("rows", MATRICES.values(), ids=MATRICES)
@pytest.mark.parametrize("keys", ["", ", where: {region: [Avon, Kent]}"])
def test_matrices(nightly, rows, keys):
    run = nightly(rows, f"order: [low, high]{keys}")
    assert (run.code, table_of("Kent").n) == (0, 140)


def test_a_hidden_row_is_warned_of_in_its_own_report(nightly):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        for k, row in enumerate(RECORDS):
            sheet.write_row(k, 0, row)
        sheet.set_row(6, options={"hidden": True})
        book.add_worksheet("Fife").write(0, 0, "a draft")
        book.worksheets()[1].hide()
    nightly(None, file="t.xlsx")
    assert ["hidden_cells" in codes(table_of(name)) for name in REGIONS] == [False, True, False]


def test_a_panel_holds_its_own_subjects_alone(nightly):
    rows = [("region", "a", "b", "c", "n")]
    rows += [(region, a, b, a, n) for region, a, b, n in RECORDS[1:]]
    assert nightly(rows, "waves: [a, b, c], order: [low, high], count: n").code == 0
    assert sum(json.loads(Path("out/Kent/r.json").read_bytes())["panels"][0]["counts"]) == 140
