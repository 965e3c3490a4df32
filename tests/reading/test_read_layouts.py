"""Each recogniser, on its program's layout and on the forms that this takes."""

import numpy as np
import pandas as pd
import pytest

import squaretab as st
from squaretab.reading.sources import encoding
from support import CELLS, LEVELS, SUBJECTS, A, lines, message

FRAME = pd.DataFrame(SUBJECTS, columns=["pre", "post"]).astype(pd.CategoricalDtype(LEVELS, True))
SIZES = FRAME.groupby(["pre", "post"], observed=False).size()
BINS = pd.IntervalIndex.from_breaks([0, 10, 20, 30])
MATRIX = ",low,middle,high\nlow,20,10,5\nmiddle,3,30,15\nhigh,0,5,40\n"
NUMBERS = ("1", "2", "3")
LONG = ("No change", "Some gain", "Very large gain")
BARE = "    20    10     5\n     3    30    15\n     0     5    40\n"
WEKA = """=== Summary ===

Correctly Classified Instances          90               70.3125 %
Kappa statistic                          0.5487

=== Detailed Accuracy By Class ===

                 TP Rate  FP Rate  Precision  Class
                 0.571    0.032    0.870      {0}
                 0.625    0.188    0.667      {1}

=== Confusion Matrix ===

  a  b  c   <-- classified as
 20 10  5 |  a = {0}
  3 30 15 |  b = {1}
  0  5 40 |  c = {2}
"""
GROUPS = [
    (label, [(x, n) for x, n in zip(LEVELS, A[k], strict=True) if n])
    for k, label in enumerate(LEVELS)
]


def sas_list(labels, headings="Frequency     Percent     Frequency      Percent"):
    text = f"    The FREQ Procedure\n\n{'Cumulative    Cumulative':>80}\n"
    text += f"{'pre':>15}   {'post':>15}    {headings}\n{'-' * 80}\n"
    for (i, j), n in np.ndenumerate(A):
        numbers = [n, f"{n / 1.28:.2f}", 7 * i + j, "50.00"][: len(headings.split())]
        text += f"{labels[i]:>15}   {labels[j]:>15}" + "".join(f"{x:>13}" for x in numbers) + "\n"
    return text + "\n            Frequency Missing = 4\n"


def pivot(head, before=None, after=None, indent=0):
    """A line before and after each group, as functions of its label and its sum."""
    rows = [head]
    for label, members in GROUPS:
        total = sum(n for _, n in members)
        rows += [before(label, total)] if before else []
        for k, member in enumerate(members):
            rows.append([*["" if k or before else label] * indent, *member])
        rows += [after(label, total)] if after else []
    return lines([*rows, ["Grand Total", *[""] * indent, 128]])


# For each form: the text, a word of the layout's name, and the categories.
FORMS = {
    "Weka": (WEKA.format(*LEVELS), "Weka", LEVELS),
    "Weka, numbered classes": (WEKA.format(*NUMBERS), "Weka", NUMBERS),
    "Weka, spaces": (WEKA.format(*LONG), "Weka", LONG),
    "MATLAB, with its prompt": (
        f">> C = confusionmat(a, b)\n\nC =\n\n{BARE}\n>>",
        "MATLAB",
        NUMBERS,
    ),
    "MATLAB's live editor": (f"C = 3×3\n{BARE}", "MATLAB", NUMBERS),
    "MATLAB, integers": (f"ans =\n\n  3×3 int32 matrix\n\n{BARE}", "MATLAB", NUMBERS),
    "MATLAB, wrapped": (
        "C =\n\n  Columns 1 through 2\n\n 20 10\n 3 30\n 0 5\n\n  Column 3\n\n 5\n 15\n 40\n",
        "MATLAB",
        NUMBERS,
    ),
    "MATLAB, a factor": (
        "C =\n\n  1.0e+03 *\n\n 0.0200 0.0100 0.0050\n 0.0030 0.0300 0.0150\n 0 0.0050 0.0400\n",
        "MATLAB",
        NUMBERS,
    ),
    "Julia": (f"3×3 Matrix{{Int64}}:\n{BARE}", "MATLAB", NUMBERS),
    "SAS's list, numbers": (sas_list(NUMBERS), "SAS", NUMBERS),
    "SAS's list, spaces": (sas_list(LONG), "SAS", LONG),
    "SAS's list, nocum": (sas_list(LEVELS, "Frequency     Percent"), "SAS", LEVELS),
    "groupby": (str(SIZES), "pandas", LEVELS),
    "groupby, a frame": (str(SIZES.to_frame("size")), "pandas", LEVELS),
    "groupby, spaces": (str(SIZES.rename(dict(zip(LEVELS, LONG, strict=True)))), "pandas", LONG),
    "value_counts": (
        str(FRAME.map(LEVELS.index).astype(int).add(1).value_counts()),
        "pandas",
        NUMBERS,
    ),
    "pandas' intervals": (str(pd.DataFrame(A, BINS, BINS)), "both axes", tuple(map(str, BINS))),
    "R's intervals": (
        "     b\na       [0,5] (5,10] [10,Inf)\n  [0,5]    20     10        5\n"
        "  (5,10]    3     30       15\n  [10,Inf)  0      5       40\n",
        "both axes",
        ("[0,5]", "(5,10]", "[10,Inf)"),
    ),
    "one comment of labels": (f"# classes: low middle high\n{BARE}", "comments", LEVELS),
    "comments in another order": (
        "# rows: low,middle,high\n# columns: high,low,middle\n5,20,10\n15,3,30\n40,0,5\n",
        "comments",
        LEVELS,
    ),
    "labels that go on below": (
        ",No change,Some gain,Very large gain\nNo,20,10,5\nchange,,,\nSome gain,3,30,15\n"
        "Very,0,5,40\nlarge,,,\ngain,,,\nSource: a trial\n",
        "several lines",
        LONG,
    ),
    "labels that start above": (
        "            No change  Some gain  Very large gain\nNo\nchange             20         10"
        "                5\nSome gain           3         30               15\nVery large\n"
        "gain                0          5               40\n",
        "several lines",
        LONG,
    ),
    "headings over two lines too": (
        "              No    Some  Very large\n          change    gain        gain\n"
        "No            20      10           5\nchange\nSome           3      30          15\ngain\n"
        "Very large     0       5          40\ngain\n",
        "several lines",
        LONG,
    ),
    "a hash in a matrix": (MATRIX.replace("high", "# hip"), "comments", ("low", "middle", "# hip")),
    "SPSS's letters, with percentages": (
        "\t\t\tlow\tmiddle\thigh\tTotal\npre\tlow\tCount\t20a\t10b\t5b, c\t35\n"
        "\t\t% within pre\t57.1%\t28.6%\t14.3%\t100.0%\n\tmiddle\tCount\t3a\t30b\t15a,b\t48\n"
        "\t\t% within pre\t6.3%\t62.5%\t31.3%\t100.0%\n\thigh\tCount\t0a\t5a\t40b\t45\n"
        "\t\t% within pre\t0.0%\t11.1%\t88.9%\t100.0%\n"
        "Each subscript letter denotes a subset of post categories.\n",
        "SPSS",
        LEVELS,
    ),
    "SPSS's letters, numbered": (
        "\t\t1\t2\t3\npre\t1\t20a\t10b\t5b\n\t2\t3a\t30b\t15a\n\t3\t0a\t5a\t40b\n",
        "SPSS",
        NUMBERS,
    ),
    "a compact pivot": (pivot(["Row Labels", "Count"], lambda x, n: [x, n]), "pivot", LEVELS),
    "a compact pivot, no subtotals": (
        pivot(["Zeilenbeschriftungen", "Anzahl von id"], lambda x, _: [x, ""]),
        "pivot",
        LEVELS,
    ),
    "a compact pivot, subtotals below": (
        pivot(["Row Labels", "Sum of n"], lambda x, _: [x, ""], lambda x, n: [f"{x} Total", n]),
        "pivot",
        LEVELS,
    ),
    "a tabular pivot": (
        pivot(["pre", "post", "Count"], after=lambda x, n: [f"{x} Total", "", n], indent=1),
        "blanks",
        LEVELS,
    ),
    "an outline pivot": (
        pivot(["pre", "post", "Count of id"], before=lambda x, n: [x, "", n], indent=1),
        "blanks",
        LEVELS,
    ),
    "a prefix": (
        "true,pred_high,pred_low,pred_middle\nlow,5,20,10\nmiddle,15,3,30\nhigh,40,0,5\n",
        "pred_",
        LEVELS,
    ),
    "ArcGIS, text classes": (
        "Rowid,COVER,COVER_LOW,COVER_MIDDLE,COVER_HIGH\n1,low,20,10,5\n2,middle,3,30,15\n"
        "3,high,0,5,40\n",
        "COVER_",
        LEVELS,
    ),
    "ArcGIS, classes like row numbers": (
        "OID,VALUE,VALUE_1,VALUE_2,VALUE_3\n1,1,20,10,5\n2,2,3,30,15\n3,3,0,5,40\n",
        "VALUE_",
        NUMBERS,
    ),
    "No. and (%), with totals": (
        "pre,low,,middle,,high,,Total,\n,No.,(%),No.,(%),No.,(%),No.,(%)\n"
        "low,20,57.1,10,28.6,5,14.3,35,100\nmiddle,3,6.3,30,62.5,15,31.3,48,100\n"
        "high,0,0,5,11.1,40,88.9,45,100\n",
        "both axes",
        LEVELS,
    ),
    "gains and losses after totals": (
        ",low,middle,high,Total area,Gross loss,Net change\nlow,20,10,5,35,15,-12\n"
        "middle,3,30,15,48,18,-3\nhigh,0,5,40,45,5,15\n2020 total,23,45,60,128,38,\n"
        "Gross gain,3,15,20,38,,\n",
        "both axes",
        LEVELS,
    ),
    "gains and losses alone": (
        ",low,middle,high,Loss\nlow,20,10,5,15\nmiddle,3,30,15,18\nhigh,0,5,40,5\nGain,3,15,20,38\n",
        "both axes",
        LEVELS,
    ),
}


def warnings(table):
    return " ".join(note.message for note in table.notes if note.warning)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_each_layout(write, form):
    text, name, categories = FORMS[form]
    (table,) = st.read(write(text + "\n"), scale="nominal")
    assert (table.counts.tolist(), table.categories, warnings(table)) == (A, categories, "")
    assert name in table.layout.name
    assert table.layout.evidence


@pytest.mark.parametrize(
    "second", [["", "Response", "Response"], ["ID", "Pain before", "Pain after"], ["", "a", "b"]]
)
def test_a_second_header(write, second):
    rows = [["id", "pre", "post"], second, *([k, *pair] for k, pair in enumerate(SUBJECTS))]
    (table,) = st.read(write(lines(rows)), order=LEVELS)
    assert (table.counts.tolist(), "line 2" in message(table, "text_skipped")) == (A, True)


@pytest.mark.parametrize(
    ("text", "options", "n"),
    [
        ("class_0,class_1,class_2\n13,1,2\n2,13,1\n1,6,5\n", {}, 44),
        ("x,y,n\na,a,5\na,b,6\n,a,1\n,b,2\nb,a,7\nb,b,8\n", {}, 26),
        ("id,x,y\n" + "".join(f"{k},{k % 2 + 1}a,{k % 3 // 2 + 1}a\n" for k in range(9)), {}, 9),
        ("id,x,y\n1,c,c\n" + "".join(f"{k},a,b\n{k}0,b,a\n" for k in range(2, 6)), {}, 9),
        ("pre,Grade 1,Grade 2,Grade 3\nGrade 1,4,1,0\nGrade 2,0,3,2\nGrade 3,2,0,2\n", {}, 14),
    ],
    ids=[
        "counts like a suffix",
        "missing labels",
        "lettered stages",
        "a rare first subject",
        "a shared word",
    ],
)
def test_what_only_resembles_a_layout(write, text, options, n):
    (table,) = st.read(write(text), **options)
    assert (table.n, ";" in table.layout.name) == (n, False)


def test_blanks_for_repeats_in_strata_and_in_a_large_file(write, monkeypatch):
    monkeypatch.setattr(encoding, "HEAD", 500)
    rows = [["site", "pre", "post", "n"]]
    for site in range(40):
        rows += [
            ["" if k else f"s{site}", "" if k % 3 else a, b, n] for k, (a, b, n) in enumerate(CELLS)
        ]
    tables = st.read(write(lines(rows)), by="site")
    assert [table.counts.tolist() for table in tables] == [A] * 40


def test_a_crosstab_of_one_column(write):
    (table,) = st.read(write("actual,yes\nno,12\nyes,27\n"))
    assert (table.counts.tolist(), warnings(table)) == ([[0, 12], [0, 27]], "")


def test_a_reading_that_nothing_confirms_is_a_warning(cli, write):
    path = write("actual,7\n0,12\n1,27\n")
    assert "labels=" in message(st.read(path)[0], "layout_unconfirmed")
    assert "Confirmed by: nothing" in cli("show t.csv").out
    assert warnings(st.read(path, labels="columns", scale="nominal")[0]) == ""


def test_show_prints_the_layout_and_results_keep_it(cli, write):
    write(MATRIX + "Total,23,45,60\n")
    shown = " ".join(cli("show t.csv").out.split())
    assert "Layout: a matrix with labels on both axes" in shown
    assert "Confirmed by: the row and the column labels agree; the totals add up" in shown
    assert cli("report t.csv -m phi_s --interval wald -o r.json").code == 0
    assert st.load("r.json").tables[0].layout == st.read("t.csv")[0].layout
