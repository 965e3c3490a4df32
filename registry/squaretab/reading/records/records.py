"""Records: one line a cell, one line a subject, or two; with or without strata."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.account import (
    DESCRIPTIONS,
    Ledger,
    Part,
    account_of,
    hidden_notes,
    passed_over_note,
)
from squaretab.reading.drafts.codebook import Wanted
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.drafts.recipients import about_the_file
from squaretab.reading.drafts.totals import TOTALS_ADD_UP
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import occasions
from squaretab.reading.records.columns import Columns
from squaretab.reading.records.counts import is_named_count
from squaretab.reading.records.entries import Entries
from squaretab.reading.records.panels import PanelStrata
from squaretab.reading.records.repeats import repeated_subject_notes
from squaretab.reading.records.replicates import ReplicatedSurvey
from squaretab.reading.records.strata import Strata, Stratum
from squaretab.reading.records.stratum_notes import alike_strata_notes, missing_stratum_notes
from squaretab.reading.records.survey import ClusteredSurvey, Survey
from squaretab.reading.records.tally import Sums, selected, tallied
from squaretab.reading.records.usable_cells import Cells
from squaretab.reading.records.variables import Exclusions, variable_of
from squaretab.reading.sources.batch import Batch, Key
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import LayoutSummary, Level, Use
from squaretab.table.missing import IN_RECORDS
from squaretab.table.overlap import LinesRead
from squaretab.text.words import listing

_LAYOUT_NAMES = {
    "cells": "one line a cell",
    "subjects": "one line a subject",
    "subjects' occasions": "one line for each subject and occasion",
}


def record_drafts(sheet: Sheet, columns: Columns, options: ReadOptions, each: bool) -> list[Draft]:
    """With `each`, the values of the first column of strata are read apart, and fail alone."""
    ledger = _ledger(sheet, columns)
    survey = _survey(sheet, columns, options)
    reader = (PanelStrata if options.panel_kind else Strata)(sheet, columns, options, survey)
    by = [columns.names[k] for k in columns.by]
    exclusions = [Exclusions(sheet.value_labels.get(x, {}), options, strata=True) for x in by]

    def is_fatal(key: Key) -> bool:
        codes = zip([*reader.exclusions, *exclusions], key, strict=True)
        is_excluded = any(excluded(code) for excluded, code in codes)
        return not (each or is_excluded or reader.may_be_total(key))

    wanted = []
    for k, values in zip(columns.where, options.where.values(), strict=True):
        wanted.append(Wanted(columns.names[k], values, _declared(sheet, columns, k)))
    batches: Iterable[Batch] = Entries(sheet, columns, options, ledger)
    if survey:
        batches = survey.enrolled(batches)
    if wanted:
        batches = selected(batches, wanted, ledger)
    if options.id:
        batches = occasions.joined(batches, columns, ledger, options)
    tally = tallied(batches, reader.variables, by, sheet, survey, is_fatal)
    notes = []
    for column, k in zip(wanted, columns.where, strict=True):
        unmatched = column.notes(sheet.where)
        notes += about_the_file(unmatched) if k in columns.by[:1] else unmatched
    strata, more, unplaced = _by_stratum(tally, len(reader.variables), exclusions, sheet, columns)
    # A spreadsheet leaves empty rows behind, which are taken for subjects with no answers.
    reader.harmless_losses = 0 if sheet.headed else ledger.empty_rows
    drafts = _each_drafts(reader, strata) if each and strata else reader.drafts(strata)
    for draft in drafts:
        draft.lines_read = _lines_read(sheet, columns, wanted, draft.stratum)
        draft.notes[:0] = notes + more
        draft.account[:0] = unplaced
    _describe_file(drafts, columns, ledger, options)
    return drafts


def _ledger(sheet: Sheet, columns: Columns) -> Ledger:
    """With the lines before the first record."""
    ledger = Ledger(sheet)
    end = columns.header.line + (not columns.header.cells)
    for row in takewhile(lambda row: row.line < end, sheet.head):
        if row.filled:
            ledger.skip_text(row)
    for line in columns.subheadings:
        ledger.skip(line, DESCRIPTIONS)
    return ledger


def _describe_file(
    drafts: list[Draft], columns: Columns, ledger: Ledger, options: ReadOptions
) -> None:
    """Give each draft the layout, the account and the notes of the whole file."""
    sheet, header, count = ledger.sheet, columns.header, columns.count
    kind = "subjects' occasions" if options.id else "subjects" if count is None else "cells"
    header_lines = [header.line] if header.cells and header.line else []
    account = account_of([Part("lines", header_lines, "the header", used=True)], sheet)
    account += ledger.account(kind) + account_of(columns.parts(options), sheet, columns.names)
    notes = [*columns.notes, *(passed_over_note(part, sheet) for part in ledger.skipped)]
    notes += _hidden_row_notes(sheet, columns)
    if kind == "subjects":
        notes += repeated_subject_notes(columns, sheet)
    for draft in drafts:
        totals = [TOTALS_ADD_UP] if draft.are_counts else []
        draft.layout = LayoutSummary(_LAYOUT_NAMES[kind], (*columns.evidence, *totals))
        if count is not None:
            draft.are_counts |= is_named_count(columns, count)
            draft.captions = [*ledger.texts, columns.names[count]]
        draft.notes[:0] = notes
        draft.account[:0] = account


def _hidden_row_notes(sheet: Sheet, columns: Columns) -> list[Note]:
    def for_recipient(value: str) -> list[Note]:
        k = columns.by[0]
        rows = [row for row in columns.full_rows if labels.label_text(row.cells[k]) == value]
        return hidden_notes(sheet, (row.line for row in rows))

    notes = hidden_notes(sheet, (row.line for row in columns.full_rows))
    return about_the_file(notes, for_recipient)


def _survey(sheet: Sheet, columns: Columns, options: ReadOptions) -> Survey | None:
    if options.replicate_weights:
        return ReplicatedSurvey(sheet, columns, options)
    return ClusteredSurvey(sheet, columns, options) if options.design else None


def _lines_read(
    sheet: Sheet, columns: Columns, wanted: list[Wanted], stratum: Stratum
) -> LinesRead:
    """Two columns of counts on the same lines are two samples."""
    chosen = {}
    for accepts in wanted:
        codes = filter(accepts, accepts.seen)
        chosen[accepts.column] = frozenset(accepts.shown.get(code, code) for code in codes)
    for level in stratum[: len(columns.by)]:
        chosen[level.column] = frozenset([level.label])
    return LinesRead((sheet.name, sheet.offset, columns.header.line, columns.count), chosen)


def _declared(sheet: Sheet, columns: Columns, k: int) -> dict[str, str]:
    return sheet.value_labels.get(columns.names[k], {})


def _by_stratum(
    tally: dict[Key, Sums],
    variables: int,
    exclusions: list[Exclusions],
    sheet: Sheet,
    columns: Columns,
) -> tuple[dict[Stratum, Cells], list[Note], list[Use]]:
    """The cells of each stratum, in the order of first appearance; and what is in none."""
    levels: list[dict[str, Level]] = []
    account, lost_codes = [], []
    for j, (k, excluded) in enumerate(zip(columns.by, exclusions, strict=True), variables):
        codes = list(dict.fromkeys(key[j] for key in tally))
        name, kept = columns.names[k], [code for code in codes if not excluded(code)]
        column = variable_of(name, _declared(sheet, columns, k), kept)
        # Codes that are text are in no order, unless they are an ordered categorical's levels.
        ordered = column.declared and (not column.coded or labels.numeric_order(column.levels))
        texts = [column.levels[code] for code in kept]
        known = labels.levels_of(name, texts, list(column.levels.values()) if ordered else ())
        levels.append({code: known[column.levels[code]] for code in kept})
        lost_codes += [code for code in codes if code in IN_RECORDS and code not in levels[-1]]
        if lost := [repr(code) if code else "blank" for code in codes if code not in levels[-1]]:
            account.append(Use("codes", f"{listing(lost)} in {name!r}", False, "missing"))
    strata: dict[Stratum, Cells] = {}
    unplaced: dict[str, float] = defaultdict(float)
    for whole_key, sums in tally.items():
        cell, key = whole_key[:variables], whole_key[variables:]
        if all(code in known for code, known in zip(key, levels, strict=True)):
            stratum = tuple(known[code] for code, known in zip(key, levels, strict=True))
            strata.setdefault(stratum, {})[cell] = sums
        else:
            first = levels[0].get(key[0])
            unplaced[first.label if first else ""] += sums.subjects
    notes = []
    for position, known in enumerate(levels):
        notes += alike_strata_notes([level.label for level in known.values()], position, strata)
    notes += missing_stratum_notes(unplaced, [columns.names[k] for k in columns.by], lost_codes)
    return strata, notes, account


def _each_drafts(reader: Strata, strata: dict[Stratum, Cells]) -> list[Draft]:
    groups: dict[Level, dict[Stratum, Cells]] = {}
    for stratum, cells in strata.items():
        groups.setdefault(stratum[0], {})[stratum] = cells
    drafts = []
    for level, group in groups.items():
        try:
            drafts += reader.drafts(group, f" ({level.label})")
        except InputError as fault:
            drafts.append(Draft(reader.sheet.where, np.zeros(0), [], "none", (level,), fault=fault))
    return drafts
