"""Recognisers for the habits of spreadsheets, survey tools and other programs' exports."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, takewhile

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.account import DESCRIPTIONS, Part, passed_over_note
from squaretab.reading.layouts.general import axes_agree
from squaretab.reading.layouts.layout import TOP_ROWS, Layout
from squaretab.reading.matrices.blocks import MAX_LABEL_COLUMNS
from squaretab.reading.matrices.headings import are_numbered_names, labels_doubt
from squaretab.reading.matrices.margins import STATISTIC
from squaretab.reading.records.counts import COUNT_NAMES, sounds_like_count
from squaretab.reading.sources.sheet import Row, column_of, is_text
from squaretab.table.categories import is_total_label, mentions_total
from squaretab.table.labels import label_text, match
from squaretab.table.numbers import Cell, Style, is_fraction, is_number, style_of

TOLERANCE = 1e-6  # of a sum of amounts
_LETTERED = re.compile(r"(\d[\d,.]*?) ?_?([a-z](, ?[a-z])*|[ᵃᵇᶜᵈᵉᶠₐ,]+)")
_PIVOT_CORNER = re.compile(
    r"row labels|zeilenbeschriftungen|étiquettes de lignes|etiquetas de fila|行ラベル",
    re.IGNORECASE,
)
_ANSWER_TYPE = re.compile(r"(open-ended )?response", re.IGNORECASE)


def labels_that_start_with_hash(layout: Layout) -> Layout | None:
    """'# wrist' is no comment where it also stands in another column."""
    starts = {row.cells[0] for row in layout.top if row.is_remark}
    labels = starts and starts & {cell for row in layout.top for cell in row.cells[1:]}
    labels |= starts & set(layout.options.order)
    if not labels:
        return None
    rows = (row._replace(is_data=row.at(0) in labels) for row in layout.sheet.all_rows())
    return layout.recut("labels that look like comments", "they stand in other columns too", rows)


def spss_letters(layout: Layout) -> Layout | None:
    """Counts such as '34a' or '12a, b', whose letters mark SPSS's tests of column proportions."""
    if layout.options.for_records:
        return None
    labels = {cell for row in layout.top for cell in row.filled[:1]}

    def plain(cell: Cell) -> Cell:
        lettered = isinstance(cell, str) and cell not in labels and _LETTERED.fullmatch(cell)
        return lettered[1] if lettered else cell

    rows = [row._replace(cells=[*map(plain, row.cells)]) for row in layout.top[:50]]
    lettered = [new for new, old in zip(rows, layout.top, strict=False) if new != old]
    if len(lettered) < 2:
        return None
    stubs = {label_text(cell) for row in lettered for cell in row.cells[:MAX_LABEL_COLUMNS]}
    above = [row for row in rows if row.line < lettered[0].line]
    if not any(len(stubs.intersection(map(label_text, row.filled))) > 1 for row in above):
        return None
    every = (row._replace(cells=[*map(plain, row.cells)]) for row in layout.sheet.all_rows())
    return layout.recut("counts with SPSS's letters", "the letters stand under the labels", every)


def compact_pivot(layout: Layout) -> Layout | None:
    """Excel's compact pivot table: both variables in one column, each group under its subtotal."""
    header = layout.header
    if header is None or layout.options.for_records or len(list(filter(None, header.names))) != 2:
        return None
    start = next(k for k, name in enumerate(header.names) if name)
    corner, count = header.names[start : start + 2]
    lines = [Row(row.line, [row.at(start), row.at(start + 1)]) for row in header.sample]
    lines = [line for line in lines if line.filled and not line.is_remark]
    if not lines or not (_PIVOT_CORNER.fullmatch(corner) or is_text(lines[0].cells[0])):
        return None
    try:
        rows = list(_pivot_cells(lines, style_of(column_of(lines, 1), layout.options.decimal)))
    except InputError:
        return None
    cells = [(row.cells[0], row.cells[1]) for row in rows if row.cells[1] != "Total"]
    shared = {outer for outer, _ in cells} & {inner for _, inner in cells}
    if len(shared) < 2 or len(set(cells)) < len(cells):
        return None
    rows.append(Row(header.header.line, ["outer", "inner", count]))
    part = Part("lines", [line.line for line in lines if line.cells[1] == ""], "row labels", True)
    taken = {header.header.line, *(line.line for line in lines)}
    rows = sorted(rows + [row for row in layout.sheet.head if row.line not in taken])
    evidence = "the groups have the same labels as their members"
    return layout.recut("a compact pivot table", evidence, rows, [part], count=count)


def _pivot_cells(lines: list[Row], style: Style) -> Iterator[Row]:
    """A group's members are the lines that use up its subtotal, or that follow its bare label."""
    group: Cell = ""
    unspent = 0.0  # infinite where the subtotal stands below the members, or nowhere
    for line in lines:
        label, count = line.cells
        if count == "":
            group, unspent = label, math.inf
            continue
        value = style.parse(count, str)
        if is_total_label(label_text(label)):
            yield Row(line.line, ["Total", "Total", count])
        elif unspent == math.inf and mentions_total(label_text(label)):
            yield Row(line.line, [group, "Total", count])
        elif unspent > TOLERANCE or (group != "" and not value):
            unspent -= value
            yield Row(line.line, [group, label, count])
        else:
            group, unspent = label, value
            yield Row(line.line, [group, "Total", count])
        if unspent < -TOLERANCE:
            raise InputError("The members exceed their subtotal.")


def blanks_for_repeats(layout: Layout) -> Layout | None:
    """A line for each cell, where a label that would be repeated is left blank."""
    header = layout.header
    if header is None or len(header.full_rows) < 3 or header.full_rows[0].cells[0] == "":
        return None
    names, rows = header.names, header.full_rows[:TOP_ROWS]
    counts = [k for k, x in enumerate(names) if x.casefold() in COUNT_NAMES or sounds_like_count(x)]
    depth = min(counts, default=len(names) - 1)  # the number of columns of labels
    outer = column_of(rows, 0)
    if 4 * outer.count("") < len(rows) or not 2 <= depth <= MAX_LABEL_COLUMNS:
        return None
    inner = header.cells(depth - 1)
    are_labels = len(set(inner)) < len(inner) and not any(map(is_fraction, inner))
    is_matrix = axes_agree(header, names) or are_numbered_names(names[depth - 1 :])
    if is_matrix or not are_labels or not all(map(is_text, names[:depth])):
        return None
    groups = [cell for cell in outer if cell != "" and not mentions_total(label_text(cell))]
    paths = [tuple(row.cells[:depth]) for row in _filled_in(rows, depth)]
    if len(set(groups)) < len(groups) or len(set(paths)) < len(paths):
        return None  # the blanks are missing values
    above = [row for row in layout.top if row.line <= header.header.line]
    below = (row for row in layout.sheet.all_rows() if row.line > header.header.line)
    every, evidence = chain(above, _filled_in(below, depth)), "filled in, each cell has one line"
    count = names[depth] if counts else None
    # Missing values are sorted last, so blanks that only end the file may be those.
    doubtful = "" not in outer[: outer.index(groups[-1])] if groups else True
    message = "A blank label is taken to repeat the one above. If it is missing, write NA there."
    notes = [Note("labels_filled", message, warning=doubtful)]
    return layout.recut("blanks for repeated labels", evidence, every, (), notes, count=count)


def _filled_in(rows: Iterable[Row], depth: int) -> Iterator[Row]:
    """With the blanks before the first label taken from above, and 'low Total' as two labels."""
    path: list[Cell] = [""] * depth
    for row in rows:
        own = row.cells[:depth]
        level = next((k for k, cell in enumerate(own) if cell != ""), None)
        if level is None or len(own) < depth or row.is_remark:
            yield row
            continue
        if level < depth - 1 and not any(own[level + 1 :]):  # a group's own line
            if is_total_label(label_text(own[level])):
                path[level] = "Total"
            elif not mentions_total(label_text(own[level])):
                path[level] = own[level]
            path[level + 1 :] = ["Total"] * (depth - level - 1)
            if row.length <= depth:
                continue
        else:
            path[level:] = own[level:]
        yield row._replace(cells=[*path, *row.cells[depth:]])


def second_header(layout: Layout) -> Layout | None:
    """A line of words under the header that is no subject, as SurveyMonkey's 'Response' is."""
    header = layout.header
    if header is None or len(header.full_rows) < 6 or not all(map(is_text, header.names[:2])):
        return None
    first, *others = header.full_rows[:200]
    columns = [column_of(others, k) for k in range(len(header.names))]
    comes_again = any(first.cells[k] in set(column) - {""} for k, column in enumerate(columns))
    if comes_again or not all(map(is_text, first.filled)):
        return None

    def lacks_identifier(k: int) -> bool:
        identifies = "" not in columns[k] and len(set(columns[k])) == len(others)
        return identifies and (first.cells[k] == "" or all(map(is_number, columns[k])))

    known = sum(bool(_ANSWER_TYPE.fullmatch(str(cell))) for cell in first.filled) > 1
    labels = [k for k, column in enumerate(columns) if 2 * len(set(column)) <= len(others)]
    if not known and not (len(labels) > 1 and any(map(lacks_identifier, range(len(columns))))):
        return None
    if axes_agree(header, header.names) or axes_agree(header, [*map(label_text, first.cells)]):
        return None
    part = Part("lines", [first.line], DESCRIPTIONS)
    rows = (row for row in layout.sheet.all_rows() if row.line != first.line)
    evidence = "none of its words comes again"
    note = passed_over_note(part, layout.sheet)
    return layout.recut("a second header", evidence, rows, [part], [note])


def affixed_columns(layout: Layout) -> Layout | None:
    """Column labels that repeat the row labels after a prefix, as ArcGIS's VALUE_11, or before."""
    header = layout.header
    if header is None or layout.options.for_records or layout.options.match == "codes":
        return None
    if not all(map(is_text, header.names[-2:])) or axes_agree(header, header.names):
        return None
    for k in reversed(range(min(MAX_LABEL_COLUMNS, len(header.names) - 2))):
        labels = header.levels(k)
        is_square = len(header.names) - k == len(labels)
        # Under 'class_0, class_1, class_2' the first column holds counts, even if they are 1 and 2.
        holds_counts = is_square and any(_without_affix(header.names[k:]))
        if holds_counts or len(labels) < len(header.cells(k)):
            continue
        for affix, bare in _without_affix(header.names[k + 1 :]):
            agreeing = len(match(labels, list(bare.values())))
            if 2 * agreeing > max(len(labels), len(bare), 2):
                cells = [bare.get(str(cell), cell) for cell in header.header.cells]
                new = header.header._replace(cells=cells)
                rows = (new if row.line == new.line else row for row in layout.sheet.all_rows())
                evidence = "without it, they are the row labels"
                return layout.recut(f"column labels with {affix!r}", evidence, rows)
    return None


def _without_affix(names: list[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """The words that all the categories among these start or end with, and what is left."""
    names = [x for x in names if x and not (mentions_total(x) or STATISTIC.fullmatch(x))]
    if prefix := re.sub(r"[^_.: ]*$", "", _common_start(names)):
        yield prefix, {name: name.removeprefix(prefix) for name in names}
    if suffix := re.sub(r"^[^_.: ]*", "", _common_start([name[::-1] for name in names])[::-1]):
        yield suffix, {name: name.removesuffix(suffix) for name in names}


def _common_start(names: list[str]) -> str:
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in same)


def one_column_crosstab(layout: Layout) -> Layout | None:
    """'actual, 1' over '0, 12' and '1, 27': a crosstab in which all fell into one column."""
    header, options = layout.header, layout.options
    if header is None or options.for_records or options.labels or len(header.names) != 2:
        return None
    corner, heading = header.names
    labels, counts = header.cells(0), header.cells(1)
    if any(map(str.isdigit, corner)) or corner in labels or not all(map(is_number, counts)):
        return None
    if not 1 < len(labels) == len(set(labels)) or not match(header.levels(0), [heading]):
        return None
    decision = "The first column is read as labels, since one of them heads the second."
    doubts = [] if is_text(heading) else [labels_doubt(decision, "counts", "columns")]
    rows, evidence = layout.sheet.all_rows(), "its heading is a row label"
    return layout.recut("a single column of counts", evidence, rows, notes=doubts, labels="both")


def two_rows_of_headings(layout: Layout) -> Layout | None:
    """The column labels over a row such as 'n, %, n, %', which looks like a header of records."""
    header = layout.header
    assert header is not None
    above = [row for row in layout.top if row.line < header.header.line]
    repeats_names = 2 * len(set(filter(None, header.names))) <= len(header.names)
    if above and repeats_names and axes_agree(header, [*map(label_text, above[-1].cells)]):
        return layout.as_matrices()
    return None
