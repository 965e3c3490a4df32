"""What a sheet holds beside its matrices. A line or column that none takes is named as unused."""

import re
from dataclasses import replace

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.account import TEXT, Part, part_text, passed_over_note, places_in
from squaretab.reading.drafts.recipients import FileNote
from squaretab.reading.matrices.blocks import Block, is_rule
from squaretab.reading.matrices.matrix import Matrix
from squaretab.reading.sources.sheet import NoTable, Row, is_text
from squaretab.table.account import runs_text
from squaretab.table.numbers import is_fraction, is_number
from squaretab.text.option_names import option


def unread_block(block: Block, refusal: InputError, matrices: list[Matrix]) -> tuple[Part, Note]:
    """Pass over a block of numbers that gave no table; or refuse, if it was meant to be one."""
    lines = [row.line for row in block.body]
    names = {row.filled[0] for row in block.body}
    categories = {label for matrix in matrices for axis in matrix.axes for label in axis.labels}
    has_fractions = any(is_fraction(cell) for row in block.body for cell in row.filled)
    if matrices and has_fractions and all(map(is_text, names)) and names.isdisjoint(categories):
        part = Part("lines", lines, "statistics")
        message = f"Statistics are passed over: {part_text(part, matrices[0].sheet)}."
        return part, Note("block_skipped", message)
    if not isinstance(refusal, NoTable):
        raise refusal
    return Part("lines", lines, "no square table"), FileNote(
        "block_skipped", f"Not read: {refusal}", True
    )


def accounted(
    wanted: list[Matrix],
    every: list[Matrix],
    unread: list[tuple[Part, Note]],
    rows: list[Row],
    continued: dict[int, int],
) -> list[Matrix]:
    """The wanted matrices, each with parts for the rest of the sheet.

    `continued` gives, for each line of a wrapped table, the line that it was joined to.
    """
    sheet = wanted[0].sheet
    in_tables = places_in((part for matrix in every for part in matrix.own_parts()), "lines")
    taken = in_tables | places_in((part for part, _ in unread), "lines") | {0}  # a frame's header
    text = [row for row in rows if row.filled and row.line not in taken and not is_rule(row)]
    text_part = Part("lines", [row.line for row in text], TEXT)
    notes = [note for _, note in unread]
    notes += [passed_over_note(text_part, sheet)] if text else []
    notes += _lost_count_notes(text, min(wanted, key=lambda matrix: len(matrix.down)))
    titles = {level.label for matrix in every for level in matrix.stratum}
    row_at = {row.line: row for row in rows}
    unread_parts = [part for part, _ in unread]
    matrices = []
    for matrix in wanted:
        parts = _parts_around(matrix, row_at[matrix.down.places[0]], in_tables, continued)
        other_titles = titles - {level.label for level in matrix.stratum}
        captions = [row.text for row in text if row.text not in other_titles]
        matrix = replace(matrix, parts=(*matrix.parts, *parts, *unread_parts, text_part))
        matrices.append(replace(matrix, captions=(*matrix.captions, *captions)).noting(*notes))
    return matrices


def _parts_around(
    matrix: Matrix, first_row: Row, in_tables: set[int], continued: dict[int, int]
) -> list[Part]:
    lines, columns = (places_in(matrix.own_parts(), kind) for kind in ("lines", "columns"))
    further = {line for line, first in continued.items() if first in lines}
    beside = [k for k, cell in enumerate(first_row.cells) if cell != "" and k not in columns]
    return [
        Part("lines", sorted(further), "further columns of the same rows", used=True),
        Part("lines", sorted({*in_tables, *continued} - lines - further), "another table"),
        Part("columns", beside, "beside the table"),
    ]


def _lost_count_notes(text: list[Row], matrix: Matrix) -> list[Note]:
    """A warning if a line that is passed over has as many whole numbers as a row of the matrix."""
    categories = set(matrix.down.labels) | (set(matrix.across.labels) - set(matrix.pairs))

    def looks_like_counts(row: Row) -> bool:
        cells = row.filled
        if row.text.startswith(tuple(categories)):  # perhaps a row with another separator
            cells = [*re.split(r"[,;|\s]+", row.text)]
        counts = list(filter(is_number, cells))
        return len(counts) >= len(categories) and not any(map(is_fraction, counts))

    lines = [row.line for row in text if not row.is_remark and looks_like_counts(row)]
    if not lines:
        return []
    message = (
        f"Not read, though it looks like counts: {runs_text(matrix.sheet.unit, lines)}. If that is "
        f"right, say which cells to read with {option('range')}."
    )
    return [Note("counts_skipped", message, warning=True)]
