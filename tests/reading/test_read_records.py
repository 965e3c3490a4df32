import numpy as np
import pandas as pd
import pytest

import squaretab as st
from squaretab.reading.sources import encoding
from support import CELLS, LEVELS, SUBJECTS, A, codes, lines, message, process, shared_file

LONG = [("father", "son", "Freq"), *CELLS]
PEOPLE = [("father", "son"), *SUBJECTS]
CODE = {label: k + 1 for k, label in enumerate(LEVELS)}
NAMED = {"rows": "father", "columns": "son"}

REAL = [
    ("Mammograms.csv", "", "", 110, 0.143893, 0.082328, -0.370518),
    ("Glass.csv", "", "", 3500, 0.013241, 0.004295, -0.139296),
    (
        "Pathologists.dat",
        "",
        "--rows X --columns Y --count count",
        118,
        0.657235,
        0.107024,
        0.076569,
    ),
    (
        "VisualAcuity.csv",
        ": male",
        "--rows right --columns left --count Freq --by gender",
        3242,
        0.003397,
        0.003105,
        0.040708,
    ),
    (
        "Yamaguchi87.csv",
        ": Japan",
        "--rows Father --columns Son --count Freq --by Country",
        2338,
        0.365209,
        0.019914,
        0.687192,
    ),
    (
        "logan.csv",
        "",
        "--rows focc --columns occupation --order farm,operatives,craftsmen,sales,professional",
        838,
        0.165989,
        0.024756,
        -0.538047,
    ),
    (
        "Migration.csv",
        "",
        "--rows source --columns destination --count migrants --scale nominal",
        830460,
        0.105999,
        0.000573,
        None,
    ),
    (
        "Coffee.dat",
        "",
        "--id person --occasion purchase --value y --rows 1 --columns 0 --scale nominal",
        541,
        0.079077,
        0.029387,
        None,
    ),
    (
        "homogamy.dta",
        ": 1950-1959",
        "--rows racem --columns racef --count freq --by marcoh --scale nominal",
        22915944,
        0.020639,
        0.000330,
        None,
    ),
]


@pytest.mark.parametrize(
    ("file", "part", "options", "n", "phi_s", "se", "phi"), REAL, ids=[r[0] for r in REAL]
)
def test_real_files(cli, file, part, options, n, phi_s, se, phi):
    path = shared_file(file)
    found = cli(f"compute --format json -m phi_s -m phi {options}", path).json
    name = path.stem + part
    first, second = (e for e in found["estimates"] if e["table"] == name)
    assert [table["n"] for table in found["tables"] if table["name"] == name] == [n]
    assert (first["value"], first["se"], second["value"]) == pytest.approx(
        (phi_s, se, phi), abs=1e-6
    )
    assert second["status"] == ("not_applicable" if phi is None else "ok")


def test_nested_order_without_a_diagonal():
    (table,) = st.read(shared_file("Migration.csv"), "source", "destination", "migrants")
    assert table.categories[:3] == ("NFLD", "PEI", "NS")
    assert "diagonal_absent" in codes(table)


def test_several_plausible_readings_are_refused():
    with pytest.raises(st.InputError, match=r'pops66.*Try: .*"source".*"destination".*"migrants"'):
        st.read(shared_file("Migration.csv"))
    with pytest.raises(st.InputError, match='count="migrants"'):
        st.read(shared_file("Migration.csv"), "source", "destination")


SAME_AS_A = {
    "long": (LONG, {}),
    "column by column": ([LONG[0], *sorted(CELLS, key=lambda cell: CODE[cell[1]])], {}),
    "a missing cell": ([row for row in LONG if row[2]], {}),
    "a repeated cell": ([LONG[0], ("low", "low", 12), *CELLS[1:], ("low", "low", 8)], {}),
    "row numbers": ([(k or "row", *row) for k, row in enumerate(LONG)], {}),
    "write.table": ([LONG[0], *((k, *row) for k, row in enumerate(CELLS, 1))], {}),
    "an unnamed count": ([("father", "son", "people"), *CELLS], {}),
    "title and footnote": ([("Mobility", " 1955"), (), *LONG, ("Source: a survey", " 1955")], {}),
    "a repeated header": ([*LONG[:4], *LONG[:1], *LONG[4:]], NAMED),
    "names in another case": (LONG, {"rows": "FATHER", "columns": "Son", "count": "freq"}),
    "margins": ([*LONG, ("Sum", "low", 23), ("Sum", "middle", 45), ("Sum", "high", 60)], {}),
    "subjects": (PEOPLE, {"order": LEVELS}),
    "subjects with ids": ([(k or "id", *row) for k, row in enumerate(PEOPLE)], {"order": LEVELS}),
    "subjects numbered n": ([(k or "n", *row) for k, row in enumerate(PEOPLE)], {"order": LEVELS}),
    "numeric order": ([PEOPLE[0], *((CODE[a] + 7, CODE[b] + 7.0) for a, b in SUBJECTS[::-1])], {}),
    "case between axes": ([PEOPLE[0], *((a, b.upper()) for a, b in SUBJECTS)], {"order": LEVELS}),
    "missing codes": (
        [*PEOPLE, ("low", -9), ("NA", "low"), (".", "")],
        {"order": LEVELS, "missing": -9},
    ),
}


@pytest.mark.parametrize(("rows", "options"), SAME_AS_A.values(), ids=SAME_AS_A)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_ways_to_write_one_table(write, rows, options, separator):
    (table,) = st.read(write(lines(rows, separator)), **options)
    assert (table.counts.tolist(), table.scale) == (A, "ordinal")
    assert (table.rows, table.columns) == ("father", "son")


@pytest.mark.parametrize("rows", [PEOPLE, [LONG[0], *sorted(CELLS, key=lambda cell: -cell[2])]])
def test_no_order_in_subjects_or_in_lines_sorted_by_count(write, rows):
    (table,) = st.read(write(lines(rows)))
    assert 'order=["high", "low", "middle"]' in message(table, "order_unknown")
    assert st.estimate(table, "phi").status == "not_applicable"
    assert st.estimate(table, "phi_s").value == pytest.approx(0.306392, abs=1e-6)


def test_a_long_file_of_four_numbered_cells(write):
    path = write("x,y,k\n1,1,10\n1,2,5\n2,1,3\n2,2,20\n")
    assert st.read(path)[0].counts.tolist() == [[10, 5], [3, 20]]


def test_a_sorted_long_file_is_warned_of(write):
    assert "alphabetical_order" in codes(st.read(write(lines([LONG[0], *sorted(CELLS)])))[0])


@pytest.mark.parametrize(
    ("header", "options"), [("x,y", {}), ("a,b", {"rows": "a", "columns": "b"})]
)
def test_labels_are_united(write, header, options):
    (table,) = st.read(write(f"{header}\n" + "a,b\n" * 3 + "b,b\n" + "b,c\n" * 2), **options)
    assert table.counts.tolist() == [[0, 3, 0], [0, 1, 2], [0, 0, 0]]


def test_what_is_missing_and_what_is_a_category(write):
    (table,) = st.read(write("x,y\nNone,No\nnull,0\n0,None\nNo,null\nNA,No\n.,No\n,No\n"))
    assert (table.n, set(table.categories)) == (4, {"None", "No", "null", "0"})
    assert "3 subjects" in message(table, "missing_dropped")


def test_strata_share_their_categories(write):
    rows = [
        ("g", *LONG[0]),
        *(("m", *c) for c in CELLS),
        *(("f", *c) for c in CELLS if "middle" not in c),
    ]
    men, women = st.read(write(lines(rows)), by="g")
    assert (men.name, women.name, women.categories) == ("t: m", "t: f", LEVELS)
    assert women.counts.tolist() == [[20, 0, 5], [0, 0, 0], [0, 0, 40]]
    assert "by=" in message(st.read("t.csv")[0], "cells_added")


def test_two_lines_a_subject(write):
    rows = [
        (k, when, label)
        for k, pair in enumerate(SUBJECTS)
        for when, label in zip(("pre", "post"), pair, strict=True)
    ]
    rows = [("who", "when", "grade"), *rows[::-1], (999, "pre", "low"), (0, "later", "low")]
    options = {"id": "who", "occasion": "when", "value": "grade", "order": LEVELS}
    (table,) = st.read(write(lines(rows)), "pre", "post", **options)
    assert table.counts.tolist() == A
    assert "missing_dropped" in codes(table)
    with pytest.raises(st.InputError, match="occasions are post, pre and later"):
        st.read("t.csv", **options)
    with pytest.raises(st.InputError, match="subject '0' has a second line"):
        st.read(write(lines([*rows, (0, "pre", "high")])), "pre", "post", **options)


def test_equal_weights(write):
    path = write(lines([("father", "son", "w"), *((*pair, 1000) for pair in SUBJECTS)]))
    (table,) = st.read(path, weight="w", order=LEVELS, **NAMED)
    estimate = st.estimate(table, "phi_s")
    assert (table.n, estimate.value, estimate.se) == pytest.approx(
        (128, 0.306392, 0.115645), abs=1e-6
    )
    assert "clusters" in message(table, "weights")


def test_unequal_weights_follow_the_linearised_variance(write):
    class Stayers(st.Measure):
        name, bounds, model = "stayers", (0, 1), st.Model("none_stay", "Nobody stays.")

        def value(self, p):
            return np.trace(p)

    w = np.random.default_rng(1).uniform(1, 3, 128).round(3)
    path = write(
        lines([("father", "son", "w"), *((*s, x) for s, x in zip(SUBJECTS, w, strict=True))])
    )
    y = np.array([a == b for a, b in SUBJECTS])
    mean = w @ y / w.sum()  # a weighted mean, whose variance is in any survey textbook
    se = np.sqrt(128 / 127 * (w**2 @ (y - mean) ** 2)) / w.sum()
    estimate = st.estimate(st.read(path, weight="w", order=LEVELS)[0], Stayers())
    assert (estimate.value, estimate.se) == pytest.approx((mean, se), rel=1e-8)


REFUSED = {
    "no shared label": (
        [("x", "y"), ("a", "c"), ("b", "d")],
        {"rows": "x", "columns": "y"},
        "'x'.*'y'.*share no",
    ),
    "identifier": (
        [(k or "k", *row) for k, row in enumerate(PEOPLE)],
        {"rows": "k", "columns": "son"},
        "128 labels",
    ),
    "many labels": (
        [("x", "y"), *((k, k) for k in range(6000))],
        {"rows": "x", "columns": "y"},
        "6,000.*5,000",
    ),
    "misspelt column": (LONG, {"rows": "fahter", "columns": "son"}, "Did you mean 'father'"),
    "same column": (LONG, {"rows": "son", "columns": "son"}, "two roles"),
    "order lacks a label": (PEOPLE, {"order": ["low", "high"]}, "'middle'"),
    "bad count": ([*LONG, ("low", "high", "ten")], {}, "line 11, column 3: the count 'ten'"),
    "blank count": ([LONG[0], ("low", "low", ""), *CELLS[1:]], {}, "line 2, column 3"),
    "ragged": ([*LONG[:5], ("low", "high"), *LONG[5:]], NAMED, "line 6"),
    "cut short": ([*LONG, ("low", "hi")], NAMED, "line 11"),
    "negative weight": (
        [("father", "son", "w"), ("a", "b", 1), ("b", "a", -1)],
        {**NAMED, "weight": "w"},
        "line 3.*negative",
    ),
    "no header": (SUBJECTS[25:], {}, "header"),
    "no header, long": (CELLS, {}, "header"),
    "three waves": (
        [("w1", "w2", "w3"), *((a, b, a) for a, b in SUBJECTS)],
        {},
        'rows="w1", columns="w2"',
    ),
}


@pytest.mark.parametrize(("rows", "options", "pattern"), REFUSED.values(), ids=REFUSED)
def test_refusals(write, rows, options, pattern):
    with pytest.raises(st.InputError, match=pattern):
        st.read(write(lines(rows)), **options)


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a small file goes the way of a huge one."""
    monkeypatch.setattr(encoding, "HEAD", 1500)
    monkeypatch.setattr(encoding, "BLOCK", 9000)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("ending", "name"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r\n", "utf-8"), ("\r", "cp1252")]
)
@pytest.mark.parametrize("remark", ["x", '"a, b"', '"two\nlines"'])
def test_streaming_gives_the_same_counts(write, ending, name, remark):
    rows = [(k, f" {a}", b, remark, 1.5) for k, (a, b) in enumerate(SUBJECTS * 30)]
    rows[1000:1000] = [("id", "father", "son", "remark", "w")]
    rows[2000:2000] = [(), (1, "NA", "low", "é", 1.5)]
    text = lines([("id", "father", "son", "remark", "w"), *rows, ("Source: a survey",)])
    path = write(text.replace("\n", ending).encode(name))
    (table,) = st.read(path, order=LEVELS, **NAMED)
    assert table.counts.tolist() == (30 * np.array(A)).tolist()
    assert "1 subjects" in message(table, "missing_dropped")
    (weighted,) = st.read(path, order=LEVELS, weight="w", **NAMED)
    assert (weighted.n, weighted.counts[0, 0], weighted.squared_weights[0, 0]) == (3840, 900, 1350)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    "fault", [("low", "low"), ("low", "low", 1, 1), ("low", "low", -1), ("low", "low", "x")]
)
def test_streaming_names_the_line_of_a_fault(write, fault):
    rows = [LONG[0], *CELLS * 300]
    rows[1499] = fault
    with pytest.raises(st.InputError, match="line 1500"):
        st.read(write(lines(rows)))


def test_standard_input():
    done = process("compute", "-", "-m", "phi_s", input=lines(LONG))
    assert "stdin (n = 128)" in done.stdout
    assert "0.3064" in done.stdout


@pytest.mark.parametrize(("strata", "length", "quote"), [(1, 1, ""), (400, 9, '"'), (3, 300, "")])
def test_blocks_add_up_as_pandas_does(write, strata, length, quote):
    rng = np.random.default_rng(strata)
    size = 2000 if length > 100 else 30_000
    labels = np.array([f"{'é' * length}{',' * bool(quote)}{k}" for k in range(7)])
    frame = pd.DataFrame(
        {
            "x": rng.choice(labels, size),
            "n": rng.integers(1, 2000, size),
            "g": rng.integers(strata, size=size),
            "y": rng.choice(labels, size),
        }
    )
    tables = st.read(write(frame.to_csv(index=False)), "x", "y", "n", by="g", order=labels)
    sums = frame.groupby(["g", "x", "y"]).n.sum()
    found = {
        (g, labels[i], labels[j]): table.counts[i, j]
        for g, table in zip(frame.g.unique(), tables, strict=True)
        for i, j in np.argwhere(table.counts)
    }
    assert found == sums.to_dict()
