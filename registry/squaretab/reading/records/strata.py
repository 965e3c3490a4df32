"""From sums by code to the drafts of strata that share one list of categories."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import DIAGONAL_NOTE, Draft, Order
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import order
from squaretab.reading.records.columns import Columns
from squaretab.reading.records.survey import Survey, weights_note
from squaretab.reading.records.tally import Sums
from squaretab.reading.records.usable_cells import Axis, Cells, UsableCells
from squaretab.reading.records.variables import Exclusions, Variable, paired, variable_of
from squaretab.reading.sources.batch import Key
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level, Use
from squaretab.table.categories import is_total_label
from squaretab.table.design import Design
from squaretab.table.missing import looks_missing
from squaretab.text.option_names import option
from squaretab.text.words import listing

Stratum = tuple[Level, ...]


@dataclass
class Recoding:
    """From the variables' codes to the categories that they share."""

    categories: list[dict[str, str]]  # for each variable, by code
    codes: dict[str, str]  # by category
    declared_orders: list[list[str]]
    notes: list[Note]


class Strata:
    """Makes a draft of each stratum's table."""

    def __init__(
        self, sheet: Sheet, columns: Columns, options: ReadOptions, survey: Survey | None
    ) -> None:
        self.sheet, self.columns, self.options, self.survey = sheet, columns, options, survey
        self.variables = self.titles = [columns.names[k] for k in columns.labels]
        if options.id:
            _, occasion, value = self.variables
            self.titles = self._occasion_titles(occasion)
            self.variables = [value] * len(self.titles)
        self.value_labels = [sheet.value_labels.get(name, {}) for name in self.variables]
        # A variable with no labels may be paired by code, so a label leaves out its code in all.
        fallback = next(filter(None, self.value_labels), {})
        self.exclusions = [Exclusions(own or fallback, options) for own in self.value_labels]
        self.has_counts = columns.count is not None
        self.some_diagonal = False
        self.harmless_losses = 0  # so many missing subjects are no cause for a warning

    def _occasion_titles(self, column: str) -> list[str]:
        return [f"{column} {self.options.rows}", f"{column} {self.options.columns}"]

    def may_be_total(self, key: Key) -> bool:
        return self.has_counts and any(map(is_total_label, key[: len(self.variables)]))

    def drafts(self, strata: dict[Stratum, Cells], part: str = "") -> list[Draft]:
        """A draft for each stratum that has somebody in it. Messages add `part` to the file."""
        where = self.sheet.where + part
        axes, spellings = self._axes(list(strata.values()))
        tables = self._tables(strata, axes)
        usable = list(tables.values())
        if not any(table.cells for table in usable):
            which = "both" if len(axes) == 2 else "values in a pair of"
            names = listing(map(repr, self.variables if len(axes) == 2 else self.titles))
            raise InputError(f"{where} has no line with {which} {names}.")
        used = [self._used_codes(axis, usable) for axis in axes]
        unused_missing = self._unused_missing_codes(set(chain(*used)))
        variables = [self._variable(axis, used[axis.position], unused_missing) for axis in axes]
        recoding = self._recoding(variables, where)
        shared = self._shared_draft(variables, recoding, usable, where)
        shared.spellings = list(spellings)
        shared.account += map(_categories_use, axes, variables)
        if names := listing(map(repr, unused_missing.values())):
            shared.account.append(Use("codes", names, False, "for missing answers; nobody has it"))
            message = f"{names} marks a missing answer, which nobody has. It is no category."
            shared.notes.append(Note("unused_missing", message))
        return _without_empty(self._table_drafts(shared, recoding, tables))

    def _axes(self, strata: list[Cells]) -> tuple[list[Axis], set[str]]:
        """The variables, and every code and label as the file spells it."""
        codes = [set(value_labels) for value_labels in self.value_labels]
        for cells in strata:
            for own, column in zip(codes, zip(*cells, strict=True), strict=True):
                own.update(column)
        spellings = set(chain(*codes))
        for value_labels in self.value_labels:
            spellings.update(value_labels.values())
        axes = []
        for k, excluded in enumerate(self.exclusions):
            reasons = {code: excluded(code, spellings) for code in codes[k]}
            name, title = self.variables[k], self.titles[k]
            axes.append(Axis(k, name, title, self.value_labels[k], excluded.shown, reasons))
        return axes, spellings

    def _tables(self, strata: dict[Stratum, Cells], axes: list[Axis]) -> dict[Stratum, UsableCells]:
        tables = {}
        for stratum, cells in strata.items():
            table = tables[stratum] = UsableCells((axes[0], axes[1]), cells)
            if self.has_counts and self.options.totals != "no":
                table.remove_totals(self.sheet.unit)
            table.remove_excluded(self.harmless_losses)
        return tables

    def _used_codes(self, axis: Axis, tables: list[UsableCells]) -> dict[str, None]:
        """In the order of their first appearance."""
        used: dict[str, None] = {}
        for table in tables:
            for side in (0, 1):
                if table.axes[side] is axis:
                    used |= dict.fromkeys(codes[side] for codes in table.cells)
        return used

    def _unused_missing_codes(self, used: set[str]) -> dict[str, str]:
        """The codes, with their labels, that are declared for missing answers and never used."""
        declared: dict[str, str] = {}
        for value_labels in reversed(self.value_labels):
            declared |= value_labels
        unused = {}
        for code, label in declared.items():
            if (
                code not in used
                and looks_missing(label)
                and label not in (*self.options.order, *self.options.keep)
            ):
                unused[code] = label
        return unused

    def _variable(
        self, axis: Axis, used: dict[str, None], unused_missing: dict[str, str]
    ) -> Variable:
        """With its categories: those that are used, and those that are declared."""
        declared = {}
        for code, label in axis.value_labels.items():
            is_total = self.has_counts and is_total_label(label)
            if code in used or not (axis.exclusions[code] or is_total or code in unused_missing):
                declared[code] = label
        return variable_of(axis.name, declared, list(used))

    def _recoding(self, variables: list[Variable], where: str) -> Recoding:
        pairing = paired(variables[0], variables[1], self.options, where)
        categories = [pairing.rows, pairing.columns]
        return Recoding(categories, pairing.codes, pairing.chains, pairing.notes)

    def _shared_draft(
        self, variables: list[Variable], recoding: Recoding, tables: list[UsableCells], where: str
    ) -> Draft:
        """What every table's draft has in common."""
        used = []
        for variable, category_of in zip(variables, recoding.categories, strict=True):
            used.append([category_of[code] for code in variable.used])
        categories, source, order_notes = self._ordered_categories(recoding, tables, used, where)
        draft = Draft(where, np.zeros(0), categories, source)
        draft.axes = list(chain(*used[:-1])), list(chain(*used[1:]))
        if any(variable.coded for variable in variables):
            draft.codes = {label: c for label, c in recoding.codes.items() if label in categories}
            draft.order = "coded" if source == "declared" else source
        draft.notes = list(recoding.notes)
        if not self.options.order and self.options.scale != "nominal":
            draft.notes += order_notes + self._order_doubts(draft, tables)
        return draft

    def _ordered_categories(
        self, recoding: Recoding, tables: list[UsableCells], used: list[list[str]], where: str
    ) -> tuple[list[str], Order, list[Note]]:
        cells_by_table = [_category_pairs(table, recoding) for table in tables]
        in_cells = chain.from_iterable(chain(*cells_by_table))
        present = list(dict.fromkeys(chain(in_cells, *used)))
        labels.require_category_limit(len(present), where)
        declared_orders = [] if self.options.order else recoding.declared_orders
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

    def _table_drafts(
        self, shared: Draft, recoding: Recoding, tables: dict[Stratum, UsableCells]
    ) -> list[Draft]:
        pairs = (pair for table in tables.values() for pair in _category_pairs(table, recoding))
        self.some_diagonal = any(row == column for row, column in pairs)
        return [self._draft(shared, recoding, stratum, table) for stratum, table in tables.items()]

    def _draft(
        self, shared: Draft, recoding: Recoding, stratum: Stratum, table: UsableCells
    ) -> Draft:
        r = len(shared.categories)
        position = {label: k for k, label in enumerate(shared.categories)}
        subjects, weights, squared_weights = amounts = np.zeros((3, r * r))
        cells, diagonal = [], []
        for (row, column), sums in zip(
            _category_pairs(table, recoding), table.cells.values(), strict=True
        ):
            cells.append(position[row] * r + position[column])
            amounts[:, cells[-1]] += sums.subjects, sums.mass, sums.squares
            if row == column:
                diagonal.append(sums)
        draft = replace(shared, values=weights.reshape(r, r), stratum=stratum)
        draft.where = f"{self.sheet.where} ({draft.part})" if stratum else self.sheet.where
        draft.rows, draft.columns = (axis.title for axis in table.axes)
        draft.notes = [*shared.notes, *table.notes]
        draft.account = [*shared.account, *table.account]
        if self.has_counts:
            draft.notes += self._count_notes(table.cells, diagonal)
            draft.undropped, draft.are_counts = table.undropped, table.totals_add_up
        weighted = self.columns.weight is not None
        if weighted or self.survey or not self.has_counts:
            draft.subjects = float(subjects.sum())
        if weighted:
            draft.squared_weights = squared_weights.reshape(r, r)
        if self.survey and draft.values.any():
            keys_by_cell = [sums.keys for sums in table.cells.values()]
            keys = np.concatenate(keys_by_cell)
            cell_of_key = np.repeat(cells, list(map(len, keys_by_cell)))
            draft.design = partial(_design, self.survey, keys, cell_of_key)
            draft.notes += self.survey.notes(keys, float(draft.values.sum()))
        elif weighted and self.options.cells != "amounts":
            draft.notes.append(weights_note())
        return draft

    def _count_notes(self, cells: Cells, diagonal: list[Sums]) -> list[Note]:
        """On a file of cells whose diagonal is absent, or whose cells are repeated."""
        notes = []
        blank_lines = [sums.blank_line for sums in cells.values() if sums.blank_line]
        # Where other strata have a diagonal, one that has no lines for it has nobody there.
        if not any(sums.lines for sums in diagonal) and (blank_lines or not self.some_diagonal):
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
        # Amounts often come a parcel or a payment to a line.
        return Note("cells_added", message, bool(with_totals) or self.options.cells != "amounts")


def _category_pairs(table: UsableCells, recoding: Recoding) -> list[tuple[str, str]]:
    """The row and column category of each of its cells."""
    rows, columns = (recoding.categories[axis.position] for axis in table.axes)
    return [(rows[row], columns[column]) for row, column in table.cells]


def _categories_use(axis: Axis, variable: Variable) -> Use:
    used = set(variable.used)
    codes = listing((axis.code_text(code) for code in variable.levels if code in used), 12)
    return Use("codes", f"{codes or 'none'} in {axis.title!r}", True, "categories")


def _design(
    survey: Survey, keys: Array, cells: Array, r: int, moved: Array, checksum: str
) -> Design:
    """`moved` holds the place in the final table of each of the draft's cells."""
    return survey.design((r, r), keys, moved[cells], checksum)


def _without_empty(drafts: list[Draft]) -> list[Draft]:
    """The drafts that have somebody in them, with a warning about the rest. If none has, all."""
    filled = [draft for draft in drafts if draft.values.any()] or drafts
    if empty := [repr(draft.part) for draft in drafts if not draft.values.any()]:
        message = f"The stratum {listing(empty)} has nobody left in it, and so has no table."
        if drafts[0].panel:
            message = f"No subject has both values of {listing(empty)}, so there is no such table."
        for draft in filled:
            draft.notes.append(Note("strata_skipped", message, warning=True))
    return filled
