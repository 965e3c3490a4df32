import sys
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
import xlsxwriter

import squaretab as st
from support import CELLS, LEVELS, ROOT, SUBJECTS, A, codes

LABELLED = [["", *LEVELS], *([label, *row] for label, row in zip(LEVELS, A, strict=True))]
PEOPLE = pd.DataFrame(SUBJECTS, columns=["father", "son"])
ORDERED = PEOPLE.astype(pd.CategoricalDtype(LEVELS, ordered=True))


@pytest.fixture
def workbook(write):
    def workbook(sheets, merges=(), at=(0, 0)):
        with xlsxwriter.Workbook("t.xlsx") as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for cells in merges:
                    sheet.merge_range(cells, "")
                for k, row in enumerate(rows):
                    sheet.write_row(at[0] + k, at[1], row)
        return "t.xlsx"

    return workbook


def test_sheets(workbook):
    path = workbook(
        {
            "About": [["Made in", 1955]],
            "Bare": A,
            "Titled": [["Table 1"], [], *LABELLED],
            "Long": [("x", "y", "n"), *CELLS],
            "Empty": [],
        },
        at=(2, 1),
    )
    tables = st.read(path)
    assert [table.name for table in tables] == ["t: Bare", "t: Titled", "t: Long"]
    assert all(table.counts.tolist() == A and "sheets_skipped" in codes(table) for table in tables)
    assert [table.categories for table in st.read(path, sheet="titled")] == [LEVELS]
    with pytest.raises(st.InputError, match="Did you mean 'Bare'"):
        st.read(path, sheet="Bar")


def test_a_bad_cell_in_a_workbook(workbook):
    with pytest.raises(st.InputError, match=r"sheet 'Two', row 2, column 3: the count 'x'"):
        st.read(workbook({"One": A, "Two": [A[0], [3, 30, "x"], A[2]]}))


def test_stored_numbers_have_no_thousands_mark(workbook):
    assert st.read(workbook({"s": [[1.414, 10], [3, 30]]}))[0].counts[0, 0] == 1.414


def spss_rows(labels, percentages):
    rows = []
    for k, counts in enumerate([*A, np.sum(A, axis=0).tolist()]):
        stub = ["father" * (k == 0), labels[k]] if k < 3 else ["Total", ""]
        rows.append([*stub, *["Count"] * percentages, *counts, sum(counts)])
        rows += [["", "", "% within father", *(c / sum(counts) for c in counts), 1]] * percentages
    return rows


@pytest.mark.parametrize("labels", [LEVELS, (1, 2, 3)])
@pytest.mark.parametrize("percentages", [False, True])
def test_a_crosstab_from_spss(workbook, labels, percentages):
    stub = [""] * (2 + percentages)
    head = [
        ["father * son Crosstabulation"],
        ["Count"],
        [*stub, "son", "", "", "Total"],
        [*stub, *labels],
    ]
    chi = [
        [],
        ["Chi-Square Tests"],
        ["", "Value", "df", "Sig."],
        ["Pearson", 70.1, 4, 0],
        ["N of Valid Cases", 128],
    ]
    merges = [] if percentages else ["A1:F1", "C3:E3", "F3:F4", "A5:A7", "A8:B8"]
    (table,) = st.read(workbook({"s": head + spss_rows(labels, percentages) + chi}, merges))
    assert (table.counts.tolist(), table.categories) == (A, tuple(map(str, labels)))
    assert (table.rows, table.columns) == ("father", "son")


def test_a_layered_crosstab(workbook):
    rows = [["", "", "", "son", "", "", "Total"], ["sex", "", "", *LEVELS]]
    for layer in ("men", "women", "Total"):
        rows += [[layer * (k == 0), *row] for k, row in enumerate(spss_rows(LEVELS, False))]
    assert [(t.name, t.counts.tolist()) for t in st.read(workbook({"s": rows}))] == [
        ("t: men", A),
        ("t: women", A),
    ]


@pytest.mark.parametrize("extension", ["xls", "ods"])
def test_other_workbooks(extension):
    (table,) = st.read(ROOT / f"tests/fixtures/table.{extension}")
    assert (table.counts.tolist(), table.categories) == (A, LEVELS)


def test_workbook_limits(workbook):
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 101_000_000)
    with pytest.raises(st.InputError, match="100 MB, unpacked"):
        st.read("big.xlsx")
    with xlsxwriter.Workbook("far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(st.InputError, match="10,000,000 cells"):
        st.read("far.xlsx")


@pytest.mark.parametrize("name", ["t.xlsx", "t.parquet", "t.dta", "t.gz"])
def test_damaged_files(write, name):
    start = {"t.xlsx": b"PK\x03\x04", "t.parquet": b"PAR1\x15", "t.gz": b"\x1f\x8b"}.get(name, b"")
    with pytest.raises(st.InputError, match="damaged"):
        st.read(write(start + b"rubbish" * 20, name))


FRAMES = {
    "ordered categoricals": ORDERED,
    "a filtered frame": pd.concat([ORDERED.iloc[::2], ORDERED.iloc[1::2]]),
    "crosstab": pd.crosstab(ORDERED.father, ORDERED.son),
    "crosstab with margins": pd.crosstab(ORDERED.father, ORDERED.son, margins=True),
    "group sizes": ORDERED.groupby(["father", "son"], observed=True).size(),
    "long": pd.DataFrame(CELLS, columns=["father", "son", "n"]),
    "with nulls": pd.DataFrame(
        [*CELLS, (None, "low", 4)], columns=["father", "son", "n"]
    ).convert_dtypes(),
    "polars enums": pl.DataFrame(
        SUBJECTS, dict.fromkeys(["father", "son"], pl.Enum(LEVELS)), orient="row"
    ),
    "polars matrix": pl.DataFrame(LABELLED[1:], ["father", *LEVELS], orient="row").lazy(),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames(frame):
    (table,) = st.read(frame)
    assert (table.counts.tolist(), table.categories, table.scale) == (A, LEVELS, "ordinal")


@pytest.mark.parametrize(
    "source", [A, np.array(A), pd.DataFrame(A), pd.DataFrame(A, columns=LEVELS)]
)
def test_arrays(source):
    assert st.read(source)[0].counts.tolist() == st.Table(source).counts.tolist() == A


@pytest.mark.parametrize("name", ["ordered categoricals", "polars enums", "long"])
def test_parquet_keeps_the_declared_order(write, name):
    frame = FRAMES[name]
    (frame.to_parquet if hasattr(frame, "iloc") else frame.write_parquet)("t.parquet")
    (table,) = st.read("t.parquet")
    assert (table.counts.tolist(), table.categories) == (A, LEVELS)


def test_a_long_frame_streams():
    frame = pd.concat([ORDERED] * 1000).assign(w=2.0)
    assert st.read(frame, "father", "son")[0].counts.tolist() == (1000 * np.array(A)).tolist()
    assert st.read(frame, "father", "son", weight="w")[0].counts[0, 0] == 40_000


@pytest.mark.parametrize(
    ("extension", "writer"), [("dta", "write_dta"), ("sav", "write_sav"), ("xpt", "write_xport")]
)
def test_statistics_packages(write, extension, writer):
    coded = pd.DataFrame(
        [(LEVELS.index(a) + 1, LEVELS.index(b) + 1) for a, b in SUBJECTS[::-1]] + [(1, 9)],
        columns=["father", "son"],
    )
    labels = {name: {1: "low", 2: "middle", 3: "high", 9: "refused"} for name in coded}
    labelled = {} if extension == "xpt" else {"variable_value_labels": labels}
    getattr(pyreadstat, writer)(coded, f"t.{extension}", **labelled)
    (table,) = st.read(f"t.{extension}", missing=9)
    assert (table.counts.tolist(), table.categories) == (A, LEVELS if labelled else ("1", "2", "3"))


def test_a_missing_extra_names_its_install_line(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(st.InputError, match=r'pip install "\.\[stats\]"'):
        st.read(write("x", "t.sav"))


def test_a_table_from_a_crosstab_matches_labels_and_strips_nothing():
    crosstab = pd.crosstab(PEOPLE.father, PEOPLE.son)
    with pytest.warns(st.SquaretabWarning, match="alphabetical"):
        assert "alphabetical_order" in codes(st.estimate(crosstab, "phi"))
    table = st.Table(crosstab[["low", "high", "middle"]], LEVELS)
    assert (table.counts.tolist(), table.rows, table.columns, table.notes) == (
        A,
        "father",
        "son",
        (),
    )
    assert st.Table(table.to_frame()) == table
    margins = st.Table(pd.crosstab(PEOPLE.father, PEOPLE.son, margins=True))
    assert (len(margins.counts), "totals_kept" in codes(margins)) == (4, True)
