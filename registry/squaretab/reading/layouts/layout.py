"""A sheet's layout, as a value that recognisers propose."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from squaretab.basics import Note
from squaretab.reading.drafts.account import Part
from squaretab.reading.matrices.finding import Stack, find_matrices
from squaretab.reading.matrices.matrix import Matrix
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns, columns_of
from squaretab.reading.records.roles import with_roles
from squaretab.reading.sources.sheet import Row, Sheet
from squaretab.reading.sources.words import Line, lines_of

TOP_ROWS = 2000  # enough to recognise a layout by


@dataclass(frozen=True)
class Layout:
    """What is known of a sheet. It is complete once it has `matrices` or `columns`.

    A recogniser takes a layout, and gives a fuller one or None. One for a program's own way of
    printing only has to `recut` the rows into a plain matrix or plain records.
    """

    sheet: Sheet
    options: ReadOptions
    names: tuple[str, ...] = ()  # of what has been recognised
    evidence: tuple[str, ...] = ()  # what in the file confirms that
    parts: tuple[Part, ...] = ()  # lines and columns that were set aside in recutting
    notes: tuple[Note, ...] = ()
    matrices: Sequence[Matrix] = ()  # each with the places of its labels, counts and totals
    columns: Columns | None = None  # of records, each with its role

    @property
    def is_complete(self) -> bool:
        return bool(self.matrices or self.columns)

    @cached_property
    def top(self) -> list[Row]:
        """The first rows that are not empty."""
        return [row for row in self.sheet.head[:TOP_ROWS] if row.filled]

    @cached_property
    def printed_lines(self) -> list[Line]:
        """Of a short text that may be aligned: the lines with words, which know their places."""
        lines = lines_of(self.sheet.text) if "  " in self.sheet.text else []
        return [line for line in lines if line.words]

    @cached_property
    def header(self) -> Columns | None:
        """The sheet seen as columns under one line of names, which have no roles yet."""
        return columns_of(self.sheet, self.options)

    def recut(
        self,
        name: str,
        evidence: str,
        rows: Iterable[Row],
        /,
        parts: Sequence[Part] = (),
        notes: Sequence[Note] = (),
        **options: Any,
    ) -> "Layout":
        """With other cells on the same lines. `options` apply unless the user gave them."""
        implied = {key: value for key, value in options.items() if not getattr(self.options, key)}
        return Layout(
            self.sheet.with_rows(rows),
            replace(self.options, **implied),
            (*self.names, name),
            (*self.evidence, evidence),
            (*self.parts, *parts),
            (*self.notes, *notes),
        )

    def as_matrices(self, stack: Stack | None = None) -> "Layout":
        return replace(self, matrices=find_matrices(self.sheet, self.options, stack))

    def as_records(self) -> "Layout":
        assert self.header is not None
        return replace(self, columns=with_roles(self.header, self.sheet, self.options))
