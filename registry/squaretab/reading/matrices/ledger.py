"""The account of a sheet of matrices. A line that no table has taken is named as unused."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.matrices.blocks import Block
from squaretab.reading.sources.sheet import Row, Sheet, is_text
from squaretab.table.account import Level, Use, runs_text
from squaretab.table.numbers import is_fraction, is_number
from squaretab.text.option_names import option


@dataclass
class Found:
    """A table of the sheet."""

    stratum: tuple[Level, ...]
    lines: set[int]  # those in its own account
    headings: set[int] = field(default_factory=set)
    draft: Draft | None = None  # None if the user asked for others


@dataclass
class Skipped:
    """A block of numbers that gave no table."""

    block: Block
    why: InputError

    def may_be_passed_over(self, drafts: list[Draft]) -> bool:
        """Whether it holds statistics: fractions, under names that are no table's categories."""
        names = {row.filled[0] for row in self.block.body}
        known = {label for draft in drafts for label in draft.categories}
        fractions = any(is_fraction(cell) for row in self.block.body for cell in row.filled)
        return fractions and all(map(is_text, names)) and names.isdisjoint(known)


def accounted(
    found: list[Found],
    skipped: list[Skipped],
    rows: list[Row],
    continued: dict[int, int],
    sheet: Sheet,
) -> list[Draft]:
    def use(lines: Collection[int], used: bool, why: str) -> list[Use]:
        return [Use("lines", runs_text(sheet.unit, lines), used, why)] if lines else []

    drafts = [table.draft for table in found if table.draft]
    taken = {line for table in found for line in table.lines | table.headings}
    notes: list[Note] = []
    unused: list[Use] = []
    for each in skipped:
        lines = {row.line for row in each.block.body}
        harmless = each.may_be_passed_over(drafts)
        unused += use(lines, False, "statistics" if harmless else "no square table")
        message = f"Statistics are passed over: {unused[-1].what}."
        notes.append(
            Note("block_skipped", message if harmless else f"Not read: {each.why}", not harmless)
        )
        taken |= lines
    text = [row for row in rows if row.filled and row.line not in taken]
    unused += use([row.line for row in text], False, "text outside the table")
    notes += _text_notes(text, min((draft.categories for draft in drafts), key=len), sheet)
    tables = {line for table in found for line in table.lines | table.headings}
    for table in found:
        if table.draft:
            parts = {line for line, first in continued.items() if first in table.lines}
            others = tables | set(continued)
            table.draft.account += use(table.headings, True, "headings")
            table.draft.account += use(parts, True, "further columns of the same rows")
            others -= table.lines | table.headings | parts
            table.draft.account += [*use(others, False, "another table"), *unused]
            table.draft.notes += notes
    return drafts


def _text_notes(text: list[Row], categories: list[str], sheet: Sheet) -> list[Note]:
    def like_counts(row: Row) -> bool:
        cells = row.filled
        if row.text.startswith(tuple(categories)):  # perhaps a row with another separator
            cells = [*re.split(r"[,;|\s]+", row.text)]
        numbers = list(filter(is_number, cells))
        return (
            len(numbers) >= len(categories)
            and not row.is_remark
            and not any(map(is_fraction, numbers))
        )

    notes = []
    if text:
        lines = runs_text(sheet.unit, (row.line for row in text))
        notes.append(Note("text_skipped", f"Text outside the table is passed over: {lines}."))
    if counts := [row.line for row in text if like_counts(row)]:
        message = (
            f"Not read, though it looks like counts: {runs_text(sheet.unit, counts)}. If that is "
            f"right, say which cells to read with {option('range')}."
        )
        notes.append(Note("counts_skipped", message, warning=True))
    return notes
