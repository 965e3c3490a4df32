"""Tables as programs print them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import squaretab as st
from support import LEVELS, SUBJECTS, A

SPACED = ("very low", "in between", "very high")
PRINTS = {
    "Stata": """
. tab father son

           |               son
    father |       low     middle       high |     Total
-----------+---------------------------------+----------
       low |        20         10          5 |        35
    middle |         3         30         15 |        48
      high |         0          5         40 |        45
-----------+---------------------------------+----------
     Total |        23         45         60 |       128

          Pearson chi2(4) =  83.7745   Pr = 0.000
""",
    "Stata, with percentages": """
+----------------+
| Key            |
|----------------|
|   frequency    |
| row percentage |
+----------------+

           |               son
    father |       low     middle       high |     Total
-----------+---------------------------------+----------
       low |        20         10          5 |        35
           |     57.14      28.57      14.29 |    100.00
-----------+---------------------------------+----------
    middle |         3         30         15 |        48
           |      6.25      62.50      31.25 |    100.00
-----------+---------------------------------+----------
      high |         0          5         40 |        45
           |      0.00      11.11      88.89 |    100.00
-----------+---------------------------------+----------
     Total |        23         45         60 |       128
           |     17.97      35.16      46.88 |    100.00
""",
    "Stata's table": """
--------------------------------------
         |             son
         |  low   middle   high   Total
---------+----------------------------
father   |
  low    |   20       10      5      35
  middle |    3       30     15      48
  high   |             5     40      45
  Total  |   23       45     60     128
--------------------------------------
""",
    "R": """
> table(father, son)
        son
father   low middle high
  low     20     10    5
  middle   3     30   15
  high     0      5   40
""",
    "R, with margins and no names": """
         low middle high Sum
  low     20     10    5  35
  middle   3     30   15  48
  high     0      5   40  45
  Sum     23     45   60 128
""",
    "R, spaces in labels": """
            son
father       very low in between very high
  very low         20         10         5
  in between        3         30        15
  very high         0          5        40
""",
    "R, wrapped": """
            son
father       very low in between
  very low         20         10
  in between        3         30
  very high         0          5
            son
father       very high
  very low           5
  in between        15
  very high         40
""",
    "R, in a document": """
##         son
## father   low middle high
##   low     20     10    5
##   middle   3     30   15
##   high     0      5   40
""",
    "R's matrix": """
     [,1] [,2] [,3]
[1,]   20   10    5
[2,]    3   30   15
[3,]    0    5   40
""",
    "SAS": """
                 The FREQ Procedure

               Table of father by son

father     son

Frequency|
Percent  |
Row Pct  |
Col Pct  |low     |middle  |high    |  Total
---------+--------+--------+--------+
low      |     20 |     10 |      5 |     35
         |  15.63 |   7.81 |   3.91 |  27.34
         |  57.14 |  28.57 |  14.29 |
         |  86.96 |  22.22 |   8.33 |
---------+--------+--------+--------+
middle   |      3 |     30 |     15 |     48
         |   2.34 |  23.44 |  11.72 |  37.50
         |   6.25 |  62.50 |  31.25 |
         |  13.04 |  66.67 |  25.00 |
---------+--------+--------+--------+
high     |      0 |      5 |     40 |     45
         |   0.00 |   3.91 |  31.25 |  35.16
         |   0.00 |  11.11 |  88.89 |
         |   0.00 |  11.11 |  66.67 |
---------+--------+--------+--------+
Total          23       45       60      128
            17.97    35.16    46.88   100.00
""",
    "caret": """
Confusion Matrix and Statistics

          Reference
Prediction low middle high
    low     20     10    5
    middle   3     30   15
    high     0      5   40

Overall Statistics

               Accuracy : 0.7031
                 95% CI : (0.616, 0.7806)
    No Information Rate : 0.4688
    P-Value [Acc > NIR] : 6.8e-08

                  Kappa : 0.5487

 Mcnemar's Test P-Value : 0.003229

Statistics by Class:

                     Class: low Class: middle Class: high
Sensitivity              0.8696        0.6667      0.6667
Specificity              0.8571        0.7831      0.9265
Pos Pred Value           0.5714        0.6250      0.8889
Balanced Accuracy        0.8634        0.7249      0.7966
""",
    "NumPy's print": str(np.array(A)),
    "NumPy's repr": repr(np.array(A)),
    "NumPy's floats": str(np.array(A, float)),
    "JSON": str(A),
    "pandas": str(pd.DataFrame(A, pd.Index(SPACED, name="father"), pd.Index(SPACED, name="son"))),
    "LaTeX": r"""
\begin{table}[ht]
\centering
\caption{Mobility}
\begin{tabular}{lrrr|r}
\toprule
 & \multicolumn{3}{c}{Son} & \\
\cmidrule(lr){2-4}
Father & low & middle & high & Total \\ % the heading
\midrule
low & \textbf{20} & 10 & 5 & 35 \\
middle & 3 & \textbf{30} & 15 & 48 \\
high & 0 & 5 & $40$ & 45 \\ \hline
Total & 23 & 45 & 60 & 128 \\
\bottomrule
\end{tabular}
\end{table}
""",
    "Markdown": """
| father | very low | in between | very high |
|:--|--:|--:|--:|
| **very low** | 20 | 10 | 5 |
| **in between** | 3 | 30 | 15 |
| **very high** | 0 | 5 | 40 |
""",
    "Markdown, no frame": """
father | low | middle | high
--- | --- | --- | ---
low | 20 | 10 | 5
middle | 3 | 30 | 15
high | 0 | 5 | 40
""",
    "boxes": """
┌────────┬─────┬────────┬──────┐
│ father │ low │ middle │ high │
├────────┼─────┼────────┼──────┤
│ low    │  20 │     10 │    5 │
│ middle │   3 │     30 │   15 │
│ high   │   0 │      5 │   40 │
└────────┴─────┴────────┴──────┘
""",
    "a pivot table": (
        "Count of id\tColumn Labels\t\t\t\nRow Labels\tlow\tmiddle\thigh\tGrand Total\n"
        "low\t20\t10\t5\t35\nmiddle\t3\t30\t15\t48\nhigh\t\t5\t40\t45\nGrand Total\t23\t45\t60\t128"
    ),
    "counts with percentages": """
father     low          middle       high
low        20 (15.6%)   10 (7.8%)    5 (3.9%)
middle     3 (2.3%)     30 (23.4%)   15 (11.7%)
high       0 (0.0%)     5 (3.9%)     40 (31.3%)
""",
    "janitor": """
 father        low     middle       high
    low 57.1% (20) 28.6% (10) 14.3%  (5)
 middle  6.2%  (3) 62.5% (30) 31.2% (15)
   high  0.0%  (0) 11.1%  (5) 88.9% (40)
""",
}
TWICE = (2 * np.array(A)).tolist()
LAYERED = {
    "R's layers": """
, , sex = f

        son
father   low middle high
  low     20     10    5
  middle   3     30   15
  high     0      5   40

, , sex = m

        son
father   low middle high
  low     40     20   10
  middle   6     60   30
  high     0     10   80
""",
    "R's ftable": """
           son low middle high
sex father
f   low         20     10    5
    middle       3     30   15
    high         0      5   40
m   low         40     20   10
    middle       6     60   30
    high         0     10   80
""",
    "stacked": """
sex,father,low,middle,high
f,low,20,10,5
f,middle,3,30,15
f,high,0,5,40
m,low,40,20,10
m,middle,6,60,30
m,high,0,10,80
""",
    "side by side": """
,f,,,m,,
father,low,middle,high,low,middle,high
low,20,10,5,40,20,10
middle,3,30,15,6,60,30
high,0,5,40,0,10,80
""",
    "two-part headings": """
father,low.f,middle.f,high.f,low.m,middle.m,high.m
low,20,10,5,40,20,10
middle,3,30,15,6,60,30
high,0,5,40,0,10,80
""",
}


def warnings(table):
    return [note.message for note in table.notes if note.warning]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("program", PRINTS)
def test_printed(write, program, ending):
    (table,) = st.read(write(PRINTS[program].replace("\n", ending), "t.txt"))
    assert table.counts.tolist() == A
    assert table.categories in (LEVELS, SPACED, ("1", "2", "3"))
    assert not warnings(table)


@pytest.mark.parametrize("layout", LAYERED)
def test_strata(write, layout):
    tables = st.read(write(LAYERED[layout], "t.txt"))
    assert {t.name: t.counts.tolist() for t in tables} == {"t: f": A, "t: m": TWICE}
    assert not any(map(warnings, tables))


def test_what_pandas_prints_of_layers_and_margins(write):
    frame = pd.DataFrame(SUBJECTS, columns=["father", "son"])
    frame = frame.astype(pd.CategoricalDtype(LEVELS))
    frame = pd.concat([frame.assign(sex=sex) for sex in "fmm"], ignore_index=True)
    tables = st.read(write(str(pd.crosstab([frame.sex, frame.father], frame.son, margins=True))))
    assert [table.counts.tolist() for table in tables] == [A, TWICE]


def test_a_matrix_whose_counts_look_like_row_labels_is_no_stack(write):
    text = "f,<5,5-9,10-19,20-49\n<5,1,4,1,1\n5-9,3,1,6,4\n10-19,0,4,2,5\n20-49,4,1,3,3\n"
    assert st.read(write(text))[0].counts.tolist()[2] == [0, 4, 2, 5]


def test_row_labels_on_the_right(write):
    text = "high,middle,low,father\n5,10,20,low\n15,30,3,middle\n40,5,0,high\n"
    (table,) = st.read(write(text))
    assert (table.counts.tolist(), table.categories) == (A, LEVELS)


LONG = [(a, b, A[i][j]) for i, a in enumerate(LEVELS) for j, b in enumerate(LEVELS)]
TIBBLE = "# A tibble: 9 × 3\n  father son        n\n  <fct>  <fct>  <int>\n" + "".join(
    f"{k} {a:6} {b:6} {n:5}\n" for k, (a, b, n) in enumerate(LONG, 1)
)
MORE = {
    "a tibble": TIBBLE,
    "Polars": str(pl.DataFrame(LONG, ["father", "son", "n"], orient="row")),
    "SAS's own font": PRINTS["SAS"].replace("|", "‚").replace("-", "ƒ").replace("+", "ˆ"),
    "an index before numbered labels": ",pre,1,2,3\n0,1,20,10,5\n1,2,3,30,15\n2,3,0,5,40\n",
    "percent (count)": "f,a,b,c\na,16 (20),8 (10),4 (5)\n"
    "b,2 (3),23 (30),12 (15)\nc,0 (0),4 (5),31 (40)",
    "count (percent)": "f,a,b,c\na,20 (16),10 (8),5 (4)\n"
    "b,3 (2),30 (23),15 (12)\nc,0 (0),5 (4),40 (31)",
    "totals with a unit": ",a,b,c,Total (%)\na,20,10,5,35 (27)\n"
    "b,3,30,15,48 (38)\nc,0,5,40,45 (35)",
}


@pytest.mark.parametrize("form", MORE)
def test_frames_and_their_trimmings(write, form):
    (table,) = st.read(write(MORE[form] + "\n"))
    assert (table.counts.tolist(), warnings(table)) == (A, [])


@pytest.mark.parametrize(
    "text",
    [
        TIBBLE + "# ℹ 7 more rows\n",
        PRINTS["R"] + ' [ reached getOption("max.print") -- omitted 1 row ]\n',
        str(pl.DataFrame(SUBJECTS, ["father", "son"], orient="row")),
        str(pd.DataFrame(SUBJECTS, columns=["father", "son"])),
    ],
    ids=["tibble", "R", "Polars", "pandas"],
)
def test_a_print_that_is_cut_short(write, text):
    with pytest.raises(st.InputError, match=r"line \d+: .* left rows out"):
        st.read(write(text))


def test_strata_that_are_numbers_or_titles_under_one_header(write):
    ftable = "           after  1  2\narm before\n1   1            21  9\n    2             4 33\n"
    ftable += "2   1             7  8\n    2            12 11\n"
    titled = ",no,yes\n1st,,\nno,21,9\nyes,4,33\n2nd,,\nno,7,8\nyes,12,11\n"
    for text, names in ((ftable, ["t: 1", "t: 2"]), (titled, ["t: 1st", "t: 2nd"])):
        tables = st.read(write(text))
        assert [t.counts.tolist() for t in tables] == [[[21, 9], [4, 33]], [[7, 8], [12, 11]]]
        assert [t.name for t in tables] == names


def test_labels_with_a_word_for_their_axis(write):
    (table,) = st.read(write(",Predicted yes,Predicted no\nActual no,9,21\nActual yes,33,4\n"))
    assert (table.counts.tolist(), len(warnings(table))) == ([[21, 9], [4, 33]], 2)


def test_a_tibble_of_numbers_is_no_matrix(write):
    text = "# A tibble: 4 × 3\n  a b n\n  <int> <int> <int>\n"
    text += "1 1 1 21\n2 1 2 9\n3 2 1 4\n4 2 2 33\n"
    assert st.read(write(text))[0].counts.tolist() == [[21, 9], [4, 33]]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("     Table 1\n\n" + 4 * (4 * "           1" + "\n"), [[1] * 4] * 4),
        ("  r  c  n\n  Y  Y  9\n  Y  N  4\n  N  Y  5\n  N  N  7\n", [[9, 4], [5, 7]]),
        ("    no   x y\n    no     1     2\n   x y     3     4\n", [[1, 2], [3, 4]]),
        (
            "r Y N U Total\nY 1 1 2     4\nN 1 1 3     5\nU 2 1 3     6\n",
            [[1, 1, 2], [1, 1, 3], [2, 1, 3]],
        ),
        ("Y,N,U\n2,1,1\n2,3,2\n2,2,3\n", [[2, 1, 1], [2, 3, 2], [2, 2, 3]]),
    ],
    ids=["a title", "a long file", "a heading to the left", "totals", "N as a category"],
)
def test_labels_that_agree_by_chance(write, text, counts):
    assert st.read(write(text))[0].counts.tolist() == counts
