import csv
import io
import random

import numpy as np
import xlsxwriter
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as s

import squaretab as st
from support import A_TEXT, AWKWARD, CELLS, SUBJECTS, lines

WORDS = [*AWKWARD, "None", "no", "upper middle", "a,b", 'say "x"', "7", "10", "3+", "é", "x;y"]
LAYOUTS = ["bare", "header", "labelled", "no corner", "totals", "long", "subjects", "two lines"]
SHARED_FOLDER = [HealthCheck.function_scoped_fixture]


def laid_out(layout, counts, labels):
    """The rows of a file, and the options that it needs."""
    body = [[label, *row] for label, row in zip(labels, counts.tolist(), strict=True)]
    cells = [(a, b, int(counts[i, j])) for i, a in enumerate(labels) for j, b in enumerate(labels)]
    subjects = [cell[:2] for cell in cells for _ in range(cell[2])]
    waves = [(k, wave, pair[wave]) for wave in (1, 0) for k, pair in enumerate(subjects)]
    totalled = [[*row, sum(row[1:])] for row in [*body, ["Total", *counts.sum(axis=0).tolist()]]]
    named = {"rows": "r", "columns": "c", "order": labels}
    return {
        "bare": (counts.tolist(), {}),
        "header": (
            [labels, *counts.tolist()],
            {"labels": "columns"} if "7" in labels or "10" in labels else {},
        ),
        "labelled": ([["", *labels], *body], {}),
        "no corner": ([labels, *body], {}),
        "totals": ([["r", *labels, "Total"], *totalled], {}),
        "long": (
            [("r", "c", "n"), *cells],
            {"order": labels} if set(labels) <= {"7", "10"} else {},
        ),
        "subjects": ([("r", "c"), *subjects], named),
        "two lines": (
            [("i", "t", "v"), *waves],
            {**named, "id": "i", "occasion": "t", "value": "v", "rows": 0, "columns": 1},
        ),
    }[layout]


@settings(max_examples=300, suppress_health_check=SHARED_FOLDER)
@given(
    s.lists(s.sampled_from(WORDS), min_size=2, max_size=6, unique=True),
    s.integers(0, 10**6),
    s.sampled_from(LAYOUTS),
    s.sampled_from([",", ";", "\t", "xlsx"]),
    s.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    s.sampled_from(["\n", "\r\n"]),
    s.booleans(),
)
def test_every_layout_reads_back(write, labels, seed, layout, separator, encoding, ending, titled):
    counts = np.random.default_rng(seed).integers(0, 12, (len(labels),) * 2) + np.eye(
        len(labels), dtype=int
    )
    assume(counts.sum() > np.trace(counts))
    rows, options = laid_out(layout, counts, labels)
    rows = [["A title"], [], *rows, [], ["A footnote"]] if titled else rows
    if separator == "xlsx":
        with xlsxwriter.Workbook(path := "t.xlsx", {"strings_to_formulas": False}) as book:
            sheet = book.add_worksheet()
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row)
    else:
        csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=ending).writerows(
            rows
        )
        path = write(text.getvalue().encode(encoding))
    (table,) = st.read(path, **options)
    assert table.counts.tolist() == counts.tolist()
    assert layout == "bare" or list(table.categories) == labels


SOUND = [
    A_TEXT,
    "f,a,b,Total\na,1,2,3\nb,3,4,7\nTotal,4,6,10\n",
    "One\n,1,2\n1,1.5,2\n2,3,4\n\nTwo\n,1,2\n1,-,2\n2,3,-\n",
    ",,,s,,Total\n,,,a,b,\nf,a,Count,1,2,3\n,,%,3,4,7\n,b,Count,3,4,7\n",
    lines([("x", "y", "n"), *CELLS]),
    lines([("x", "y"), *SUBJECTS[::9]]),
]
DAMAGE = [
    b"",
    *(c.encode() for c in [*',;\n\r\t"- .0x%\0é²٣', "NA", "1e999", "Total", "9" * 400]),
    b"\xff",
    b"\x83",
]


GUESSES = [
    {},
    {},
    {"labels": "both"},
    {"labels": "columns"},
    {"totals": "yes"},
    {"rows": "x", "columns": "y"},
    {"missing": "a"},
]


def test_damaged_text_gives_a_table_or_a_refusal(write):
    rng = random.Random(0)  # Hypothesis would take twice as long to draw these as they take to read
    for _ in range(1000):
        data = rng.choice(SOUND).encode()
        for _ in range(rng.randint(0, 6)):
            place = rng.randint(0, len(data))
            data = data[:place] + rng.choice(DAMAGE) + data[place + rng.randint(0, 6) :]
        assert_a_table_or_a_refusal(write, data, rng.choice(GUESSES))


def assert_a_table_or_a_refusal(write, data, options):
    try:
        tables = st.read(write(data), **options)
    except st.InputError as error:
        assert "t.csv" in str(error)
        assert error.__cause__ is None  # a reader's own crash, dressed as a refusal, has a cause
    else:
        assert all(table.counts.min() >= 0 < table.counts.sum() for table in tables)
