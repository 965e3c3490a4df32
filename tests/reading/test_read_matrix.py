import gzip

import numpy as np
import pytest

import squaretab as st
from support import A_TEXT, AWKWARD, LEVELS, A, codes, lines, message

BODY = "low,20,10,5\nmiddle,3,30,15\nhigh,0,5,40\n"
LABELLED = ",low,middle,high\n" + BODY
NUMBERED = "1,20,10,5\n2,3,30,15\n3,0,5,40\n"
WITH_TOTALS = [["low", 20, 10, 5, 35], ["middle", 3, 30, 15, 48], ["high", 0, 5, 40, 45]]
HEAD, FOOT = ["", *LEVELS, "Total"], ["Total", 23, 45, 60, 128]

SAME_AS_A = {
    "bare": (A_TEXT, None),
    "no last line end": (A_TEXT.strip(), None),
    "header": ("low,middle,high\n" + A_TEXT, None),
    "row labels only": (BODY, None),
    "empty corner": (LABELLED, None),
    "filled corner": ("father" + LABELLED, None),
    "missing corner": ("low,middle,high\n" + BODY, None),
    "write.table": (
        '"low" "middle" "high"\n"low" 20 10 5\n"middle" 3 30 15\n"high" 0 5 40\n',
        None,
    ),
    "write.table of numbers": ('"1" "2" "3"\n"1" 20 10 5\n"2" 3 30 15\n"3" 0 5 40\n', None),
    "write.csv of a bare matrix": ('"","V1","V2","V3"\n' + NUMBERED, "paired_by_position"),
    "semicolons": (LABELLED.replace(",", ";"), None),
    "tabs": (LABELLED.replace(",", "\t"), None),
    "aligned": ("  20  10   5\n   3  30  15\n   0   5  40\n", None),
    "aligned, spaces in labels": (
        "         lo mid  up mid  top\nlo mid       20      10    5\nup mid        3      30   15\n"
        "top           0       5   40\n",
        None,
    ),
    "printed by R": (
        "      son\nfather  z  y  x\n     z 20 10  5\n     y  3 30 15\n     x  0  5 40\n",
        None,
    ),
    "printed by pandas": ("son  z  y  x\nfather\nz  20  10  5\ny  3  30  15\nx  0  5  40\n", None),
    "Excel's hint": ("sep=;\n" + LABELLED.replace(",", ";"), None),
    "old Mac line ends": (LABELLED.replace("\n", "\r"), None),
    "empty rows": ("\n" + LABELLED.replace("\n", "\r\n\r\n"), None),
    "an empty row in a bare one": ("20,10,5\n3,30,15\n,,\n0,5,40\n", None),
    "stray spaces": (LABELLED.replace(",", " , "), None),
    "trailing separators": (LABELLED.replace("\n", ",\n"), None),
    "indented": ("," + LABELLED.replace("\n", "\n,"), None),
    "title and footnote": (
        f"Table 1, Japan, 1955\n\n{LABELLED}Source: Glass, 1954\n",
        "text_skipped",
    ),
    "title over a bare one": (f"Japan, 1955\n{A_TEXT}n = 128\n", "text_skipped"),
    "padded title": (f"Year,1955,,\n{LABELLED}", "text_skipped"),
    "columns in another order": (
        ",high,low,middle\nlow,5,20,10\nmiddle,15,3,30\nhigh,40,0,5\n",
        None,
    ),
    "both totals": (lines([HEAD, *WITH_TOTALS, FOOT]), "totals_stripped"),
    "no grand total": (lines([HEAD, *WITH_TOTALS, [*FOOT[:-1], ""]]), "totals_stripped"),
    "totals column": (lines([HEAD, *WITH_TOTALS]), "totals_stripped"),
    "totals row": (LABELLED + "Sum,23,45,60\n", "totals_stripped"),
    "totals row under a header": ("a,c,b\n" + A_TEXT + "23,45,60\n", "totals_guessed"),
    "pandas margins": (
        lines([HEAD, *WITH_TOTALS, FOOT]).replace("Total", "All"),
        "totals_stripped",
    ),
    "foreign totals": (
        lines([HEAD, *WITH_TOTALS, FOOT]).replace("Total", "Razem"),
        "totals_guessed",
    ),
    "bare totals": (lines(row[1:] for row in [*WITH_TOTALS, FOOT]), "totals_guessed"),
    "bare totals row": (A_TEXT + "23,45,60\n", "totals_guessed"),
    "bare totals column": (lines(row[1:] for row in WITH_TOTALS), "totals_guessed"),
    "wrong totals": (lines([HEAD, *WITH_TOTALS, FOOT]).replace("48", "49"), "totals_mismatch"),
    "numbers as a header": ("0,1,2\n" + A_TEXT, "labels_guessed"),
    "unrelated numbers": (",10,20,30\n" + NUMBERED, "paired_by_position"),
    "numbered": (",1,2,3\n" + NUMBERED, None),
    "numbered, named corner": ("father,1,2,3\n" + NUMBERED, None),
    "numbered, corner 0": ("0,1,2,3\n" + NUMBERED, "labels_guessed"),
    "numbered with totals": (
        ",1,2,3,Total\n1,20,10,5,35\n2,3,30,15,48\n3,0,5,40,45\nTotal,23,45,60,128\n",
        None,
    ),
    "1.0 and 1": (",1.0,2.0,3.0\n" + NUMBERED, "labels_matched"),
    "X1 and 1": (",X1,X2,X3\n" + NUMBERED, "labels_matched"),
    "open class": (",0,1,2+\n0,20,10,5\n1,3,30,15\n2+,0,5,40\n", None),
    "open class in a header": ("0,1,2+\n" + A_TEXT, None),
    "case": (",LOW, Middle ,High\n" + BODY, "labels_matched"),
    "alike labels": (",AA,Aa,aa\nAA,20,10,5\nAa,3,30,15\naa,0,5,40\n", "labels_alike"),
    "1.1 and 1.10": (",1.1,1.2,1.10\n1.1,20,10,5\n1.2,3,30,15\n1.10,0,5,40\n", "labels_alike"),
    "nothing in common": (",x,y,z\n" + BODY, "paired_by_position"),
    "alphabetical": (",ab,b,c\nab,20,10,5\nb,3,30,15\nc,0,5,40\n", "alphabetical_order"),
    "words like null": (",None,null,No\nNone,20,10,5\nnull,3,30,15\nNo,0,5,40\n", None),
    "All as a category": (
        ",None,Some,All\nNone,20,10,5\nSome,3,30,15\nAll,0,5,40\n",
        "totals_kept",
    ),
    "full-width digits": (LABELLED.replace("20", "２０"), None),
    "decimal commas": ("20,0;10,0;5,0\n3,0;30,0;15,0\n0,0;5,0;40,0\n", None),
}


@pytest.mark.parametrize(("text", "code"), SAME_AS_A.values(), ids=SAME_AS_A)
def test_ways_to_write_one_matrix(write, text, code):
    (table,) = st.read(write(text))
    assert (table.name, table.counts.tolist(), table.n) == ("t", A, 128)
    assert code is None or code in codes(table)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "legacy"]
)
@pytest.mark.parametrize(
    ("labels", "legacy"),
    [
        (("élevé", "Sénior", "Ärzte"), "cp1252"),
        (("don’t", "18–24", "größer"), "cp1252"),
        (("Sénior", "Médio", "Básico"), "cp1252"),
        (("管理職", "事務", "農業"), "shift_jis"),
        (("中", "下", "高"), "shift_jis"),
        (("A型", "B型", "O型"), "shift_jis"),
    ],
)
def test_encodings(write, encoding, labels, legacy):
    text = lines([["", *labels], *([label, *row] for label, row in zip(labels, A, strict=True))])
    (table,) = st.read(write(text.encode(legacy if encoding == "legacy" else encoding)))
    assert (table.categories, table.counts.tolist()) == (labels, A)


def test_gzip_and_a_stated_encoding(write):
    data = gzip.compress(LABELLED.replace("low", "низ").encode("koi8-r"))
    (table,) = st.read(write(data, "t.csv.gz"), encoding="koi8-r")
    assert (table.name, table.categories[0]) == ("t", "низ")


@pytest.mark.parametrize(
    "text",
    [
        "10,5,3\n5,10,4\n3,4,10\n",
        "0,5,3\n5,0,4\n3,4,0\n",
        "0,1,2\n1,0,3\n2,3,0\n",
        "9,1,2\n1,8,4\n2,5,7\n",
    ],
)
def test_symmetric_counts_are_not_labels(write, text):
    assert lines(st.read(write(text))[0].counts.tolist()) == text


@pytest.mark.parametrize(
    "text",
    [
        ",10,5\n3,,15\n0,5,\n",
        "-,10,5\n3,-,15\n0,5,-\n",
        ",low,middle,high\nlow,,10,5\nmiddle,3,,15\nhigh,0,5,\n",
        ",1,2,3\n1,-,10,5\n2,3,-,15\n3,0,5,-\n",
        ",1,2,3\n1,,10,5\n2,3,,15\n3,0,5,\n",
        "low,middle,high\n,10,5\n3,,15\n0,5,\n",
        ",z,y,x,Total\nz,,10,5,15\ny,3,,15,18\nx,0,5,,5\nTotal,3,15,20,38\n",
    ],
)
def test_movers_only(write, text):
    (table,) = st.read(write(text))
    assert table.counts.tolist() == [[0, 10, 5], [3, 0, 15], [0, 5, 0]]
    assert "diagonal_absent" in codes(table)
    assert "describes movers only" in " ".join(map(str, st.estimate(table, "phi_ps").notes))
    assert "diagonal_absent" not in codes(st.estimate(table, "phi_s"))


@pytest.mark.parametrize(
    ("text", "counts"),
    [(",5,3\n5,,4\n3,4,\n", [[0, 5, 3], [5, 0, 4], [3, 4, 0]]), (",5\n3,\n", [[0, 5], [3, 0]])],
)
def test_bare_movers_are_not_labels(write, text, counts):
    assert st.read(write(text))[0].counts.tolist() == counts


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ('"1,414",10\n3,30\n', 1414),
        ("1.414;10\n3;30\n", 1414),
        ("1 414,10\n3,30\n", 1414),
        ("1\u00a0414;10\n3;30\n", 1414),
        ("1,414 10\n3 30\n", 1414),
        ("1.414.000;10\n3.000;30\n", 1414000),
        ("1.414,10.5\n3,30\n", 1.414),
        ("1.414,0.125\n3,30\n", 1.414),
        ("1.414,5;10\n3;30\n", 1414.5),
        ('"1,414",10.5\n3,30\n', 1414),
    ],
)
def test_thousands_and_decimals(write, text, first):
    (table,) = st.read(write(text))
    assert table.counts[0, 0] == first
    assert ("thousands" in codes(table)) == (first > 1000)


REFUSED = {
    "doubtful mark": ("1.414,2000\n3,30\n", ["'1.414'", "decimal="]),
    "all marked": ("1.414,2.000\n3.100,4.000\n", ["'1.414'", "decimal="]),
    "blank": ("20,10,5\n3,30,\n0,5,40\n", ["t.csv, line 2, column 3", "blank"]),
    "one blank on the diagonal": (LABELLED.replace("30", ""), ["line 3, column 3"]),
    "blank first cell": (A_TEXT.replace("20", ""), ["line 1, column 1"]),
    "negative": (LABELLED.replace("15", "-15"), ["line 3, column 4", "'-15'", "negative"]),
    "infinite": (A_TEXT.replace("15", "inf"), ["line 2, column 3", "'inf'"]),
    "overflow": (A_TEXT.replace("15", "1e999"), ["line 2, column 3"]),
    "NaN": (A_TEXT.replace("10", "NaN"), ["line 1, column 2", "'NaN'"]),
    "text in the first cell": (A_TEXT.replace("20", "2O"), ["line 1, column 1", "'2O'"]),
    "text in a 2×2": ("1,2\n3,x\n", ["line 2, column 2", "'x'"]),
    "text first in a 2×2": ("1,2\nx,4\n", ["line 2, column 1", "'x'"]),
    "a row of text": (LABELLED.replace("0,5,40", "x,y,z"), ["line 4, column 2", "'x'"]),
    "a lone label": (LABELLED.replace(",0,5,40", ""), ["line 4"]),
    "a lone first label": (LABELLED.replace(",20,10,5", ""), ["line 2"]),
    "short row": (LABELLED.replace(",30,15", ""), ["line 3"]),
    "short last row": (LABELLED.replace(",5,40", ""), ["line 4"]),
    "short bare row": ("20,10,5\n3,30\n0,5,40\n", ["line 2", "2 cells"]),
    "long row": (A_TEXT.replace("15", "15,7"), ["line 2", "4 cells"]),
    "repeated label": (LABELLED.replace("\nhigh", "\nlow"), ["line 4", "'low' is repeated"]),
    "misspelt label": (LABELLED.replace("\nmiddle", "\nmidle"), ["'midle'", "order="]),
    "wide": ("1,2,3\n4,5,6\n", ["not square", "2 rows", "3 columns"]),
    "counting up": ("1,2,3\n4,5,6\n7,8,9\n10,11,12\n", ["not square"]),
    "tall": ("1,2\n3,4\n5,6\n", ["not square"]),
    "wide with a header": ("a,b,c\n1,2,4\n4,5,6\n", ["not square"]),
    "unalignable": (",x,y,z\na,1,2,4\nb,4,5,6\n", ["not square", "x, y and z", "a and b"]),
    "all zeros": ("0,0\n0,0\n", ["all zeros"]),
    "empty": ("\n\n", ["empty"]),
    "one number": ("5\n", ["no matrix"]),
    "binary": ("\x89PNG\0\1\2" + "abcdefg" * 9, ["not text"]),
    "too many categories": (lines([[1] * 5001] * 3), ["5,000"]),
}


@pytest.mark.parametrize(("text", "words"), REFUSED.values(), ids=REFUSED)
def test_refusals_name_the_place(write, text, words):
    with pytest.raises(st.InputError) as error:
        st.read(write(text))
    assert [word for word in ["t.csv", *words] if word not in str(error.value)] == []


def test_options_overrule_guesses(write):
    def counts(text, **options):
        return st.read(write(text), **options)[0].counts.tolist()

    assert len(counts("0,1,2,3\n" + NUMBERED, labels="none")) == 4
    assert counts("9,1,2,3\n" + NUMBERED, labels="both") == A
    assert counts("1,2,3\n" + A_TEXT, labels="columns") == A
    assert len(counts("1,1,2\n1,1,2\n2,2,4\n", totals="no")) == 3
    assert counts("1,1,2\n1,1,2\n2,2,9\n", totals="yes") == [[1, 1], [1, 1]]
    assert counts("1.414,10\n3,30\n", decimal=".")[0][0] == 1.414
    assert counts(LABELLED, transpose=True) == np.transpose(A).tolist()
    assert counts(LABELLED, missing="middle") == [[20, 5], [0, 40]]
    assert counts(LABELLED, order=["High", "middle", "low"]) == np.flip(A).tolist()


def test_warnings_name_their_option(write):
    assert "labels=" in message(st.read(write("0,1,2,3\n" + NUMBERED))[0], "labels_guessed")
    assert "totals=" in message(st.read(write(A_TEXT + "23,45,60\n"))[0], "totals_guessed")
    assert "49 (the cells give 48)" in str(st.read(write(SAME_AS_A["wrong totals"][0]))[0].notes)


def test_a_crosstab_that_is_square_by_accident(write):
    (table,) = st.read(write(",b,c\na,3,0\nb,1,2\n"))
    assert table.counts.tolist() == [[0, 3, 0], [0, 1, 2], [0, 0, 0]]
    assert "labels_united" in codes(table)


def test_an_unused_level(write):
    path = write(",1,2,4\n1,20,10,5\n2,3,30,15\n4,0,5,40\n")
    assert "level_gap" in codes(st.read(path)[0])
    (table,) = st.read(path, order=[1, 2, 3, 4])
    assert st.estimate(table, "phi").value == pytest.approx(-0.728954, abs=1e-6)
    with pytest.raises(st.InputError, match="'4', which `order=` lacks"):
        st.read(path, order=[1, 2, 3])


@pytest.mark.parametrize(("scale", "decimals"), [(1, 3), (100, 1)])
def test_shares(write, scale, decimals):
    path = write(lines((np.array(A) / 128 * scale).round(decimals)))
    (table,) = st.read(path)
    estimate = st.estimate(table, "phi_s")
    assert estimate.value == pytest.approx(0.306392, abs=3e-3)
    assert (table.n, estimate.se, estimate.low) == (None, None, None)
    assert (
        st.run_test(table, "bowker").status == st.fit(table, "symmetry").status == "not_applicable"
    )
    (sized,) = st.read(path, total=128)
    assert st.estimate(sized, "phi_s").se == pytest.approx(0.115192, abs=1e-3)
    assert st.run_test(sized, "bowker").statistic == pytest.approx(49 / 13 + 10, abs=0.1)


def test_what_the_numbers_are(write):
    (hundred,) = st.read(write("40,10\n20,30\n"))
    assert (hundred.n, codes(hundred)) == (100, {"sums_to_100"})
    assert st.read(write("40%,10%\n20%,30%\n"))[0].n is None
    assert st.read(write("40,10\n20,30\n"), cells="shares")[0].n is None
    assert st.read(write("40,10\n20,30\n"), total=500)[0].counts[0, 0] == 200
    assert "row_percentages" in codes(st.read(write("60,40\n25,75\n"))[0])
    assert "row_percentages" in codes(st.read(write("0.6,0.4\n0.25,0.75\n"))[0])
    (fractional,) = st.read(write("20.5,10\n3,30\n"))
    assert (fractional.n, codes(fractional)) == (63.5, {"fractional_counts"})
    with pytest.raises(st.InputError, match="`total=` is for shares"):
        st.read(write(A_TEXT), total=500)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize(
    "block", [A_TEXT, LABELLED, "low,middle,high\n" + A_TEXT, ",1,2,3\n" + NUMBERED]
)
@pytest.mark.parametrize(
    "titles", [("Men", "Women"), ("1955", "1975"), ("Japan, 1955", "Japan, 1975")]
)
def test_blocks_with_titles(write, gap, block, titles):
    path = write(f"{titles[0]}\n{block}{gap}{titles[1]}\n{block.replace('40', '41')}")
    tables = st.read(path)
    assert [(t.name, t.n) for t in tables] == [(f"t: {titles[0]}", 128), (f"t: {titles[1]}", 129)]
    assert [t.n for t in st.read(path, sheet=titles[1])] == [129]


def test_blocks_without_titles(write):
    assert [t.name for t in st.read(write(f"{A_TEXT}\n{A_TEXT}"))] == ["t: 1", "t: 2"]


def test_labels_stay_as_typed(write):
    rows = [["", *AWKWARD], *([label, *range(k, k + 8)] for k, label in enumerate(AWKWARD))]
    assert list(st.read(write(lines(rows)))[0].categories) == AWKWARD


def test_the_corner_names_the_variables(write):
    (table,) = st.read(write("Father \\ Son" + LABELLED))
    assert (table.rows, table.columns) == ("Father", "Son")
