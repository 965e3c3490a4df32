"""Stream a sheet of records in batches: labels, with counts of subjects and their weights."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from squaretab.errors import InputError
from squaretab.reading.drafts.account import COMMENTED, HEADER, TOTALS, Ledger
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns
from squaretab.reading.sources.batch import Batch, Key, Labels, Selection, with_small_ones_joined
from squaretab.reading.sources.sheet import DASHES, Row, Sheet
from squaretab.table import numbers
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text, normalised
from squaretab.table.missing import IN_RECORDS
from squaretab.table.numbers import Cell, is_number

MAX_FOOTNOTES = 1000
BATCH_ROWS = 5000  # that were split one at a time, and are gathered into a batch
REPLICATE_SAMPLE_ROWS = 100  # enough to show how the replicate weights are written
_SUMMARY_WORD = re.compile(r"mean|average|median|count|n|sd|min|max", re.IGNORECASE)
# The US Census's successive differences (sdr) may be negative.
_METHODS_WITHOUT_NEGATIVES = ("jk1", "jk2", "brr", "fay", "bootstrap")
_NO_COUNT = DASHES - {numbers.UNCOMPUTED}


def _selection(columns: Columns, options: ReadOptions) -> Selection:
    """The columns to read, and how the numbers in them are written."""

    def style_of(cells: list[Cell], weights: bool) -> numbers.Style:
        style = numbers.style_of(cells, options.decimal, weights=weights)
        columns.notes.extend(style.notes)
        return style

    def cells_of(column: int | None) -> list[Cell]:
        return [] if column is None else columns.cells(column)

    sample = columns.full_rows[:REPLICATE_SAMPLE_ROWS]
    replicate_cells = [row.cells[k] for row in sample for k in columns.replicates]
    signed = (options.replicate_method or "").lower() not in _METHODS_WITHOUT_NEGATIVES
    return Selection(
        width=len(columns.names),
        labels=columns.labels + columns.by + columns.design + columns.where,
        count=columns.count,
        weight=columns.weight,
        replicates=columns.replicates,
        count_style=style_of(cells_of(columns.count), weights=False),
        weight_style=style_of(cells_of(columns.weight), weights=True),
        replicate_style=replace(style_of(replicate_cells, weights=True), signed=signed),
    )


class Entries:
    """The records of a sheet, without its remarks, totals, footnotes and repeated headers.

    A record's labels are the cells of `columns.labels`, then of `by`, `design` and `where`.
    """

    def __init__(
        self, sheet: Sheet, columns: Columns, options: ReadOptions, ledger: Ledger
    ) -> None:
        self.sheet, self.columns, self.ledger = sheet, columns, ledger
        self.selection = _selection(columns, options)
        self.width = len(columns.names)
        self.column_names = set(columns.names) - {""}
        self.header_labels = tuple(columns.names[k] for k in self.selection.labels)
        self.strips_totals = options.totals != "no" and columns.count is None
        # Where there is no other column, a subject with no answers leaves an empty row.
        only_labels = len(columns.labels) == self.width and not sheet.name
        self.empty_row_is_subject = columns.count is None and (sheet.headed or only_labels)
        self._refuse_merged_counts()

    def _refuse_merged_counts(self) -> None:
        first_line = self.columns.header.line + 1
        for (line, k), cell in self.sheet.merged.items():
            if k == self.columns.count and line > first_line and is_number(cell):
                place = self.sheet.place(line, k)
                raise InputError(f"{place}: the count is merged with the one above. Unmerge them.")

    def __iter__(self) -> Iterator[Batch]:
        for batch in with_small_ones_joined(filter(len, self._batches())):
            self.ledger.records += int(batch.repeats.sum())
            yield batch

    def _batches(self) -> Iterator[Batch]:
        rows: list[Row] = []
        footnotes: list[Row] = []
        for item in chain(self.columns.sample, self.sheet.rest(self.selection)):
            if isinstance(item, Row) and not self._is_record(item, footnotes):
                continue
            if footnotes or isinstance(item, Batch) or len(rows) == BATCH_ROWS:
                yield self._batch_of(rows)
                rows = []
            if footnotes:  # data follow, so it was no footnote
                raise self._ragged_error(footnotes[0])
            if isinstance(item, Batch):
                yield self._without_headers(item)
            else:
                rows.append(item)
        yield self._batch_of(rows)
        self._pass_over_footnotes(footnotes)

    def _pass_over_footnotes(self, footnotes: list[Row]) -> None:
        """Short lines at the end are text, unless they look like records that were damaged."""
        first_column = {row.cells[0] for row in self.columns.full_rows}
        for row in footnotes:
            numbered = len(row.cells) > 1 and is_number(row.cells[0])
            if row.cells[0] in first_column or numbered or self._has_other_separator(row):
                raise self._ragged_error(row)
            self.ledger.skip_text(row)

    def _has_other_separator(self, row: Row) -> bool:
        """Whether the row would be a record if it were split at another separator."""
        for separator in (",", ";", "\t", "|", None):
            cells = [cell.strip('" ') for cell in row.text.split(separator)]
            if len(cells) == self.width:
                return all(cells[k] in self.columns.levels(k) for k in self.columns.labels[-2:])
        return False

    def _is_record(self, row: Row, footnotes: list[Row]) -> bool:
        """A row that is no record is entered in the ledger, or added to `footnotes`."""
        cells = row.cells
        if cells.count("") == len(cells):
            is_subject = self.empty_row_is_subject and len(cells) == self.width and not footnotes
            self.ledger.empty_rows += is_subject
            return is_subject
        fits_header = len(cells) >= self.width and not any(cells[self.width :])
        if row.is_remark and not self.sheet.headed:
            like_data = fits_header and self._has_known_labels(row)
            if like_data and not str(cells[0]).startswith("# "):
                return True
            if like_data:
                self.ledger.skip(row.line, COMMENTED)
            else:
                self.ledger.skip_text(row)
            return False
        if not fits_header:
            if len(footnotes) < MAX_FOOTNOTES:
                footnotes.append(row)
            return False
        if self.strips_totals and self._is_summary(row):
            self.ledger.skip(row.line, TOTALS)
            return False
        if label_text(cells[self.selection.labels[1]]) not in self.column_names:
            return True
        labels = tuple(label_text(cells[k]) for k in self.selection.labels)
        return not self._is_repeated_header(labels, row.line)

    @cached_property
    def _known_cells(self) -> dict[int, set[Cell]]:
        """What the first column and those of the labels hold, in lines that are plainly data."""
        known: dict[int, set[Cell]] = {k: set() for k in (0, *self.columns.labels)}
        for row in self.columns.full_rows:
            if not row.is_remark and not _names_a_summary(row.cells[0]):
                for k, cells in known.items():
                    cells.add(row.cells[k])
        return known

    def _has_known_labels(self, row: Row) -> bool:
        """Whether a row that starts like a remark has the data's labels in its other cells."""
        label_columns = self.columns.labels[-2:]
        if 0 in label_columns:
            return False
        known = set().union(*(self._known_cells[k] for k in label_columns))
        labels = {row.cells[k] for k in label_columns} - IN_RECORDS
        return bool(labels) and labels <= known

    def _is_summary(self, row: Row) -> bool:
        """Whether it is a line of totals or means under a column of identifiers, or of numbers."""
        first_column = self._known_cells[0]
        if row.cells[0] in first_column or not _names_a_summary(row.cells[0]):
            return False
        if not all(map(is_number, row.filled[1:])):
            return False
        identifiers = 2 * len(first_column) > len(self.columns.full_rows)
        return identifiers or all(map(is_number, first_column - IN_RECORDS))

    def _without_headers(self, batch: Batch) -> Batch:
        if self.column_names.isdisjoint(batch.labels[1].texts):
            return batch
        is_record = np.ones(len(batch), bool)
        keys, firsts, groups = batch.grouped(range(len(batch.labels)))
        for group, key in enumerate(keys):
            if self._is_repeated_header(key, int(batch.lines[firsts[group]])):
                is_record[groups == group] = False
        return batch.take(is_record)

    def _is_repeated_header(self, labels: Key, line: int) -> bool:
        """Whether it is the header again, as in files that were joined end to end."""
        if not self.column_names.issuperset(labels[:2]) or self._names_are_labels:
            return False
        if labels != self.header_labels:
            raise InputError(
                f"{self.sheet.place(line)}: the header comes again, with its columns in "
                "another order. Give each part as a file of its own."
            )
        self.ledger.skip(line, HEADER)
        return True

    @cached_property
    def _names_are_labels(self) -> bool:
        """Whether columns' names are categories too, so that a record can look like the header."""
        columns = self.columns
        if not columns.header.cells:
            return True
        first, last = columns.labels[0], columns.labels[-1]
        for row in columns.full_rows:
            labels = label_text(row.cells[first]), label_text(row.cells[last])
            if columns.names[last] in labels and set(row.filled) != self.column_names:
                return True
        return False

    def _ragged_error(self, row: Row) -> InputError:
        return InputError(
            f"{self.sheet.place(row.line)}: {row.text[:60]!r} has {len(row.cells)} cells where the "
            f"header has {self.width}. Give each line as many, and quote a label that holds the "
            "separator."
        )

    def _batch_of(self, rows: list[Row]) -> Batch:
        selection = self.selection
        labels = [Labels.of(label_text(row.cells[k]) for row in rows) for k in selection.labels]
        batch = Batch.of(np.array([row.line for row in rows], int), labels)
        batch.replicates = np.zeros((len(rows), len(selection.replicates)))
        if selection.number_columns:
            for record, row in enumerate(rows):
                try:
                    self._read_numbers(row, batch, record)
                except InputError as fault:
                    batch.faults[row.line] = fault
                    batch.weights[record] = 0
        return batch

    def _read_numbers(self, row: Row, batch: Batch, record: int) -> None:
        """Enter the row's count and weights in the batch."""
        selection = self.selection
        if selection.count is not None:
            if row.cells[selection.count] in _NO_COUNT and self._is_on_diagonal(row):
                batch.counts[record], batch.weights[record] = math.nan, 0  # it may be absent
                return
            batch.counts[record] = 0  # if it cannot be read
            batch.counts[record] = self._number(
                row, selection.count, selection.count_style, "count"
            )
        if selection.weight is not None:
            weight = self._number(row, selection.weight, selection.weight_style, "weight")
            batch.weights[record] = weight
        style = selection.replicate_style
        replicates = [self._number(row, k, style, "weight") for k in selection.replicates]
        batch.replicates[record] = replicates

    def _is_on_diagonal(self, row: Row) -> bool:
        labels = [normalised(label_text(row.cells[k])) for k in self.columns.labels]
        return len(labels) == 2 and labels[0] == labels[1]

    def _number(self, row: Row, column: int, style: numbers.Style, what: str) -> float:
        return style.parse(row.cells[column], partial(self._place, row.line, column), what)

    def _place(self, line: int, column: int) -> str:
        place, name = self.sheet.place(line, column), self.columns.names[column]
        if name and column != self.columns.count:
            return f"{place} ({name!r})"
        return place


def _names_a_summary(cell: Cell) -> bool:
    """Whether it is a word such as Total or Mean."""
    if not isinstance(cell, str) or not cell[:1].isalpha():
        return False
    return is_total_label(cell) or _SUMMARY_WORD.fullmatch(cell) is not None
