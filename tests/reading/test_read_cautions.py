"""Files that read well but may mislead, and the options that settle them."""

import pandas as pd
import pytest

import squaretab as st
from squaretab.reading.sources import encoding, frames
from support import CELLS, LEVELS, SUBJECTS, A, codes, lines, message

MATRIX = ",low,middle,high\nlow,20,10,5\nmiddle,3,30,15\nhigh,0,5,40\n"
LONG = lines([("x", "y", "n"), *CELLS])
PEOPLE = [(f"P{k}", *pair) for k, pair in enumerate(SUBJECTS)]


def warned(table):
    return {note.code for note in table.notes if note.warning}


def test_measures_that_use_an_absent_diagonal_do_not_apply(write):
    (table,) = st.read(write(",north,south,east\nnorth,-,12,7\nsouth,9,-,4\neast,3,15,-\n"))
    for name in ("kappa", "agreement"):
        estimate = st.estimate(table, name)
        assert (estimate.status, estimate.value) == ("not_applicable", None)
        assert "diagonal" in message(estimate, "not_applicable")
    assert st.estimate(table, "phi_s").status == "ok"


def test_a_stratum_where_nobody_stayed_has_a_diagonal_of_zeros(write):
    rows = [("g", "x", "y", "n"), *(("a", *c) for c in CELLS), ("b", "low", "high", 2)]
    assert "diagonal_absent" not in codes(st.read(write(lines(rows)), by="g")[1])


def test_a_stratum_called_na(write):
    rows = [("region", "x", "y", "n"), *((g, *cell) for g in ("EU", "NA") for cell in CELLS)]
    (table,) = st.read(write(lines(rows)), by="region")
    assert "'NA' is a stratum, use `keep=[\"NA\"]`" in message(table, "missing_dropped")
    tables = st.read("t.csv", by="region", keep="NA")
    assert [(t.part, t.counts.tolist(), warned(t)) for t in tables] == [
        ("EU", A, set()),
        ("NA", A, set()),
    ]


def test_each_writes_a_report_for_a_stratum_that_is_kept(cli, write):
    write(lines([("region", "x", "y", "n"), *((g, *cell) for g in ("EU", "NA") for cell in CELLS)]))
    job = "tables: {file: t.csv, keep: NA}\neach: region\nmeasures: phi_s\nintervals: wald\n"
    assert (
        cli("run", write(job + "models: []\ntests: []\noutputs: '{region}.json'\n", "a.yaml")).code
        == 0
    )
    assert st.load("NA.json").tables[0].counts.tolist() == A


@pytest.mark.parametrize("small_head", [False, True])
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_file_appended_to_itself(write, monkeypatch, small_head, as_frame):
    if small_head:
        monkeypatch.setattr(encoding, "HEAD", 1000)
        monkeypatch.setattr(frames, "HEAD_ROWS", 60)

    def read(rows):
        frame = pd.DataFrame(rows, columns=["patient", "x", "y"])
        return st.read(
            frame if as_frame else write(frame.to_csv(index=False)), "x", "y", order=LEVELS
        )[0]

    assert "'patient'" in message(read(PEOPLE * 2), "subjects_repeated")
    assert not warned(read(PEOPLE))
    two_eyes = [(who, a, b) for who, a, _ in PEOPLE for b in LEVELS[:2]]
    assert not warned(read(two_eyes))


@pytest.mark.parametrize("body", [MATRIX, LONG])
@pytest.mark.parametrize(
    ("title", "warns"),
    [
        ("Migration (thousands)", True),
        ("Persons in '000", True),
        ("Mobility in percent", True),
        ("Percentage of all sons", True),
        ("Mobility (%)", True),
        ("A 5 percent sample", False),
        ("Mobility n (%)", False),
        ("Moves in Thousand Oaks", False),
        ("Percent agreement: 70", False),
    ],
)
def test_a_title_that_says_what_the_numbers_are(write, body, title, warns):
    (table,) = st.read(write(f"{title}\n{body}"))
    assert warned(table) == ({"caption_unit"} if warns else set())
    if warns:
        assert all(word in message(table, "caption_unit") for word in ("cells=", "total="))
        assert not warned(st.read("t.csv", cells="counts")[0])


def test_percentages_that_a_dropped_category_hides_in_a_long_file(write):
    rows = [("x", "y", "p"), ("A", "A", 87), ("A", "B", 8), ("A", "NR", 5)]
    rows += [("B", "A", 3), ("B", "B", 89), ("B", "NR", 8)]
    assert "row_percentages" in warned(st.read(write(lines(rows)), "x", "y", "p", drop="NR")[0])


def test_counts_near_100_that_totals_confirm(write):
    assert not warned(st.read(write(",no,yes,Total\nno,40,10,50\nyes,20,29,49\n"))[0])


@pytest.mark.parametrize("scope", ["after", "columns"])
def test_one_variable_is_recoded_alone(write, scope):
    shifted = [(LEVELS.index(a) + 1, LEVELS.index(b)) for a, b in SUBJECTS]
    merge = {f"{scope}:{k + 1}": k for k in range(3)}
    (table,) = st.read(write(lines([("before", "after"), *shifted])), merge=merge)
    assert (table.counts.tolist(), table.categories, warned(table)) == (A, ("1", "2", "3"), set())
    finer = "before \\ after,0,1,2,3\n1,20,10,2,3\n2,3,30,7,8\n3,0,5,1,39\n"
    (table,) = st.read(write(finer), merge=merge | {f"{scope}:3": [2, 3]})
    assert (table.counts.tolist(), warned(table)) == (A, set())


def test_the_advice_of_crosstab_works():
    first, second = (list(values) for values in zip(*SUBJECTS, strict=True))
    with pytest.raises(st.InputError, match="`missing=` or `drop=`"):
        st.crosstab(first, second, order=["low", "high"])
    for key in ("missing", "drop"):
        table = st.crosstab(first, second, order=["low", "high"], **{key: "middle"})
        assert table.counts.tolist() == [[20, 5], [0, 40]]


def test_an_option_given_twice(cli, write):
    write(lines([("a", "b", "c"), *((x, x, y) for x, y in SUBJECTS)]))
    command = "compute t.csv -m phi_s --format json --order low,middle,high --rows a --columns"
    run = cli(f"{command} b --columns c")
    assert (run.json["tables"][0]["counts"], "--columns" in run.err) == (A, True)
    assert cli(f"{command} c --columns c").err == ""


@pytest.mark.parametrize(
    ("labels", "ordered"),
    [
        (["1. Poor", "2. Fair", "10. Good"], True),
        (["(1) Poor", "(2) Fair", "(3) 100 or more"], True),
        (["Stage I", "Stage IV", "Stage IX"], True),
        (["<5", "5-9", "10+"], True),
        (["2 weeks", "6 months", "1 year"], False),
    ],
)
def test_labels_that_are_numbered_alike_have_an_order(labels, ordered):
    first, second = ([labels[LEVELS.index(x)] for x in own] for own in zip(*SUBJECTS, strict=True))
    table = st.crosstab(first[::-1], second[::-1])
    assert table.order_declared is ordered
    assert table.counts.tolist() == A if ordered else table.scale == "unknown"
