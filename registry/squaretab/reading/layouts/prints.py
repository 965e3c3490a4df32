"""Recognisers for tables as particular programs print them. They cut the file's text anew."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from squaretab.basics import Note
from squaretab.reading.drafts.account import TEXT, Part
from squaretab.reading.layouts.layout import Layout
from squaretab.reading.sources.sheet import Row, filled_down, is_text
from squaretab.reading.sources.words import Line, Word, joined
from squaretab.table.labels import label_number, match
from squaretab.table.numbers import Cell, is_number

MAX_PRINTED_ROWS = 500
_WEKA_HEADING = re.compile(r"[ a-z]+<-- classified as")
_WEKA_ROW = re.compile(r"([\d. ]+)\| +[a-z]+ = (.+)")
_MATLAB_NAME = re.compile(r"[\w.]+(\(.*\))? =|([\w.]+ = )?\d+[×x]\d+( .*)?|>>.*")
_MATLAB_COLUMNS = re.compile(r"Columns? (\d+)( (through|and) \d+)?:?")
_MATLAB_FACTOR = re.compile(r"(1\.0+e[+-]\d+) \*")
_SAS_HEADING = re.compile(r"(\S+ +){2,}Frequency( +(Percent|Frequency))*")
_PANDAS_FOOTER = re.compile(r"(Name: (?P<name>.*), )?dtype: \w+")
_LABEL_COMMENT = re.compile(
    r"# ?([^:=]*\b(labels|classes|categories|rows|columns)\b[^:=]*)[:=](.+)", re.I
)


def _lines(layout: Layout) -> list[tuple[int, str]]:
    """The lines of a short text file that are not empty, with their numbers."""
    numbered = enumerate(layout.sheet.text.split("\n"), 1)
    return [(number, line.strip()) for number, line in numbered if line.strip()]


def _numbers(line: str) -> list[Cell]:
    """The cells of a line that holds nothing but numbers."""
    cells: list[Cell] = [*re.split(r"[,;\s]+", line)]
    return cells if all(map(is_number, cells)) else []


def weka(layout: Layout) -> Layout | None:
    """Letters for headings, '<-- classified as', and rows such as '21 9 4 | a = oak'."""
    if "<-- classified as" not in layout.sheet.text:
        return None
    rows: list[Row] = []
    header: list[Cell] = []
    for number, line in _lines(layout):
        if _WEKA_HEADING.fullmatch(line):
            header = ["actual \\ classified as"]
            rows.append(Row(number, header))
        elif header and (row := _WEKA_ROW.fullmatch(line)):
            header.append(row[2])
            rows.append(Row(number, [row[2], *row[1].split()]))
        else:
            rows.append(Row(number, [line]))
    return layout.recut("Weka's confusion matrix", "the heading '<-- classified as'", rows)


def matlab(layout: Layout) -> Layout | None:
    """'C =' over bare numbers, which may have a common factor or come a few columns at a time."""
    lines = _lines(layout)
    if not lines or not _MATLAB_NAME.fullmatch(lines[0][1]):
        return None
    rows: list[Row] = []
    joined_lines, notes = [], []
    matrix: list[Row] = []
    to_continue: list[Row] = []
    factor = 1.0
    for number, line in lines:
        if _MATLAB_NAME.fullmatch(line):
            rows.append(Row(number, [line.partition(" =")[0]]))
            matrix, to_continue, factor = [], [], 1.0
        elif _MATLAB_COLUMNS.fullmatch(line):
            to_continue = matrix.copy()
            joined_lines.append(number)
        elif common := _MATLAB_FACTOR.fullmatch(line):
            factor = float(common[1])
            joined_lines.append(number)
            message = f"The numbers are multiplied by {factor:g}, and may be rounded as printed."
            notes.append(Note("common_factor", message, warning=factor > 1e4))
        elif cells := _numbers(line):
            if factor != 1:
                cells = [round((label_number(str(cell)) or 0) * factor, 9) for cell in cells]
            if to_continue:
                to_continue.pop(0).cells.extend(cells)
                joined_lines.append(number)
            else:
                matrix.append(Row(number, cells))
                rows.append(matrix[-1])
        else:
            return None
    part = Part("lines", joined_lines, "further columns, or a factor, of the same rows", used=True)
    return layout.recut(
        "MATLAB's print", "a variable's name over bare numbers", rows, [part], notes
    )


def sas_list(layout: Layout) -> Layout | None:
    """PROC FREQ with LIST: a line for each cell, with its percentage and running sums."""
    if "Frequency" not in layout.sheet.text:
        return None
    lines = layout.printed_lines
    header = next((line for line in lines if _SAS_HEADING.fullmatch(joined(line.words))), None)
    if header is None or header.bars or not re.search(r"^ *[-ƒ─]{20}", layout.sheet.text, re.M):
        return None
    names = [word.text for word in header.words]
    variables = names.index("Frequency")
    starts = [word.start for word in header.words[:variables]]
    body = [x for x in lines if x.number > header.number and x.numbers >= len(names) - variables]
    body = [line for line in body if not joined(line.words).startswith("Frequency Missing")]
    rows = [Row(header.number, [*names[: variables + 1]])]
    for line in body:
        words = line.words[: variables - len(names)]
        labels = [joined(phrase) for phrase in Line(line.number, words, []).phrases]
        if len(labels) != variables:  # a label that is missing leaves a gap
            labels = _cut_at(words, starts)
        rows.append(Row(line.number, [*labels, line.words[len(words)].text]))
    parts = [
        Part("columns", range(variables + 1, len(names)), "percentages and running sums"),
        _other_text(lines, rows),
    ]
    return layout.recut("SAS's list of cells", "the headings of PROC FREQ", rows, parts)


def pandas_groups(layout: Layout) -> Layout | None:
    """The sizes of groups, as groupby or value_counts prints them, with no label repeated."""
    lines = layout.printed_lines
    body = [line for line in lines if line.numbers and len(line.words) > 1]
    if len(body) < 3 or body[0] is lines[0]:
        return None
    *above, header = lines[: lines.index(body[0])]
    starts = _index_columns(header, body)
    footer = _PANDAS_FOOTER.fullmatch(joined(lines[-1].words))
    leaves_out_labels = any(line.words[0].start > header.words[0].start for line in body)
    if not starts or not (footer or leaves_out_labels):
        return None
    name = (footer and footer["name"]) or "count"
    if above and above[-1].words[0].start > header.words[-1].end:  # a frame's heading
        name = joined(above[-1].words)
    rows = [Row(header.number, [*_cut_at(header.words, starts), name])]
    cells = [_cut_at(line.words[:-1], starts) for line in body]
    levels = [filled_down(column) for column in zip(*cells, strict=True)]
    for line, *labels in zip(body, *levels, strict=True):
        rows.append(Row(line.number, [*labels, line.words[-1].text]))
    evidence, parts = "the labels stand under the index's names", [_other_text(lines, rows)]
    return layout.recut("pandas' print of groups", evidence, rows, parts, count=name)


def _index_columns(header: Line, body: list[Line]) -> list[int]:
    """Where each level starts, if the labels are flush with their names and one number follows."""
    starts = sorted({w.start for w in header.words} & {w.start for w in body[0].words[:-1]})
    end = header.words[-1].end
    for line in body if len(starts) > 1 else ():
        *labels, count = line.words
        has_inner_label = starts[-1] in {word.start for word in labels}
        more_numbers = any(word.numeric and word.start > end for word in labels)
        if line.bars or count.start <= end or more_numbers or not has_inner_label:
            return []
    return starts if len(starts) > 1 else []


def _cut_at(words: list[Word], starts: Sequence[int]) -> list[str]:
    """The cells, in columns that start at these places."""
    cells: list[list[str]] = [[] for _ in starts]
    for word in words:
        cells[max(bisect_right(starts, word.start) - 1, 0)].append(word.text)
    return [" ".join(texts) for texts in cells]


def _other_text(lines: list[Line], rows: list[Row]) -> Part:
    others = {line.number for line in lines} - {row.line for row in rows}
    return Part("lines", sorted(others), TEXT)


def labels_in_comments(layout: Layout) -> Layout | None:
    """Bare numbers under '#Reference labels (rows):1,2,3', as Orfeo ToolBox writes them."""
    if layout.options.for_records or not layout.sheet.text.lstrip('" \n').startswith("#"):
        return None
    lines = [(number, line.replace('"', "").rstrip(",;")) for number, line in _lines(layout)]
    body = [Row(number, _numbers(line)) for number, line in lines if not line.startswith("#")]
    lists: dict[str, Row] = {}
    for number, line in lines:
        if comment := _LABEL_COMMENT.fullmatch(line):
            axis = re.search(r"\b(rows|columns)\b", comment[1].lower())
            separator = r"\s*[,;\t]\s*" if re.search("[,;\t]", comment[3]) else r"\s+"
            labels = [x.strip("'") for x in re.split(separator, comment[3].strip(" \t[]"))]
            lists[axis[1] if axis else "both"] = Row(number, [*labels])
    down, across = (lists.get(axis) or lists.get("both") for axis in ("rows", "columns"))
    if not (down and across) or len(down.cells) != len(body):
        return None
    if {len(row.cells) for row in body} != {len(across.cells)}:
        return None
    rows = [Row(across.line, ["", *across.cells])]
    rows += [
        Row(row.line, [label, *row.cells]) for label, row in zip(down.cells, body, strict=True)
    ]
    comments = [number for number, line in lines if line.startswith("#") and number != across.line]
    part = Part("lines", comments, "comments, with the row labels", used=True)
    evidence = "the comments list a label for each row and column"
    return layout.recut("labels in comments", evidence, rows, [part], labels="both")


def labels_over_two_lines(layout: Layout) -> Layout | None:
    """Long row labels that go on under their counts, or start above them, as in a narrow column."""
    if layout.options.for_records or len(layout.top) > MAX_PRINTED_ROWS:
        return None
    cuts = _aligned_rows(layout.printed_lines), layout.top
    trials = [_with_joined_labels(rows, step) for rows in cuts for step in (1, -1)]
    rows, joined_lines, agreeing = max(trials, key=lambda trial: trial[2])
    if agreeing < 2:
        return None
    part = Part("lines", joined_lines, "the rest of row labels", used=True)
    evidence = "joined up, the row labels are the column labels"
    return layout.recut("labels over several lines", evidence, rows, [part])


def _with_joined_labels(rows: list[Row], step: int) -> tuple[list[Row], list[int], int]:
    """Join lone cells to the row above (step 1) or below, wherever that makes a column's label.

    Gives the rows, the lines that were joined to others, and then how many labels agree.
    """
    counts = [k for k, row in enumerate(rows) if row.length > 2 and is_number(row.filled[-1])]
    headers = [row for row in rows[: min(counts, default=0)] if row.length > 1]
    if not headers or all(row.length > 1 for row in rows):
        return rows, [], 0
    headings = [str(cell) for cell in headers[-1].filled]
    labels = {k: str(rows[k].at(0)) for k in counts}
    taken: set[int] = set()
    for k in counts:
        pieces = [k]
        while 0 <= (j := pieces[-1] + step) < len(rows) and rows[j].length == 1:
            pieces.append(j)
            label = " ".join(str(rows[piece].at(0)) for piece in sorted(pieces))
            if match(headings, [label]):
                labels[k], taken = label, taken | set(pieces[1:])
    relabelled = {k: Row(rows[k].line, [label, *rows[k].cells[1:]]) for k, label in labels.items()}
    kept = [relabelled.get(k, row) for k, row in enumerate(rows) if k not in taken]
    agreeing = len(match(list(labels.values()), headings)) if taken else 0
    return kept, sorted(rows[k].line for k in taken), agreeing


def _aligned_rows(lines: list[Line]) -> list[Row]:
    """Cells that two spaces part. Headings that take two lines are joined, column by column."""
    first = next((k for k, line in enumerate(lines) if line.numbers > 1), 0)
    rows = [Row(line.number, [*map(joined, line.phrases)]) for line in lines]
    headings = [k for k in range(first) if len(lines[k].phrases) > 1]
    if len(headings) < 2 or not is_text(rows[first].cells[0]):
        return rows
    ends = [word.end for word in lines[first].words[-lines[first].numbers :]]
    columns: list[list[str]] = [[] for _ in ends]
    for phrase in (phrase for k in headings[-2:] for phrase in lines[k].phrases):
        if phrase[0].start >= lines[first].phrases[0][-1].end:  # not the corner
            distances = [abs(end - phrase[-1].end) for end in ends]
            columns[distances.index(min(distances))].append(joined(phrase))
    rows[headings[-1]] = Row(lines[headings[-1]].number, ["", *map(" ".join, columns)])
    return [row for k, row in enumerate(rows) if k != headings[-2]]
