"""Which row of a block holds the column labels, and which column the row labels.

The rules are tried in turn. Numbers can agree by chance, as they do in any symmetric table, so
labels that could be counts need more evidence, and come with a warning.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from squaretab.basics import Note
from squaretab.reading.matrices.blocks import MAX_LABEL_COLUMNS, Block
from squaretab.reading.sources.sheet import DASHES, Row, column_of, is_text
from squaretab.table.labels import label_number, label_text, match
from squaretab.table.numbers import Cell, is_number
from squaretab.text.option_names import option


@dataclass(frozen=True)
class Headings:
    body: list[Row]
    width: int
    first_count: int = 0  # the columns before it hold labels
    header: Row | None = None  # aligned with the body
    doubts: tuple[Note, ...] = ()
    strata: tuple[int, ...] = ()  # the columns that hold them, if they are known


def headings_of(block: Block, stated: str | None) -> Headings:
    """`stated` is the user's word on which axes have labels, or the format's."""
    if stated == "none":
        return Headings(block.body, block.width, block.indent)
    if stated != "columns" and (agreed := _agreeing_labels(block)):
        return agreed
    if headed := _header_of_words(block, stated):
        return headed
    if not block.has_word_labels and len(block.body) > 2:
        for rule in (_two_sequences, _repeated_labels, _numbered_header):
            if headings := rule(block):
                return headings
    return Headings(block.body, block.width, block.first_column_after_labels)


def _agreeing_labels(block: Block) -> Headings | None:
    """The header and column of labels that share the most labels, and leave the fewest over."""
    best, best_score = None, (0, 0)
    for candidate in _candidates(block):
        down, across = _labels_of(candidate)
        pairs = match(list(dict.fromkeys(down)), list(dict.fromkeys(across)))
        score = len(pairs), -len(across)
        if score > best_score and (confirmed := _unless_by_chance(candidate, pairs, block)):
            best, best_score = confirmed, score
    if best is None or best.header is None:
        return None
    # Remarks may stand beside some rows only.
    widths = [row.length for row in block.body if all(map(_is_remark, row.cells[block.width :]))]
    return replace(best, width=max(best.header.length, *widths))


def _candidates(block: Block) -> Iterator[Headings]:
    """Each line that could be the header, with each column that could hold the row labels."""
    headers = [(row, block.body) for row in reversed(_heading_rows(block))]
    label_columns = range(
        max(block.indent, block.first_column_after_labels - 1),
        min(block.indent + MAX_LABEL_COLUMNS, block.width - 1),
    )
    for row, body in [*headers, (block.body[0], block.body[1:])]:
        for header in _alignments(row, block.width):
            for k in label_columns:
                yield Headings(body, block.width, k + 1, header)
                # A column of numbers is the last column of labels, unless the next has a name.
                if k >= block.first_column_after_labels and not is_text(header.cells[k + 1]):
                    break


def _labels_of(headings: Headings) -> tuple[list[str], list[str]]:
    assert headings.header is not None
    down = column_of(headings.body, headings.first_count - 1)
    across = headings.header.cells[headings.first_count :]
    return [label_text(c) for c in down if c != ""], [label_text(c) for c in across if c != ""]


def _unless_by_chance(headings: Headings, pairs: dict[str, str], block: Block) -> Headings | None:
    """Words that agree are labels. Whether numbers are depends on the corner."""
    if any(map(is_text, pairs.values())):
        return headings
    down, across = _labels_of(headings)
    if len(pairs) < 2 or 2 * len(pairs) <= min(len(set(down)), len(across)):
        return None
    assert headings.header is not None
    corner = headings.header.cells[headings.first_count - 1]
    if is_text(corner) or headings.body is block.body:  # the header is no row of counts
        return None if is_number(corner) else headings
    diagonal = [row.at(headings.first_count + k) for k, row in enumerate(headings.body)]
    if corner in DASHES and not DASHES.issuperset(diagonal):
        return headings
    # What is left could be a symmetric table whose first cell is 0, or that has no diagonal.
    if down != [pairs.get(label) for label in across]:
        return None
    odd_zero = label_text(corner) == "0" and set(map(label_text, diagonal)) != {"0"}
    rising = len(down) > 2 and all(step > 0 for step in _steps(down))
    if (corner in DASHES and is_sequence(down)) or (odd_zero and (rising or is_sequence(down))):
        decision = "The first row and the first column agree, so they are read as labels."
        return replace(headings, doubts=(labels_doubt(decision, "counts", "none"),))
    return None


def _header_of_words(block: Block, stated: str | None) -> Headings | None:
    """A header whose labels the rows do not repeat: over bare counts, or over other labels."""
    last = next(reversed(_heading_rows(block)), None)
    enough_labels = block.width - block.first_column_after_labels - 1
    if last and not last.prose and last.length <= block.width and len(last.filled) >= enough_labels:
        row, body = last, block.body
    elif stated or _starts_with_header(block):
        row, body = block.body[0], block.body[1:]
    else:
        return None
    header = next(_alignments(row, block.width))
    if stated == "columns":
        return Headings(body, block.width, block.indent, header)
    numbered = not block.has_word_labels and (stated or _has_numbered_rows(block, header, body))
    return Headings(body, block.width, block.first_column_after_labels + bool(numbered), header)


def _starts_with_header(block: Block) -> bool:
    """Whether a first row that is mostly numbers, such as '0, 1, 2+', is a header."""
    first = block.body[0]
    if block.has_word_labels and first.at(block.first_column_after_labels - 1) == "":
        return True
    cells = first.cells[block.first_column_after_labels :]
    numbered = block.has_word_labels and is_sequence(
        cells[: block.width - block.first_column_after_labels]
    )
    one_too_many = len(block.body) == block.width - block.first_column_after_labels + 1
    return one_too_many and (numbered or any(map(is_text, cells)))


def _has_numbered_rows(block: Block, header: Row, body: list[Row]) -> bool:
    """Whether a first column of numbers holds labels, as under R's '"", V1, V2'."""
    corner, *across = map(label_text, header.cells[block.indent :])
    first_column = column_of(body, block.indent)
    if corner in ("", "rownames"):
        return True
    if is_sequence(first_column) and block.width - block.indent == len(body) + 1 > 3:
        return True
    named_apart = are_numbered_names(across) and not are_numbered_names([corner, *across])
    return named_apart and len(across) == len(body) == len(set(first_column))


def _two_sequences(block: Block) -> Headings | None:
    """The first row and the first column rise in equal steps, as years or codes do."""
    header, body, k = block.body[0], block.body[1:], block.indent
    across, down = header.cells[k + 1 : block.width], column_of(body, k)
    if not (is_sequence(across) and is_sequence(down)):
        return None
    if not is_number(header.cells[k]) and body[0].at(k + 1) not in DASHES:
        return Headings(body, block.width, k + 1, Row(header.line, header.cells[: block.width]))
    if across != down:
        return None
    decision = "The first row and column are the same sequence, but are read as counts."
    return Headings(block.body, block.width, k, None, (labels_doubt(decision, "labels", "both"),))


def _repeated_labels(block: Block) -> Headings | None:
    """Under a named corner, numbered labels of which one comes twice. They will be refused."""
    header, body, k = block.body[0], block.body[1:], block.indent
    across, down = header.cells[k + 1 : block.width], column_of(body, k)
    repeats = len(set(across)) < len(across) or len(set(down)) < len(down)
    if is_text(header.cells[k]) and repeats and not set(across).isdisjoint(down):
        return Headings(body, block.width, k + 1, Row(header.line, header.cells[: block.width]))
    return None


def _numbered_header(block: Block) -> Headings | None:
    """One row too many, of which only the first is a sequence: pandas' header '0, 1, 2'."""
    first, second, *others = (row.cells[block.indent : block.width] for row in block.body)
    if len(block.body) != len(first) + 1 or not is_sequence(first) or is_sequence(second):
        return None
    if len(first) == 2:  # two numbers are often a sequence by chance, so the last may be totals
        a, b, c = (
            [label_number(label_text(x)) or 0 for x in row] for row in (first, second, *others)
        )
        if a[0] not in (0, 1) or [a[0] + b[0], a[1] + b[1]] == c:
            return None
    decision = "The first row is a sequence of numbers, and is read as labels."
    header = Row(block.body[0].line, block.body[0].cells[: block.width])
    doubt = labels_doubt(decision, "counts", "none")
    return Headings(block.body[1:], block.width, block.indent, header, (doubt,))


def labels_doubt(decision: str, otherwise: str, choice: str) -> Note:
    message = f"{decision} If they are {otherwise}, use {option('labels', choice)}."
    return Note("labels_guessed", message, warning=True)


def _heading_rows(block: Block) -> list[Row]:
    return [row for row in block.above if len(row.filled) > 1 and not row.is_remark][-3:]


def _alignments(row: Row, width: int) -> Iterator[Row]:
    """A short heading lacks its corner, as R writes it, or else its last cells."""
    cells = row.cells[: row.length]
    padding: list[Cell] = [""] * (width - len(cells))
    if padding and "" not in cells and (len(row.cells) < width or len(padding) == 1):
        yield Row(row.line, padding + cells)
    yield Row(row.line, cells + padding)


def _is_remark(cell: Cell) -> bool:
    return cell == "" or (is_text(cell) and any(c.isalpha() for c in str(cell)))


def are_numbered_names(names: Sequence[str]) -> bool:
    """Whether they differ only in a number, as follow1 and follow2 do."""
    stems = {re.sub(r"\d+", "#", name) for name in names}
    return len(stems) == 1 < len(set(names)) and all(map(is_text, names))


def _steps(cells: Sequence[Cell]) -> list[float]:
    """From each number to the next; 0 beside a cell that is none."""
    levels = [label_number(label_text(cell)) for cell in cells]
    return [0 if a is None or b is None else b - a for a, b in pairwise(levels)]


def is_sequence(cells: Sequence[Cell]) -> bool:
    """Whether these are numbers that rise in equal steps. Two of them must rise by 1."""
    steps = set(_steps(cells))
    return steps == {1} or (len(steps) == 1 and len(cells) > 2 and min(steps) > 0)
