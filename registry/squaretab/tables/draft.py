"""Labelled counts as a layout yields them, and the last stage: from these to a Table."""

import math
import shlex
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, listing
from squaretab.tables import labels, numbers
from squaretab.tables.account import Level
from squaretab.tables.options import ReadOptions
from squaretab.tables.table import SHARES_NOTE, Table, fractional_note

Order = Literal["declared", "found", "none"]


@dataclass
class Draft:
    where: str
    values: Array
    categories: list[str]
    order: Order
    part: str = ""  # its sheet, title or stratum
    rows: str = ""
    columns: str = ""
    notes: list[Note] = field(default_factory=list)
    typed_numbers: bool = True  # False if the cells were got by counting lines
    squared_weights: Array | None = None
    subjects: float | None = None
    stratum: tuple[Level, ...] = ()


DIAGONAL_NOTE = Note(
    "diagonal_absent",
    "The diagonal is absent, so it is taken as zeros: the table holds movers only.",
)


def finished(draft: Draft, options: ReadOptions) -> Table:
    categories, notes = _ordered(draft, options)
    own = draft.categories
    if options.order:
        pairs = labels.match(categories, own)
        own = [pairs[label] for label in own]

    def arranged(values: Array) -> Array:
        square = labels.placed(values, own, own, categories)
        return square.T.copy() if options.transpose else square

    values = arranged(draft.values)
    shares, more = _shares(draft, options)
    notes = [*draft.notes, *notes, *more]
    if shares and options.total and values.any():
        values = values * options.total / values.sum()
        if np.allclose(values, np.rint(values), rtol=0, atol=1e-6):  # floating-point dust
            values = np.rint(values)
    rows, columns = (
        (draft.columns, draft.rows) if options.transpose else (draft.rows, draft.columns)
    )
    try:
        table = Table(values, categories, rows=rows, columns=columns)
    except InputError as error:
        raise InputError(f"{draft.where}: {error}") from None
    if draft.squared_weights is not None:
        message = (
            "Sampling weights are used. The errors take subjects as drawn independently: clusters "
            "and strata of the survey design are ignored."
        )
        notes.append(Note("weights", message, warning=True))
        weights = arranged(draft.squared_weights)
        table = table._sampled(_plain(draft.subjects), weights)
    elif shares and options.total:
        notes.append(Note("shares_scaled", f"The shares are scaled to n = {options.total:,.10g}."))
        table = table._sampled(_plain(options.total))
    elif shares:
        notes.append(SHARES_NOTE)
        table = table._sampled(None)
    elif table.counts.dtype.kind == "f":
        notes.append(fractional_note(values.sum()))
        table = table._sampled(float(values.sum()))
    unknown = draft.order == "none" and not options.order
    scale = "nominal" if options.scale == "nominal" else "unknown" if unknown else "ordinal"
    return table._replace(scale=scale, stratum=draft.stratum, notes=tuple(dict.fromkeys(notes)))


def _plain(number: float | None) -> float | None:
    return int(number) if number is not None and float(number).is_integer() else number


def _ordered(draft: Draft, options: ReadOptions) -> tuple[list[str], list[Note]]:
    found = draft.categories
    if options.order:
        pairs = labels.match(options.order, found)
        if lacking := [repr(label) for label in found if label not in pairs]:
            raise InputError(
                f"{draft.where} has the label {listing(lacking)}, which --order lacks. "
                "Add it there, or drop it with --missing."
            )
        unused = [repr(label) for label in options.order if label not in pairs.values()]
        message = (
            f"{listing(unused)} of --order is not in the data, and stays as an empty category."
        )
        return list(options.order), [Note("unused_category", message)] if unused else []
    if options.scale == "nominal" or draft.order == "declared":
        return found, []
    if draft.order == "none":
        quoted = ",".join(f'"{label}"' if "," in label else label for label in found[:30])
        message = (
            "Nothing in the data orders the categories, so measures that need the order are left "
            f"out. Add --order {shlex.quote(quoted)} with the labels put in their order."
        )
        return found, [Note("order_unknown", message, warning=True)]
    return found, labels.alphabetical_notes(found) + _gap_notes(found)


def _gap_notes(categories: list[str]) -> list[Note]:
    levels = [labels.label_number(label) for label in categories]
    if not all(level is not None and level.is_integer() for level in levels):
        return []
    steps = list(pairwise(sorted(int(level or 0) for level in levels)))
    least = min((b - a for a, b in steps), default=0)
    gaps = [f"{a} and {b}" for a, b in steps if b - a > least]
    message = (
        f"The levels have a gap between {'; '.join(gaps[:5])}, and are taken as neighbours. If the "
        "scale has levels that nobody took, list them all with --order."
    )
    return [Note("level_gap", message, warning=True)] if gaps else []


def _shares(draft: Draft, options: ReadOptions) -> tuple[bool, list[Note]]:
    """Whether the cells are shares and not counts."""
    values = draft.values
    if not draft.typed_numbers:
        if options.total or options.cells == "shares":
            raise InputError(
                f"{draft.where} holds subjects, not shares: leave out --total and --cells."
            )
        return False, []
    whole = bool((values == np.rint(values)).all())
    half_unit = 0.5 if whole else numbers.rounding(np.unique(values)[:10_000])

    def add_to_whole(sums: Array, cells: int) -> bool:
        slack = cells * half_unit + 1e-9
        return any((abs(sums - one) <= min(slack, 0.05 * one)).all() for one in (1, 100)[whole:])

    notes = []
    for axis, name in ((1, "row"), (0, "column")):
        sums = values.sum(axis=axis)
        if (
            options.cells != "counts"
            and (sums > 0).sum() > 1
            and add_to_whole(sums[sums > 0], len(values) // (1 + whole))
        ):
            message = (
                f"Each {name} adds up to {1 if sums.max() < 2 else 100}. If these are {name} "
                "percentages they do not give the joint table, and no result here describes it: "
                "use the counts. If they are counts, say so with --cells counts."
            )
            notes.append(Note("row_percentages", message, warning=True))
            break
    total = values.sum()
    shares = options.cells == "shares"
    if options.cells is None:
        adds_up = add_to_whole(total, values.size)
        shares = (adds_up and bool(options.total)) if whole else adds_up or bool(notes)
        shares |= any(note.code == "percent_signs" for note in draft.notes)
        if whole and total == 100 and not shares:
            message = (
                "The counts add up to 100. If they are percentages, use --cells shares and --total."
            )
            notes.append(Note("sums_to_100", message, warning=True))
    if options.total and not shares and not math.isclose(total, options.total):
        raise InputError(
            f"{draft.where}: --total is for shares, but these cells add up to {total:,.10g}. "
            "Leave it out, or add --cells shares."
        )
    return shares, notes
