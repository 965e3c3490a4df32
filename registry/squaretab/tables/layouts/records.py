"""Records: one line a cell, one line a subject, or two; with or without strata."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, listing
from squaretab.tables import labels
from squaretab.tables.draft import DIAGONAL_NOTE, Draft
from squaretab.tables.layouts import totals
from squaretab.tables.layouts.columns import MISSING, Columns, choose
from squaretab.tables.layouts.entries import entries_of, paired
from squaretab.tables.layouts.order import order_of
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.sheet import Entry, Sheet

_LIKE_MISSING = {"n/a", "na", "nan", "<na>", "#n/a", "missing", "?", -9, -99, -999, 99, 999}
Key = tuple[str, ...]


@dataclass
class _Stratum:
    """Subjects, Σ w, Σ w² and lines for each cell, in the order of first appearance."""

    cells: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    dropped: float = 0
    blank_lines: list[int] = field(default_factory=list)


def record_drafts(sheet: Sheet, found: Columns, options: ReadOptions) -> list[Draft]:
    choose(found, sheet, options)
    entries = entries_of(sheet, found, options)
    variables = [found.names[k] for k in found.labels]
    names = variables
    if options.id:
        entries = paired(entries, sheet, options)
        names = [f"{variables[1]} {occasion}" for occasion in (options.rows, options.columns)]
        variables = variables[2:] * 2
    coded = [
        sheet.value_labels.get(v, {}) for v in (*variables, *(found.names[k] for k in found.by))
    ]
    strata, notes = _tally(entries, coded, variables, sheet, options)
    axes = [list({c[a]: None for s in strata.values() for c in s.cells}) for a in (0, 1)]
    pairs = _matched(axes, variables, sheet)
    notes += labels.matching_notes(pairs, *axes)
    declared = [
        [pairs.get(label, label) if a else label for label in _declared(coded[a], axes[a], options)]
        for a in (0, 1)
        if coded[a] and not options.order
    ]
    for stratum in strata.values():
        stratum.cells = {(a, pairs.get(b, b)): sums for (a, b), sums in stratum.cells.items()}
    long = found.count is not None
    margins = {key: _strip_totals(s, options) if long else [] for key, s in strata.items()}
    present = list({label: None for s in strata.values() for cell in s.cells for label in cell})
    labels.require_few(len(present), sheet.where)
    lines = [list(stratum.cells) for stratum in strata.values()] if long else None
    categories, order, taken = order_of(present, declared, lines, sheet.where)
    notes += _label_notes(axes, pairs, options) + (
        [] if options.order or options.scale == "nominal" else taken
    )
    levels = [
        labels.levels_of(found.names[k], [key[j] for key in strata], list(coded[2 + j].values()))
        for j, k in enumerate(found.by)
    ]
    drafts = []
    for key, stratum in strata.items():
        part = ", ".join(key)
        sums = _square(stratum, categories)
        where = f"{sheet.where} ({part})" if key else sheet.where
        draft = Draft(where, sums[1], categories, order, part, rows=names[0], columns=names[1])
        draft.notes = [*found.notes, *notes, *margins[key], *_stratum_notes(stratum, found, sheet)]
        draft.stratum = tuple(known[label] for known, label in zip(levels, key, strict=True))
        draft.typed_numbers = long and found.weight is None
        if found.weight is not None:
            draft.squared_weights, draft.subjects = sums[2], float(sums[0].sum())
        drafts.append(draft)
    filled = [draft for draft in drafts if draft.values.any()] or drafts
    if empty := [draft.part for draft in drafts if not draft.values.any()]:
        for draft in filled:
            draft.notes.append(Note("strata_skipped", f"Nobody is left in {listing(empty)}.", True))
    return filled


def _tally(
    entries: Iterator[Entry],
    coded: list[dict[str, str]],
    variables: list[str],
    sheet: Sheet,
    options: ReadOptions,
) -> tuple[dict[Key, _Stratum], list[Note]]:
    codes = {labels.loose(code) for code in options.missing}

    @cache
    def named(k: int, code: str) -> str | None:
        label = coded[k].get(code, code)
        kept = code in options.order and code and k < 2  # NA may be North America
        gone = code in MISSING or {labels.loose(code), labels.loose(label)} & codes
        return None if gone and not kept else label

    strata: dict[Key, _Stratum] = defaultdict(_Stratum)
    axes: tuple[set[str], set[str]] = (set(), set())
    unplaced = 0.0
    for entry in entries:
        row, column, *key = (named(k, code) for k, code in enumerate(entry.labels))
        if None in key:
            unplaced += entry.subjects
            continue
        stratum = strata[tuple(map(str, key))]
        if row is None or column is None:
            stratum.dropped += 0 if math.isnan(entry.subjects) else entry.subjects
        elif math.isnan(entry.subjects):
            stratum.blank_lines.append(entry.line)
        elif sums := stratum.cells.get((row, column)):
            for k in range(4):
                sums[k] += entry[2 + k]  # type: ignore[operator]
        else:
            stratum.cells[row, column] = list(entry[2:])
            for axis, label in zip(axes, (row, column), strict=True):
                axis.add(label)
            if (
                max(map(len, axes)) > 10 * labels.MAX_CATEGORIES
            ):  # enough to show that it is hopeless
                break
    for axis, variable in zip(axes, variables, strict=True):
        labels.require_few(len(axis), f"{sheet.where}: the column {variable!r}")
    if not axes[0]:
        raise InputError(f"{sheet.where} has no line with both {listing(map(repr, variables))}.")
    message = f"{unplaced:,.10g} subjects whose stratum is missing are left out."
    return strata, [Note("missing_dropped", message, warning=True)] * bool(unplaced)


def _matched(axes: list[list[str]], variables: list[str], sheet: Sheet) -> dict[str, str]:
    pairs = labels.match(*axes)
    sizes = [len(axis) for axis in axes]
    if max(sizes) > max(50, 5 * min(sizes)) or (max(sizes) > 20 and not pairs):
        k = sizes.index(max(sizes))
        raise InputError(
            f"{sheet.where}: the column {variables[k]!r} has {sizes[k]:,} labels and "
            f"{variables[1 - k]!r} has {sizes[1 - k]:,}. Is it an identifier? Name two columns "
            "with the same categories in --rows and --columns."
        )
    if not pairs:
        raise InputError(
            f"{sheet.where}: {variables[0]!r} ({listing(axes[0])}) and {variables[1]!r} "
            f"({listing(axes[1])}) share no label. "
            "A square table needs the same categories in both."
        )
    return pairs


def _declared(coded: dict[str, str], used: list[str], options: ReadOptions) -> list[str]:
    """A variable's declared levels, with any codes that have no label in their numeric place."""
    gone = {labels.loose(code) for code in options.missing}
    levels = coded | {code: code for code in used if code not in coded.values()}
    codes = (len(levels) > len(coded) and labels.numeric_order(levels)) or coded
    kept = (c for c in codes if not {labels.loose(c), labels.loose(levels[c])} & gone)
    return list(dict.fromkeys(levels[code] for code in kept))


def _square(stratum: _Stratum, categories: list[str]) -> Array:
    position = {label: k for k, label in enumerate(categories)}
    sums = np.zeros((3, len(categories), len(categories)))
    for (row, column), cell in stratum.cells.items():
        sums[:, position[row], position[column]] = cell[:3]
    return sums


def _strip_totals(stratum: _Stratum, options: ReadOptions) -> list[Note]:
    """A long file made from a table with margins has lines for them too."""
    rows, columns = (list({cell[a]: None for cell in stratum.cells}) for a in (0, 1))
    if not any(totals.says_total(label) or label == "All" for label in rows + columns):
        return []
    values = np.array(
        [[stratum.cells.get((a, b), [0, 0])[1] for b in columns] for a in rows], float
    )
    keep_rows, keep_columns, notes = totals.stripped(values, rows, columns, options.totals)
    kept = {rows[k] for k in keep_rows}, {columns[k] for k in keep_columns}
    stratum.cells = {c: s for c, s in stratum.cells.items() if c[0] in kept[0] and c[1] in kept[1]}
    return notes


def _label_notes(axes: list[list[str]], pairs: dict[str, str], options: ReadOptions) -> list[Note]:
    if options.order:
        return []
    notes = []
    lone = set(axes[0]) ^ {pairs.get(label, label) for label in axes[1]}
    if lone := {label for label in lone if not totals.says_total(label)}:
        message = f"Only one of the two variables has {listing(map(repr, sorted(lone)))}."
        notes.append(Note("labels_united", f"{message} Check the spelling.", warning=True))
    if odd := sorted(
        {label for axis in axes for label in axis if labels.loose(label) in _LIKE_MISSING}
    ):
        message = (
            f"{listing(map(repr, odd))} counts as a category. If it means missing, use --missing."
        )
        notes.append(Note("like_missing", message, warning=len(axes[0]) < 50))
    return notes


def _stratum_notes(stratum: _Stratum, found: Columns, sheet: Sheet) -> list[Note]:
    notes = []
    if stratum.dropped:
        message = f"{stratum.dropped:,.10g} subjects with a missing category are left out."
        notes.append(Note("missing_dropped", message, warning=True))
    if found.count is None:
        return notes
    if all(row != column for row, column in stratum.cells):
        notes.append(DIAGONAL_NOTE)
    elif stratum.blank_lines:
        place = sheet.place(stratum.blank_lines[0], found.count)
        raise InputError(f"{place}: the count is blank. Write 0 for none.")
    if any(sums[3] > 1 for sums in stratum.cells.values()):
        message = "Lines for the same cell are added up. For a table for each stratum, use --by."
        notes.append(Note("cells_added", message, warning=True))
    return notes
