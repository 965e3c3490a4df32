"""Decide which row of a block holds the column labels, and which column the row labels.

Labels are recognised by the two axes agreeing. Numbers can agree by chance, as they do in any
symmetric table, so labels that could be counts need more evidence and come with a warning.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from squaretab.basics import Note
from squaretab.reading.matrices.blocks import MOST_LABEL_COLUMNS, Block
from squaretab.reading.sources.sheet import DASHES, Row, column_of, is_text
from squaretab.table.labels import label_number, label_text, match
from squaretab.table.numbers import Cell, is_number
from squaretab.text.option_names import option


@dataclass
class Headings:
    body: list[Row]
    width: int
    first_count: int = 0  # the columns before it hold labels
    header: Row | None = None  # aligned with the body
    notes: list[Note] = field(default_factory=list)
    outer: list[int] = field(default_factory=list)  # the columns of strata, if they are known


def headings_of(block: Block, choice: str | None) -> Headings:
    """`choice` is the user's word on labels, or the format's."""
    body = block.body
    lengths = Counter(row.length for row in body)
    width = max(lengths, key=lambda length: (lengths[length], length))
    margin = indent(body)
    if choice == "none":
        return Headings(body, width, margin)
    texts = max(margin, text_columns(body, width))
    above = [row for row in block.above if len(row.filled) > 1 and not row.is_remark][-3:]
    if choice != "columns" and (agreed := _by_agreement(above, body, width, margin, texts)):
        assert agreed.header is not None
        # Remarks may stand beside some rows only.
        remarks = [row.length for row in body if all(map(_is_remark, row.cells[width:]))]
        return replace(agreed, width=max(agreed.header.length, *remarks))
    found = Headings(body, width, margin if choice == "columns" else texts)
    last = above[-1] if above and not above[-1].prose else None
    if last and last.length <= width and len(last.filled) >= width - texts - 1:
        found.header = next(_alignments(last, width))
    elif choice or _starts_with_header(body, width, texts, labelled=texts > margin):
        found.header, found.body = next(_alignments(body[0], width)), body[1:]
    if found.header and texts == margin and choice != "columns":  # are these numbers row labels?
        numbered = _is_sequence(column_of(found.body, margin))
        one_more = width - margin == len(found.body) + 1 > 3
        corner, *across = map(label_text, found.header.cells[margin:])
        named = is_family(across) and not is_family([corner, *across])
        named &= len(across) == len(found.body) == len(set(column_of(found.body, margin)))
        if choice or corner in ("", "rownames") or (numbered and one_more) or named:
            found.first_count += 1
    if found.header is None and texts == margin and len(body) > 2:
        return _among_numbers(body, width, margin)
    return found


def _is_remark(cell: Cell) -> bool:
    return cell == "" or (is_text(cell) and any(c.isalpha() for c in str(cell)))


def is_family(names: Sequence[str]) -> bool:
    """Whether they differ only in a number, as follow1 and follow2 do."""
    stems = {re.sub(r"\d+", "#", name) for name in names}
    return len(stems) == 1 < len(set(names)) and all(map(is_text, names))


def _among_numbers(body: list[Row], width: int, margin: int) -> Headings:
    """With no text to go by and no agreement, only numbers in equal steps can be labels."""
    first, header = body[0].cells[:width], Row(body[0].line, body[0].cells[:width])
    across, down = first[margin + 1 :], column_of(body[1:], margin)
    bare = Headings(body, width, margin)
    repeats = len(set(across)) < len(across) or len(set(down)) < len(down)
    if is_text(first[margin]) and repeats and not set(across).isdisjoint(down):
        return Headings(body[1:], width, margin + 1, header)  # to be refused for its labels
    if _is_sequence(across) and _is_sequence(down):
        if not is_number(first[margin]) and body[1].at(margin + 1) not in DASHES:
            return Headings(body[1:], width, margin + 1, header)
        if across == down:
            doubt = "The first row and column are the same sequence, but are read as counts."
            return replace(bare, notes=[_guessed(doubt, "labels", "both")])
    numbered = [_is_sequence(row.cells[margin:width]) for row in body[:2]]
    if len(body) == width - margin + 1 > 3 and numbered == [True, False]:
        doubt = "The first row is a sequence of numbers, and is read as labels."
        return Headings(body[1:], width, margin, header, [_guessed(doubt, "counts", "none")])
    return bare


def _guessed(decision: str, otherwise: str, choice: str) -> Note:
    message = f"{decision} If they are {otherwise}, use {option('labels', choice)}."
    return Note("labels_guessed", message, warning=True)


def _starts_with_header(body: list[Row], width: int, texts: int, labelled: bool) -> bool:
    first = body[0].cells
    if labelled and column_of(body[:1], texts - 1) == [""]:
        return True
    one_too_many = len(body) == width - texts + 1
    unlike_counts = any(map(is_text, first[texts:])) or (
        labelled and _is_sequence(first[texts:width])
    )
    return one_too_many and unlike_counts


def text_columns(body: list[Row], width: int) -> int:
    """How many columns there are up to the last that is mostly text and has counts after it."""
    found = numeric = 0
    for k in range(min(indent(body) + MOST_LABEL_COLUMNS, width - 1)):
        cells = [cell for cell in column_of(body, k) if cell not in DASHES]
        if 2 * sum(map(is_text, cells)) > len(cells):
            after = (column_of(body, j) for j in range(k + 1, min(k + 4, width)))
            remarks = numeric > 1 and not any(any(map(is_number, cells)) for cells in after)
            found, numeric = (found, numeric) if remarks else (k + 1, 0)
        elif cells:
            numeric += 1
    return found


def indent(body: list[Row]) -> int:
    return min(next(k for k, cell in enumerate(row.cells) if cell != "") for row in body)


def _alignments(row: Row, width: int) -> Iterator[Row]:
    """A short heading lacks its corner, as R writes it, or else its last cells."""
    cells = row.cells[: row.length]
    pad: list[Cell] = [""] * (width - len(cells))
    if pad and "" not in cells and (len(row.cells) < width or len(pad) == 1):
        yield Row(row.line, pad + cells)
    yield Row(row.line, cells + pad)


def _is_sequence(cells: Sequence[Cell]) -> bool:
    """Whether these are numbers that rise in equal steps, as codes and years do."""
    levels = [label_number(label_text(cell)) for cell in cells]
    steps = {None if a is None or b is None else b - a for a, b in pairwise(levels)}
    step = steps.pop() if len(steps) == 1 else None
    return step is not None and (step == 1 or (step > 0 and len(levels) > 2))


def _by_agreement(
    above: list[Row], body: list[Row], width: int, margin: int, texts: int
) -> Headings | None:
    best, most = None, (0, 0)
    for row, rest in [(row, body) for row in reversed(above)] + [(body[0], body[1:])]:
        for header in _alignments(row, width):
            for k in range(max(margin, texts - 1), min(margin + MOST_LABEL_COLUMNS, width - 1)):
                down = [label_text(cell) for cell in column_of(rest, k) if cell != ""]
                across = [label_text(cell) for cell in header.cells[k + 1 :] if cell != ""]
                pairs = match(list(dict.fromkeys(down)), list(dict.fromkeys(across)))
                found = Headings(rest, width, k + 1, header)
                score = len(pairs), -len(across)  # the most matched, and the fewest left over
                if score > most and _convincing(found, pairs, down, across, row is body[0]):
                    best, most = found, score
                # A column of numbers is the last column of labels, unless the next has a name.
                if k >= texts and not is_text(header.cells[k + 1]):
                    break
    return best


def _convincing(
    found: Headings, pairs: dict[str, str], down: list[str], across: list[str], in_body: bool
) -> bool:
    if any(map(is_text, pairs.values())):
        return True
    assert found.header is not None
    k = found.first_count - 1
    corner = found.header.cells[k]
    enough = len(pairs) >= 2 and 2 * len(pairs) > min(len(set(down)), len(across))
    if is_text(corner) or not in_body:
        return enough and not is_number(corner)
    # Every number here could be a count, unless the corner is blank and the diagonal is not.
    diagonal = [row.at(k + 1 + j) for j, row in enumerate(found.body)]
    if corner in DASHES and not all(cell in DASHES for cell in diagonal):
        return enough
    same = len(pairs) == len(down) == len(across) and down == [pairs[label] for label in across]
    zero = label_text(corner) == "0" and any(label_text(cell) != "0" for cell in diagonal)
    rising = all(a < b for a, b in pairwise(label_number(label) or 0 for label in down))
    if not (enough and same and (_is_sequence(down) or (zero and rising and len(down) > 2))):
        return False
    if zero or corner in DASHES:
        decision = "The first row and the first column agree, so they are read as labels."
        found.notes.append(_guessed(decision, "counts", "none"))
    return zero or corner in DASHES
