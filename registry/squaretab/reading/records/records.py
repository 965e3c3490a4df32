"""Records: one line a cell, one line a subject, or two; with or without strata."""

from collections.abc import Iterable

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.codebook import Wanted
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import occasions
from squaretab.reading.records.entries import Entries
from squaretab.reading.records.header import Columns
from squaretab.reading.records.ledger import Ledger, counted
from squaretab.reading.records.panels import PanelStrata
from squaretab.reading.records.replicates import ReplicatedSurvey
from squaretab.reading.records.roles import choose
from squaretab.reading.records.strata import Strata, Stratum
from squaretab.reading.records.survey import ClusteredSurvey, Survey
from squaretab.reading.records.tally import Sums, selected, tallied
from squaretab.reading.records.usable_cells import Cells
from squaretab.reading.records.variables import Exclusions, variable_of
from squaretab.reading.sources.batch import Batch, Key
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level, Use
from squaretab.table.categories import similar_label_notes
from squaretab.table.overlap import LinesRead
from squaretab.text.words import listing


def record_drafts(sheet: Sheet, found: Columns, options: ReadOptions, each: bool) -> list[Draft]:
    """With `each`, the values of the first column of strata are read apart, and fail alone."""
    choose(found, sheet, options)
    ledger = Ledger(sheet, found)
    survey = _survey(sheet, found, options)
    reader = (PanelStrata if options.panel_kind else Strata)(sheet, found, options, survey)
    gone = [Exclusions(_declared(sheet, found, k), options, strata=True) for k in found.by]

    def is_fatal(key: Key) -> bool:
        unused = (why(code) for why, code in zip([*reader.exclusions, *gone], key, strict=True))
        return not each and not any(unused) and not reader.may_be_total(key)

    wanted = [
        Wanted(found.names[k], values, _declared(sheet, found, k))
        for k, values in zip(found.where, options.where.values(), strict=True)
    ]
    batches: Iterable[Batch] = Entries(sheet, found, options, ledger)
    if survey:
        batches = survey.enrolled(batches)
    if wanted:
        batches = selected(batches, wanted, ledger)
    if options.id:
        batches = occasions.joined(batches, ledger, options)
    tally = tallied(batches, reader.variables, ledger, survey, is_fatal)
    notes = [note for column in wanted for note in column.notes(sheet.where)]
    strata, more, unplaced = _by_stratum(tally, len(reader.variables), gone, sheet, found)
    # A spreadsheet leaves empty rows behind, which are taken for subjects with no answers.
    reader.harmless_losses = 0 if sheet.headed else ledger.empty_rows
    drafts = _each_drafts(reader, strata) if each and strata else reader.drafts(strata)
    account = ledger.account(options) + unplaced
    for draft in drafts:
        draft.lines_read = _lines_read(sheet, found, wanted, draft.stratum)
        draft.notes[:0] = [*found.notes, *ledger.notes(), *notes, *more]
        draft.account[:0] = account
    return drafts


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


def _declared(sheet: Sheet, found: Columns, k: int) -> dict[str, str]:
    return sheet.value_labels.get(found.names[k], {})


def _by_stratum(
    tally: dict[Key, Sums], variables: int, gone: list[Exclusions], sheet: Sheet, found: Columns
) -> tuple[dict[Stratum, Cells], list[Note], list[Use]]:
    """The cells of each stratum, in the order of first appearance; and what is in none."""
    levels: list[dict[str, Level]] = []
    notes, account = [], []
    for j, (k, why) in enumerate(zip(found.by, gone, strict=True), variables):
        codes = list(dict.fromkeys(key[j] for key in tally))
        name, kept = found.names[k], [code for code in codes if not why(code)]
        column = variable_of(name, _declared(sheet, found, k), kept)
        # Codes that are text are in no order, unless they are an ordered categorical's levels.
        ordered = column.declared and (not column.coded or labels.numeric_order(column.levels))
        texts = [column.levels[code] for code in kept]
        known = labels.levels_of(name, texts, list(column.levels.values()) if ordered else ())
        levels.append({code: known[column.levels[code]] for code in kept})
        notes += similar_label_notes(texts, kind="strata")
        if lost := [repr(code) if code else "blank" for code in codes if code not in levels[-1]]:
            account.append(Use("codes", f"{listing(lost)} in {name!r}", False, "missing"))
    strata: dict[Stratum, Cells] = {}
    unplaced = 0.0
    for whole_key, sums in tally.items():
        cell, key = whole_key[:variables], whole_key[variables:]
        if all(code in known for code, known in zip(key, levels, strict=True)):
            stratum = tuple(known[code] for code, known in zip(key, levels, strict=True))
            strata.setdefault(stratum, {})[cell] = sums
        else:
            unplaced += sums.subjects
    if unplaced:
        names = listing(repr(found.names[k]) for k in found.by)
        message = (
            f"Of the whole file, {counted(unplaced, 'subject')} can be in no table, as the stratum "
            f"({names}) is missing."
        )
        notes.append(Note("missing_dropped", message, warning=True))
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
