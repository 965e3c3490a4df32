"""From sums by code to the drafts of strata that share one list of categories."""

from dataclasses import replace
from itertools import chain

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import DIAGONAL_NOTE, Draft, Order
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import order
from squaretab.reading.records.header import Columns
from squaretab.reading.records.survey import Survey, weights_note
from squaretab.reading.records.tally import Key, Sums
from squaretab.reading.records.usable_cells import Axis, Cells, UsableCells
from squaretab.reading.records.variables import Exclusions, Pairing, Variable, paired, variable_of
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level, Use
from squaretab.table.categories import is_total_label
from squaretab.table.missing import looks_missing
from squaretab.text.option_names import option
from squaretab.text.words import listing

Stratum = tuple[Level, ...]


class Strata:
    """Makes a draft of each stratum's table."""

    def __init__(
        self, sheet: Sheet, columns: Columns, options: ReadOptions, survey: Survey | None
    ) -> None:
        self.sheet, self.columns, self.options, self.survey = sheet, columns, options, survey
        self.variables = self.titles = [columns.names[k] for k in columns.labels]
        if options.id:
            _, occasion, value = self.variables
            self.titles = [f"{occasion} {options.rows}", f"{occasion} {options.columns}"]
            self.variables = [value, value]
        self.value_labels = [sheet.value_labels.get(name, {}) for name in self.variables]
        # A variable with no labels may be paired by code, so a label leaves out its code in both.
        fallback = next(filter(None, self.value_labels), {})
        self.exclusions = [Exclusions(own or fallback, options) for own in self.value_labels]
        self.has_counts = columns.count is not None
        self.empty_rows = 0  # that were taken for subjects with no answers

    def may_be_total(self, key: Key) -> bool:
        return self.has_counts and any(map(is_total_label, key[:2]))

    def drafts(self, strata: dict[Stratum, Cells], part: str = "") -> list[Draft]:
        """A draft for each stratum that has somebody in it. Messages add `part` to the file."""
        where = self.sheet.where + part
        axes, spellings = self._axes(list(strata.values()))
        tables = [self._usable(cells, axes) for cells in strata.values()]
        unused_missing = self._unused_missing_codes(tables)
        first, second = (self._variable(side, tables, unused_missing) for side in (0, 1))
        if not first.used:
            raise InputError(f"{where} has no line with both {listing(map(repr, self.variables))}.")
        pairing = paired(first, second, self.options, where)
        shared = self._shared_draft(first, second, pairing, tables, where)
        shared.spellings = list(spellings)
        if names := listing(map(repr, unused_missing.values())):
            shared.account.append(Use("codes", names, False, "for missing answers; nobody has it"))
            message = f"{names} marks a missing answer, which nobody has. It is no category."
            shared.notes.append(Note("unused_missing", message))
        drafts = []
        for stratum, table in zip(strata, tables, strict=True):
            drafts.append(self._draft(shared, pairing, stratum, table))
        return _without_empty(drafts)

    def _axes(self, strata: list[Cells]) -> tuple[tuple[Axis, Axis], set[str]]:
        """The two variables, and every code and label as the file spells it."""
        codes = [set(value_labels) for value_labels in self.value_labels]
        for row, column in chain(*strata):
            codes[0].add(row)
            codes[1].add(column)
        spellings = set(chain(*codes))
        for value_labels in self.value_labels:
            spellings.update(value_labels.values())

        def axis(side: int) -> Axis:
            excluded = self.exclusions[side]
            reasons = {code: excluded(code, spellings) for code in codes[side]}
            name, title = self.variables[side], self.titles[side]
            return Axis(name, title, self.value_labels[side], excluded.shown, reasons)

        return (axis(0), axis(1)), spellings

    def _usable(self, cells: Cells, axes: tuple[Axis, Axis]) -> UsableCells:
        table = UsableCells(axes, cells)
        if self.has_counts and self.options.totals != "no":
            table.remove_totals(self.sheet.unit)
        # A spreadsheet leaves empty rows behind, which are no cause for a warning.
        table.remove_excluded(harmless_losses=0 if self.sheet.headed else self.empty_rows)
        return table

    def _unused_missing_codes(self, tables: list[UsableCells]) -> dict[str, str]:
        """The codes, with their labels, that are declared for missing answers and never used."""
        used: set[str] = set()
        for table in tables:
            used.update(*table.cells)
        unused = {}
        for code, label in (self.value_labels[1] | self.value_labels[0]).items():
            if code not in used and looks_missing(label) and label not in self.options.order:
                unused[code] = label
        return unused

    def _variable(
        self, side: int, tables: list[UsableCells], unused_missing: dict[str, str]
    ) -> Variable:
        """The categories of the rows (side 0) or the columns: those used, and those declared."""
        used = dict.fromkeys(codes[side] for table in tables for codes in table.cells)
        declared = {}
        for code, label in self.value_labels[side].items():
            is_total = self.has_counts and is_total_label(label)
            excluded = bool(tables) and tables[0].axes[side].exclusions[code]
            if code in used or not (excluded or is_total or code in unused_missing):
                declared[code] = label
        return variable_of(self.variables[side], declared, list(used))

    def _shared_draft(
        self,
        first: Variable,
        second: Variable,
        pairing: Pairing,
        tables: list[UsableCells],
        where: str,
    ) -> Draft:
        """What every stratum's draft has in common."""
        coded = first.coded or second.coded
        categories, source, order_notes = self._ordered_categories(pairing, tables, where)
        draft = Draft(where, np.zeros(0), categories, source)
        draft.rows, draft.columns = self.titles
        if coded:
            draft.codes = {label: c for label, c in pairing.codes.items() if label in categories}
        if coded and source == "declared":
            draft.order = "coded"
        draft.notes = list(pairing.notes)
        if not self.options.order and self.options.scale != "nominal":
            draft.notes += order_notes + self._order_doubts(draft, tables)
        row_categories = [pairing.rows[code] for code in first.used]
        column_categories = [pairing.columns[code] for code in second.used]
        draft.axes = row_categories, column_categories
        for axis, variable in zip(tables[0].axes, (first, second), strict=True):
            used = set(variable.used)
            codes = listing((axis.code_text(code) for code in variable.levels if code in used), 12)
            draft.account.append(Use("codes", f"{codes} in {axis.title!r}", True, "categories"))
        return draft

    def _ordered_categories(
        self, pairing: Pairing, tables: list[UsableCells], where: str
    ) -> tuple[list[str], Order, list[Note]]:
        cells_by_table = []
        for table in tables:
            cells_by_table.append([(pairing.rows[a], pairing.columns[b]) for a, b in table.cells])
        present = list(dict.fromkeys(chain.from_iterable(chain(*cells_by_table))))
        labels.require_category_limit(len(present), where)
        declared_orders = [] if self.options.order else pairing.chains
        if self.options.scale == "nominal" and labels.common_order(declared_orders) is None:
            declared_orders = declared_orders[:1]
        lines = cells_by_table if self.has_counts else None
        return order.order_of(present, declared_orders, lines, where)

    def _order_doubts(self, draft: Draft, tables: list[UsableCells]) -> list[Note]:
        """Warnings where the file seems to order its categories, but may not mean to."""
        if draft.order == "coded":
            codes = [draft.codes[label] for label in draft.categories]
            return order.unsure_notes(draft.categories, codes, [])
        if draft.order != "found":
            return []
        lost = [name for name in dict.fromkeys(self.variables) if name in self.sheet.lost_order]
        notes = order.unsure_notes(draft.categories, [], lost)
        if self.has_counts:
            counts = [[sums.mass for sums in table.cells.values()] for table in tables]
            notes += order.by_count_notes(draft.categories, counts)
        return notes

    def _draft(
        self, shared: Draft, pairing: Pairing, stratum: Stratum, table: UsableCells
    ) -> Draft:
        r = len(shared.categories)
        position = {label: k for k, label in enumerate(shared.categories)}
        subjects, weights, squared_weights = amounts = np.zeros((3, r * r))
        cell_of_key, diagonal = {}, []
        for (row_code, column_code), sums in table.cells.items():
            row, column = position[pairing.rows[row_code]], position[pairing.columns[column_code]]
            cell_of_key[sums.number] = row * r + column
            amounts[:, row * r + column] += sums.subjects, sums.mass, sums.squares
            if row == column:
                diagonal.append(sums)
        draft = replace(shared, values=weights.reshape(r, r), stratum=stratum)
        draft.where = f"{self.sheet.where} ({draft.part})" if stratum else self.sheet.where
        draft.notes = [*shared.notes, *table.notes]
        draft.account = [*shared.account, *table.account]
        if self.has_counts:
            draft.notes += self._count_notes(table.cells, diagonal)
        weighted = self.columns.weight is not None
        if weighted or self.survey or not self.has_counts:
            draft.subjects = float(subjects.sum())
        if weighted:
            draft.squared_weights = squared_weights.reshape(r, r)
        if self.survey and draft.values.any():
            draft.design, notes = self.survey.domain(cell_of_key, float(draft.values.sum()))
            draft.notes += notes
        elif weighted and self.options.cells != "amounts":
            draft.notes.append(weights_note())
        return draft

    def _count_notes(self, cells: Cells, diagonal: list[Sums]) -> list[Note]:
        """On a file of cells whose diagonal is absent, or whose cells are repeated."""
        notes = []
        blank_lines = [sums.blank_line for sums in cells.values() if sums.blank_line]
        if not any(sums.lines for sums in diagonal):
            notes.append(DIAGONAL_NOTE)
        elif blank_lines:
            place = self.sheet.place(blank_lines[0], self.columns.count)
            raise InputError(f"{place}: the count is blank, or no number. Write 0 for none.")
        if not self.survey and any(sums.lines > 1 for sums in cells.values()):
            notes.append(self._repeated_cells_note())
        return notes

    def _repeated_cells_note(self) -> Note:
        message = (
            "Lines for the same cell are repeated, and added up. For a table for each stratum, "
            f"use {option('by')}; if each line is one subject, {option('count', 'none')}."
        )
        with_totals = []
        for k in self.columns.free:
            if any(map(is_total_label, self.columns.levels(k))):
                with_totals.append(repr(self.columns.names[k]))
        if with_totals:
            message += f" The column {listing(with_totals)} has totals, which count subjects twice."
        return Note("cells_added", message, warning=True)


def _without_empty(drafts: list[Draft]) -> list[Draft]:
    """The drafts that have somebody in them, with a warning about the rest. If none has, all."""
    filled = [draft for draft in drafts if draft.values.any()] or drafts
    if empty := [repr(draft.part) for draft in drafts if not draft.values.any()]:
        message = f"The stratum {listing(empty)} has nobody left in it, and so has no table."
        for draft in filled:
            draft.notes.append(Note("strata_skipped", message, warning=True))
    return filled
