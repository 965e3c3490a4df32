"""From sums by code to the drafts of strata that share one list of categories."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import DIAGONAL_NOTE, Draft
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import margins, order
from squaretab.reading.records.header import Columns
from squaretab.reading.records.ledger import counted
from squaretab.reading.records.survey import Survey, weights_note
from squaretab.reading.records.tally import Key, Sums
from squaretab.reading.records.variables import Exclusions, Pairing, Variable, paired, variable_of
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level, Use
from squaretab.table.categories import is_total_label
from squaretab.table.missing import looks_missing
from squaretab.text.option_names import option
from squaretab.text.words import listing

Cells = dict[tuple[str, str], Sums]  # by the two codes, in the order of first appearance


@dataclass
class _Kept:
    """A stratum's cells, without its totals and the codes that are no categories."""

    cells: Cells
    notes: list[Note] = field(default_factory=list)
    account: list[Use] = field(default_factory=list)


class Strata:
    def __init__(
        self, sheet: Sheet, found: Columns, options: ReadOptions, survey: Survey | None
    ) -> None:
        self.sheet, self.found, self.options, self.survey = sheet, found, options, survey
        self.variables = self.titles = [found.names[k] for k in found.labels]
        if options.id:
            self.titles = [f"{self.variables[1]} {x}" for x in (options.rows, options.columns)]
            self.variables = self.variables[2:] * 2
        self.declared = [sheet.value_labels.get(name, {}) for name in self.variables]
        # A variable with no labels may be paired by code, so a label leaves out its code in both.
        self.gone = [Exclusions(self.declared[a] or self.declared[1 - a], options) for a in (0, 1)]
        self.long = found.count is not None
        self.empty_rows = 0

    def may_be_total(self, key: Key) -> bool:
        return self.long and any(map(is_total_label, key[:2]))

    def drafts(self, strata: dict[tuple[Level, ...], Cells], part: str = "") -> list[Draft]:
        where = self.sheet.where + part
        codes = [
            [
                *self.declared[a],
                *dict.fromkeys(cell[a] for cells in strata.values() for cell in cells),
            ]
            for a in (0, 1)
        ]
        spelt = {*codes[0], *codes[1], *self.declared[0].values(), *self.declared[1].values()}
        why = [{code: self.gone[a](code, spelt) for code in codes[a]} for a in (0, 1)]
        kept = {stratum: self._kept(cells, why) for stratum, cells in strata.items()}
        every = list(kept.values())
        spare = self._spare_codes(every)
        first, second = (self._variable(a, every, why[a], spare) for a in (0, 1))
        if not first.used:
            raise InputError(f"{where} has no line with both {listing(map(repr, self.variables))}.")
        pairing = paired(first, second, self.options, where)
        shared = self._shared(first, second, pairing, every, where)
        shared.spellings = list(spelt)
        if names := listing(map(repr, spare.values())):
            shared.account.append(Use("codes", names, False, "for missing answers; nobody has it"))
            message = f"{names} marks a missing answer, which nobody has. It is no category."
            shared.notes.append(Note("unused_missing", message))
        drafts = [self._draft(shared, pairing, stratum, own) for stratum, own in kept.items()]
        filled = [draft for draft in drafts if draft.values.any()] or drafts
        if empty := [repr(draft.part) for draft in drafts if not draft.values.any()]:
            message = f"The stratum {listing(empty)} has nobody left in it, and so has no table."
            for draft in filled:
                draft.notes.append(Note("strata_skipped", message, warning=True))
        return filled

    def _kept(self, cells: Cells, why: list[dict[str, str]]) -> _Kept:
        kept = _Kept({})
        totals = self._totals(cells, kept) if self.long and self.options.totals != "no" else set()
        lost: defaultdict[str, float] = defaultdict(float)
        by_code: dict[tuple[int, str], float] = {}
        for cell, sums in cells.items():
            if cell in totals:
                continue
            if not (reasons := [(a, code) for a, code in enumerate(cell) if why[a][code]]):
                if sums.fault:
                    raise sums.fault
                kept.cells[cell] = sums
                continue
            axis, code = reasons[0]
            lost[why[axis][code]] += sums.subjects
            for key in reasons:
                by_code[key] = by_code.get(key, 0) + sums.subjects
        names: dict[str, dict[str, None]] = {"missing": {}, "dropped": {}}
        for (a, code), subjects in by_code.items():
            text = self._code_text(a, code)
            names[why[a][code]][text] = None
            reason = f"{why[a][code]}: {counted(subjects, 'subject')}"
            kept.account.append(Use("codes", f"{text} in {self.titles[a]!r}", False, reason))
        for reason, subjects in lost.items():
            if subjects:
                kept.notes.append(self._lost_note(reason, subjects, list(names[reason]), cells))
        return kept

    def _code_text(self, axis: int, code: str) -> str:
        label = self.declared[axis].get(code, code)
        return f"{code} = {label!r}" if label != code else repr(code) if code else "blank"

    def _lost_note(self, reason: str, subjects: float, codes: list[str], cells: Cells) -> Note:
        everyone = sum(sums.subjects for sums in cells.values())
        who = (
            f"{subjects:,.10g} subjects are"
            if subjects != 1
            else f"1 of {everyone:,.10g} subjects is"
        )
        if reason == "dropped":
            return Note("dropped", f"{who} left out with {listing(codes)}, as asked.")
        message = f"{who} left out for a missing category ({listing(codes)})."
        # A spreadsheet leaves empty rows behind, which are no cause for a warning.
        return Note("missing_dropped", message, self.sheet.headed or subjects > self.empty_rows)

    def _totals(self, cells: Cells, kept: _Kept) -> set[tuple[str, str]]:
        texts = [self.gone[a].shown for a in (0, 1)]
        named = {(texts[0].get(a, a), texts[1].get(b, b)): (a, b) for a, b in cells}
        found, notes = margins.total_cells({key: cells[cell].mass for key, cell in named.items()})
        kept.notes += notes
        if found:
            lines = counted(len(found), self.sheet.unit)
            kept.account.append(Use("lines", f"{lines} among them", False, "totals"))
        return {named[key] for key in found}

    def _variable(
        self, axis: int, kept: list[_Kept], why: dict[str, str], spare: dict[str, str]
    ) -> Variable:
        used = list(dict.fromkeys(cell[axis] for own in kept for cell in own.cells))
        declared = {
            code: label
            for code, label in self.declared[axis].items()
            if code in used
            or not (why[code] or code in spare or (self.long and is_total_label(label)))
        }
        return variable_of(self.variables[axis], declared, used)

    def _spare_codes(self, kept: list[_Kept]) -> dict[str, str]:
        """Those that the file declares for missing answers, and that nobody has."""
        used = {code for own in kept for cell in own.cells for code in cell}
        return {
            code: label
            for code, label in (self.declared[1] | self.declared[0]).items()
            if code not in used and looks_missing(label) and label not in self.options.order
        }

    def _shared(
        self, first: Variable, second: Variable, pairing: Pairing, kept: list[_Kept], where: str
    ) -> Draft:
        """What every stratum's draft has in common."""
        options, coded = self.options, first.coded or second.coded
        lines = [[(pairing.rows[a], pairing.columns[b]) for a, b in own.cells] for own in kept]
        present = list(dict.fromkeys(label for cells in lines for cell in cells for label in cell))
        labels.require_category_limit(len(present), where)
        chains = [] if options.order else pairing.chains
        if options.scale == "nominal" and labels.common_order(chains) is None:
            chains = chains[:1]
        categories, source, notes = order.order_of(
            present, chains, lines if self.long else None, where
        )
        codes = {x: code for x, code in pairing.codes.items() if coded and x in categories}
        if source != "none":
            lost = [name for name in dict.fromkeys(self.variables) if name in self.sheet.lost_order]
            listed = (
                [codes[label] for label in categories] if source == "declared" and coded else []
            )
            notes += order.unsure_notes(categories, listed, [] if source == "declared" else lost)
        if source == "found" and self.long:
            counts = [[sums.mass for sums in own.cells.values()] for own in kept]
            notes += order.by_count_notes(categories, counts)
        draft = Draft(where, np.zeros(0), categories, source)
        draft.rows, draft.columns = self.titles
        draft.order = "coded" if coded and source == "declared" else source
        draft.notes = pairing.notes + ([] if options.order or options.scale == "nominal" else notes)
        draft.codes = codes
        draft.axes = (
            [pairing.rows[x] for x in first.used],
            [pairing.columns[x] for x in second.used],
        )
        for axis, variable in enumerate((first, second)):
            used = listing(
                (self._code_text(axis, x) for x in variable.levels if x in variable.used), 12
            )
            draft.account.append(
                Use("codes", f"{used} in {self.titles[axis]!r}", True, "categories")
            )
        return draft

    def _draft(
        self, shared: Draft, pairing: Pairing, stratum: tuple[Level, ...], kept: _Kept
    ) -> Draft:
        r = len(shared.categories)
        position = {label: k for k, label in enumerate(shared.categories)}
        cell_of, amounts = {}, np.zeros((3, r * r))
        for (row, column), sums in kept.cells.items():
            cell = cell_of[sums.number] = (
                position[pairing.rows[row]] * r + position[pairing.columns[column]]
            )
            amounts[:, cell] += sums.subjects, sums.mass, sums.squares
        draft = replace(shared, values=amounts[1].reshape(r, r), stratum=stratum)
        draft.where = f"{self.sheet.where} ({draft.part})" if stratum else self.sheet.where
        draft.notes = [*shared.notes, *kept.notes]
        draft.account = [*shared.account, *kept.account]
        if self.long:
            diagonal = [s for s in kept.cells.values() if cell_of[s.number] % (r + 1) == 0]
            draft.notes += self._cell_notes(kept.cells, diagonal)
        weighted = self.found.weight is not None
        if weighted or self.survey or not self.long:
            draft.subjects = float(amounts[0].sum())
        if weighted:
            draft.squared_weights = amounts[2].reshape(r, r)
        if self.survey and draft.values.any():
            draft.design, notes = self.survey.domain(cell_of, float(draft.values.sum()))
            draft.notes += notes
        elif weighted:
            draft.notes.append(weights_note())
        return draft

    def _cell_notes(self, cells: Cells, diagonal: list[Sums]) -> list[Note]:
        notes = []
        if not any(sums.lines for sums in diagonal):
            notes.append(DIAGONAL_NOTE)
        elif blanks := [sums.blank_line for sums in cells.values() if sums.blank_line]:
            place = self.sheet.place(blanks[0], self.found.count)
            raise InputError(f"{place}: the count is blank, or no number. Write 0 for none.")
        if not self.survey and any(sums.lines > 1 for sums in cells.values()):
            message = (
                "Lines for the same cell are repeated, and added up. For a table for each stratum, "
                f"use {option('by')}; if each line is one subject, {option('count', 'none')}."
            )
            if summed := self._columns_with_totals():
                message += f" The column {listing(summed)} has totals, which count subjects twice."
            notes.append(Note("cells_added", message, warning=True))
        return notes

    def _columns_with_totals(self) -> list[str]:
        found = self.found
        return [
            repr(found.names[k]) for k in found.free if any(map(is_total_label, found.levels(k)))
        ]
