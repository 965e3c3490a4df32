"""Stream a sheet of records as entries: labels, with a number of subjects and their weights."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from squaretab.errors import InputError
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.header import Columns
from squaretab.reading.records.ledger import COMMENTED, HEADER, TEXT, TOTALS, Ledger
from squaretab.reading.sources.sheet import DASHES, Entry, Row, Selection, Sheet
from squaretab.table import numbers
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text, normalised
from squaretab.table.missing import IN_RECORDS
from squaretab.table.numbers import Cell, is_number

MOST_FOOTNOTES = 1000
_SUMMARY = re.compile(r"mean|average|median|count|n|sd|min|max", re.IGNORECASE)
_NEVER_NEGATIVE = ("jk1", "jk2", "brr", "fay", "bootstrap")  # the US Census's may be


def _selection(found: Columns, options: ReadOptions) -> Selection:
    count, weight = ([] if k is None else found.cells(k) for k in (found.count, found.weight))
    replicates = [row.cells[k] for row in found.full_rows[:100] for k in found.replicates]
    styles = [
        numbers.style_of(cells, options.decimal, weights=cells is not count)
        for cells in (count, weight, replicates)
    ]
    found.notes += [note for style in styles for note in style.notes]
    signed = (options.replicate_method or "").lower() not in _NEVER_NEGATIVE
    return Selection(
        len(found.names),
        found.labels + found.by + found.design + found.where,
        found.count,
        found.weight,
        found.replicates,
        styles[0],
        styles[1],
        replace(styles[2], signed=signed),
    )


class Entries:
    """Their labels are those of `found.labels`, then of `by`, `design` and `where`."""

    def __init__(self, sheet: Sheet, found: Columns, options: ReadOptions, ledger: Ledger) -> None:
        self.sheet, self.found, self.ledger = sheet, found, ledger
        self.selection = _selection(found, options)
        self.width, self.names = len(found.names), set(found.names) - {""}
        self.header = tuple(found.names[k] for k in self.selection.labels)
        self.strips_totals = options.totals != "no" and found.count is None
        # Where there is no other column, a subject with no answers leaves an empty row.
        all_labels = len(found.labels) == self.width and not sheet.name
        self.keeps_empty = found.count is None and (sheet.headed or all_labels)
        for (line, k), cell in sheet.merged.items():
            if k == found.count and line > found.header.line + 1 and is_number(cell):
                place = sheet.place(line, k)
                raise InputError(f"{place}: the count is merged with the one above. Unmerge them.")

    def __iter__(self) -> Iterator[Entry]:
        footnotes: list[Row] = []
        for item in chain(self.found.sample, self.sheet.rest(self.selection)):
            if isinstance(item, Row):
                if not self._is_record(item, footnotes):
                    continue
                item = self._entry(item)
            if item.labels[1] in self.names and self._is_header(item):
                continue
            if footnotes:  # data follow, so it was no footnote
                raise self._ragged(footnotes[0])
            self.ledger.records += item.lines
            yield item
        first_column = {row.cells[0] for row in self.found.full_rows}
        for row in footnotes:
            numbered = len(row.cells) > 1 and is_number(row.cells[0])
            if row.cells[0] in first_column or numbered or self._is_record_otherwise(row):
                raise self._ragged(row)
            self.ledger.skip(row.line, TEXT)

    def _is_record_otherwise(self, row: Row) -> bool:
        """Whether it would be one under another separator."""
        for separator in (",", ";", "\t", "|", None):
            cells = [cell.strip('" ') for cell in row.text.split(separator)]
            if len(cells) == self.width:
                return all(cells[k] in self.found.levels(k) for k in self.found.labels[-2:])
        return False

    def _is_record(self, row: Row, footnotes: list[Row]) -> bool:
        cells = row.cells
        if cells.count("") == len(cells):
            subject = self.keeps_empty and len(cells) == self.width and not footnotes
            self.ledger.empty_rows += subject
            return subject
        whole = len(cells) >= self.width and not any(cells[self.width :])
        if row.is_remark and not self.sheet.headed:
            like_data = whole and self._has_known_labels(row)
            if like_data and not str(cells[0]).startswith("# "):
                return True
            self.ledger.skip(row.line, COMMENTED if like_data else TEXT)
            return False
        if not whole:
            if len(footnotes) < MOST_FOOTNOTES:
                footnotes.append(row)
            return False
        if self.strips_totals and cells[0] not in self._known[0] and self._is_summary(row):
            self.ledger.skip(row.line, TOTALS)
            return False
        return True

    @cached_property
    def _known(self) -> dict[int, set[Cell]]:
        """What the first column and those of the labels hold, in lines that are plainly data."""
        rows = [r for r in self.found.full_rows if not r.is_remark and not _sums_up(r.cells[0])]
        return {k: {row.cells[k] for row in rows} for k in (0, *self.found.labels)}

    def _has_known_labels(self, row: Row) -> bool:
        known = set().union(*(self._known[k] for k in self.found.labels[-2:])) - IN_RECORDS
        labels = {row.cells[k] for k in self.found.labels[-2:] if k} - IN_RECORDS
        return 0 not in self.found.labels[-2:] and bool(labels) and labels <= known

    def _is_summary(self, row: Row) -> bool:
        """A line of totals or means under a column of identifiers, or of numbers."""
        if not _sums_up(row.cells[0]) or not all(map(is_number, row.filled[1:])):
            return False
        first = self._known[0]
        return 2 * len(first) > len(self.found.full_rows) or all(map(is_number, first - IN_RECORDS))

    def _is_header(self, entry: Entry) -> bool:
        """Whether it is the header again, as in files that were joined end to end."""
        if not self.names.issuperset(entry.labels[:2]) or self._names_are_labels:
            return False
        if entry.labels != self.header:
            raise InputError(
                f"{self.sheet.place(entry.line)}: the header comes again, with its columns in "
                "another order. Give each part as a file of its own."
            )
        self.ledger.skip(entry.line, HEADER)
        return True

    @cached_property
    def _names_are_labels(self) -> bool:
        found = self.found
        name, k = found.names[found.labels[-1]], found.labels[-1]
        others = (row for row in found.full_rows if set(row.filled) != self.names)
        return not found.header.cells or any(
            name in (label_text(row.cells[k]), label_text(row.cells[found.labels[0]]))
            for row in others
        )

    def _ragged(self, row: Row) -> InputError:
        return InputError(
            f"{self.sheet.place(row.line)}: {row.text[:60]!r} has {len(row.cells)} cells where the "
            f"header has {self.width}. Give each line as many, and quote a label that holds the "
            "separator."
        )

    def _entry(self, row: Row) -> Entry:
        chosen = self.selection
        labels = tuple([label_text(row.cells[k]) for k in chosen.labels])
        count = 1.0 if chosen.count is None else 0.0
        weight, replicates = 1.0, None
        try:
            if chosen.count is not None:
                if row.cells[chosen.count] in DASHES - {numbers.UNCOMPUTED} and normalised(
                    labels[0]
                ) == normalised(labels[1]):
                    return Entry(row.line, labels, math.nan, 0, 0)  # perhaps an absent diagonal
                count = self._number(row, chosen.count, chosen.style, "count")
            if chosen.weight is not None:
                weight = self._number(row, chosen.weight, chosen.weight_style, "weight")
            if chosen.replicates:
                style = chosen.replicate_style
                each = [self._number(row, k, style, "weight") for k in chosen.replicates]
                replicates = count * np.array(each)
        except InputError as fault:
            return Entry(row.line, labels, count, 0, 0, fault=fault)
        return Entry(row.line, labels, count, count * weight, count * weight**2, 1, replicates)

    def _number(self, row: Row, k: int, style: numbers.Style, what: str) -> float:
        return style.parse(row.cells[k], partial(self._place, row.line, k), what)

    def _place(self, line: int, k: int) -> str:
        name = self.found.names[k]
        named = name and k != self.found.count
        return self.sheet.place(line, k) + (f" ({name!r})" if named else "")


def _sums_up(cell: Cell) -> bool:
    if not isinstance(cell, str) or not cell[:1].isalpha():
        return False
    return is_total_label(cell) or _SUMMARY.fullmatch(cell) is not None
