"""One ordinary disturbance of a sound file never gives a different table in silence.

For a long run: DISTURBANCES=2000 pytest tests/test_read_disturbances.py
"""

import csv
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import squaretab as st

RUNS = int(os.environ.get("DISTURBANCES", 12))
SCALES = [
    ["low", "middle", "high", "top", "elite", "apex"],
    ["None", "Mild", "Moderate", "Severe", "Very severe", "Fatal"],
    ["1", "2", "3", "4", "5", "6"],
    ["0", "1", "2", "3", "4", "5"],
    ["I", "II", "III", "IV", "V", "VI"],
    ["upper non-manual", "skilled manual", "farm", "self-employed", "unskilled", "other"],
    ["<5", "5-9", "10-19", "20-49", "50-99", "100+"],
]
SUPPRESSED = ["-", "*", "<5", "", "x", "..", "n/a", "NA", "[c]", "≤10", "."]
NO_ANSWERS = ["<NA>", "NA", "NaN", "Missing", "(blank)", "Refused", "NULL", "#N/A", ".a", "-9"]
TOTALS = ["Total", "All", "Sum", "Grand Total", "Gesamt", "Overall", "Everyone"]
EXTRAS = ["Comment", "Row %", "age", "score", "batch"]


@dataclass
class File:
    """Rows of cells, and what a reader that finds no fault must make of them."""

    layout: str
    labels: list
    counts: np.ndarray
    rows: list
    options: dict
    rng: np.random.Generator
    words: list = field(default_factory=list)  # a complaint must hold one of these

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def some_line(self):
        return int(self.rng.integers(1, len(self.rows)))


def sound(layout, rng):
    r = int(rng.integers(2, 7))
    labels = SCALES[rng.integers(len(SCALES))][:r]
    counts = rng.integers(0, rng.choice([6, 30] if "subject" in layout else [6, 30, 900]), (r, r))
    counts += np.eye(r, dtype=int) + np.eye(r, k=1, dtype=int)
    cells = [[a, b, int(counts[i, j])] for i, a in enumerate(labels) for j, b in enumerate(labels)]
    subjects = [cell[:2] for cell in cells for _ in range(cell[2] if "subject" in layout else 0)]
    subjects = [subjects[k] for k in rng.permutation(len(subjects))]
    options = {"rows": "before", "columns": "after"} if rng.random() < 0.5 else {}
    if layout == "matrix":
        body = [[label, *row] for label, row in zip(labels, counts.tolist(), strict=True)]
        rows, options = [[rng.choice(["", "before"]).item(), *labels], *body], {}
    elif layout == "long":
        rows = [["before", "after", rng.choice(["Freq", "people", "z"]).item()], *cells]
    elif layout == "subjects":
        rows = [["before", "after"], *subjects]
    else:
        lines = [[k + 100, t, pair[t - 1]] for k, pair in enumerate(subjects) for t in (1, 2)]
        rows = [["who", "visit", "grade"], *lines]
        options = {"id": "who", "occasion": "visit", "value": "grade", "rows": 1, "columns": 2}
    return File(layout, labels, counts, rows, options, rng)


def doubts_on_the_count(file):
    """Once a cell has two lines, the lines may as well be subjects."""
    return [f'count="{file.rows[0][2]}"', "several pairs"] if file.layout == "long" else []


def suppressed_cell(file):
    line, mark = file.some_line(), file.pick(SUPPRESSED)
    k = 2 if file.layout == "long" else int(file.rng.integers(1, len(file.labels) + 1))
    file.rows[line][k] = mark
    file.words = [f"line {line + 1}", f"row {line + 1}", repr(mark), repr(file.rows[0][k])]


def repeated_cell(file):
    line = file.some_line()
    file.rows.insert(file.pick([line, len(file.rows)]), [*file.rows[line]])
    file.words = ["repeated", "second line", *doubts_on_the_count(file)]


def missing_values(file):
    mark, r = file.pick(NO_ANSWERS), len(file.labels)
    some = file.rng.integers(0, 4, (2, r + 1)).tolist()
    if file.layout == "matrix":
        sides = file.pick(["row", "column", "both"])
        if sides != "row":
            for row, cell in zip(file.rows, [mark, *some[0]], strict=False):
                row.append(cell)
        if sides != "column":
            file.rows.append([mark, *some[1][: len(file.rows[0]) - 1]])
    elif file.layout == "long":
        file.rows += [[mark, x, n] for x, n in zip([*file.labels, mark], some[0], strict=True)]
    elif file.layout == "subjects":
        file.rows.insert(file.some_line(), file.pick([[mark, mark], [file.labels[0], mark]]))
    else:
        file.rows += [[1, 1, file.labels[0]], [1, 2, mark]]
    file.words = [mark]


def margin(file):
    name, counts = file.pick(TOTALS), file.counts
    sides = file.pick(["row", "column", "both"])
    down, across = counts.sum(axis=1).tolist(), counts.sum(axis=0).tolist()
    if file.layout == "matrix":
        if sides != "row":
            for row, cell in zip(file.rows, [name, *down], strict=True):
                row.append(cell)
        if sides != "column":
            file.rows.append([name, *across, sum(down)][: len(file.rows[0])])
    else:
        if sides != "row":
            file.rows += [[x, name, n] for x, n in zip(file.labels, down, strict=True)]
        if sides != "column":
            file.rows += [[name, x, n] for x, n in zip(file.labels, across, strict=True)]
        if sides == "both":
            file.rows.append([name, name, sum(down)])
    file.words = [name]


def repeated_label(file):
    """The last category is called as the first is, on one axis or both."""
    first, last = file.labels[0], file.labels[-1]
    sides = file.pick([(0,), (1,), (0, 1)])
    for k, row in enumerate(file.rows):
        for j in range(len(row) if file.layout == "matrix" else 2):
            axis = j if file.layout == "long" else 1 if k == 0 else 0 if j == 0 else None
            if axis in sides and row[j] == last:
                row[j] = first
    file.words = ["repeated", repr(first), repr(last), *doubts_on_the_count(file)]
    if len(file.labels) == 2:  # too little is left to tell labels from counts
        file.words += ["at least 2 categories", "1, column 1", "no labels"]


def reordering(file):
    if file.layout == "matrix" and file.rng.random() < 0.5:
        places = [0, *(1 + file.rng.permutation(len(file.labels)))]
        file.rows = [[row[k] for k in places] for row in file.rows]
    elif file.layout == "matrix":  # as a pivot table would; nothing can show any other new order
        file.rows[1:] = sorted(file.rows[1:])
    else:
        file.rows[1:] = sorted(file.rows[1:], key=file.pick([str, lambda row: row[-1]]))
    file.words = ["order"]


def extra_column(file):
    name, size = file.pick(EXTRAS), len(file.rows) - 1
    values = {
        "Comment": [file.pick(["", "checked twice", "see note"]) for _ in range(size)],
        "Row %": np.round(100 * file.rng.dirichlet(np.ones(size)), 1).tolist(),
        "age": file.rng.integers(18, 90, size).tolist(),
        "score": file.rng.integers(0, 40, size).tolist(),
        "batch": [7] * size,
    }[name]
    width = len(file.rows[0])
    place = width if file.layout == "matrix" else file.pick([0, width])
    for row, cell in zip(file.rows, [name, *values], strict=True):
        row.insert(place, cell)
    file.words = [name]


def saved(file):
    separator = file.pick([",", ",", ";", "\t", "xlsx"])
    if separator == "xlsx":
        with xlsxwriter.Workbook("t.xlsx", {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for k, row in enumerate(file.rows):
                sheet.write_row(k, 0, row)
        return "t.xlsx"
    with Path("t.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows(file.rows)
    return "t.csv"


def is_true(table, file):
    """The same counts under the same labels; and in their order, if the table claims one."""
    if sorted(table.categories) != sorted(file.labels):
        return False
    places = [table.categories.index(label) for label in file.labels]
    in_order = table.scale != "ordinal" or places == sorted(places)
    return in_order and np.array_equal(table.counts[np.ix_(places, places)], file.counts)


ANY = ["matrix", "long", "subjects", "two lines a subject"]
CASES = [
    *((suppressed_cell, layout) for layout in ANY[:2]),
    *((repeated_cell, layout) for layout in ANY if layout != "subjects"),
    *((missing_values, layout) for layout in ANY),
    *((margin, layout) for layout in ANY[:2]),
    *((repeated_label, layout) for layout in ANY[:2]),
    *((reordering, layout) for layout in ANY),
    *((extra_column, layout) for layout in ANY),
]


def complaints(file):
    """None if the file is read as it should be; else its refusal, or its warnings."""
    try:
        tables = st.read(saved(file), **file.options)
    except st.InputError as refusal:
        return str(refusal)
    if len(tables) == 1 and is_true(tables[0], file):
        return None
    return " ".join(note.message for table in tables for note in table.notes if note.warning)


@pytest.mark.parametrize(("disturb", "layout"), CASES)
def test_the_true_counts_or_a_word_on_the_disturbance(write, disturb, layout):
    faults = []
    for seed in range(RUNS):
        file = sound(layout, np.random.default_rng([seed, CASES.index((disturb, layout))]))
        file.words = ['rows="before"', "order", "totals"]  # small numbers can be ambiguous
        if (said := complaints(file)) is None:
            disturb(file)
            said = complaints(file)
        if said is not None and not any(word in said for word in file.words):
            faults.append(f"seed {seed}: {file.rows[:12]} {file.options}: {said or 'SILENT'}")
    assert not faults, f"{len(faults)} faults\n" + "\n".join(faults[:6])
