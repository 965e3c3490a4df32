"""Rows and columns beside a matrix that are no categories: remarks, rates, and the unwanted."""

import re
from collections.abc import Iterator

import numpy as np

from squaretab.basics import Note
from squaretab.reading.matrices.grid import Grid
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import DASHES, is_text
from squaretab.table import labels, missing
from squaretab.table.categories import is_total_label
from squaretab.table.numbers import Cell, is_fraction, is_number
from squaretab.text.option_names import option
from squaretab.text.words import listing

STATISTIC = re.compile(
    r".*%.*|n|(.*[\W_])?(percent(age)?|per cent|pct|share|proportion|rate|accuracy|precision|recall"
    r"|sensitivity|specificity|support|err(ors?)?|omission|commission|kappa|mean|average|base"
    r"|[np]pv|[ut]a|pa|f1)\W*",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]{2}")


def _lines(grid: Grid, options: ReadOptions) -> Iterator[tuple[int, int, str, bool]]:
    """The axis, position and label of each line that the user has not named a category, and
    whether the other axis lacks it.
    """
    pairs = grid.pairs
    stated = {labels.normalised(x) for x in options.order}
    stated |= {labels.normalised(x) for group in options.merge.values() for x in group}
    for axis, (own, paired) in enumerate([(grid.down, set(pairs.values())), (grid.across, pairs)]):
        for k, label in enumerate(own.labels):
            if labels.normalised(label) not in stated and not is_total_label(label):
                yield axis, k, label, label not in paired


def without_asides(grid: Grid, options: ReadOptions) -> Grid:
    """Leave out the lines that cannot be counts: words, or fractions among whole numbers."""
    pairs = grid.pairs
    lines = [line for line in _lines(grid, options) if line[3] or STATISTIC.fullmatch(line[2])]
    if not lines:
        return grid
    suspect = {label for _, _, label, _ in lines}
    core = grid.cells[
        np.ix_(grid.down.find({*pairs.values()} - suspect), grid.across.find({*pairs} - suspect))
    ]
    whole = core.size > 1 and not any(map(is_fraction, set(core.flat)))
    kinds: dict[str, tuple[list[int], list[int]]] = {}
    notes = []
    for axis, k, label, _ in lines:
        if kind := _kind(grid.line(axis, k), whole, bool(pairs)):
            kinds.setdefault(kind, ([], []))[axis].append(k)
            line = ("row", "column")[axis] + (f" {label!r}" if label else " with no label")
            message = f"The {line} holds {kind}, not counts, and is left out."
            doubtful = kind == "fractions" and not STATISTIC.fullmatch(label)
            if doubtful:
                message += f" If it is a category, list it in {option('order')}."
            notes.append(Note("margin_skipped", message, doubtful))
    places = grid.down.places, grid.across.places
    for kind, (rows, columns) in kinds.items():  # positions move as lines go
        rows = [grid.down.places.index(places[0][k]) for k in rows]
        columns = [grid.across.places.index(places[1][k]) for k in columns]
        grid = grid.without(rows, columns, f"{kind}, not counts")
    return grid.noting(*notes)


def _kind(cells: list[Cell], whole: bool, paired: bool) -> str:
    filled = [cell for cell in cells if cell not in DASHES]
    if not filled:
        return "blanks" if paired and set(cells) == {""} else ""
    if all(map(is_text, filled)) and any(_WORD.search(str(cell)) for cell in filled):
        return "text"
    return "fractions" if whole and any(map(is_fraction, filter(is_number, filled))) else ""


def unwanted(grid: Grid, options: ReadOptions) -> dict[str, Note]:
    """The labels of counts that are to be left out, each with the note that says so."""
    found = list(dict.fromkeys([*grid.down.labels, *grid.across.labels]))
    spelt = grid.pairs

    def named(words: tuple[str, ...]) -> list[str]:
        hits = {label for word in words for label in labels.match(found, [word]).values()}
        hits |= {label for pair in spelt.items() if hits & set(pair) for label in pair}
        return [label for label in found if label in hits]

    notes = _statistics(grid, options)
    absent = [x for x in found if x in missing.IN_MATRIX and x not in options.order]
    for gone, code, how in (
        (absent + named(options.missing), "missing_dropped", "as missing"),
        (named(options.drop), "dropped", "as asked"),
    ):
        note = Note(code, f"The category {listing(map(repr, gone))} is left out {how}.")
        notes |= dict.fromkeys(gone, note)
    return notes


def _statistics(grid: Grid, options: ReadOptions) -> dict[str, Note]:
    """Lines that only one axis has, and that are called like a statistic or follow the totals."""
    lines = list(_lines(grid, options)) if len(grid.pairs) > 1 else []
    notes = {}
    for axis, k, label, lone in lines:
        if not lone:
            continue
        before = (grid.down, grid.across)[axis].labels[:k]
        last = all(alone for a, j, _, alone in lines if a == axis and j > k)
        if STATISTIC.fullmatch(label) or (last and any(map(is_total_label, before))):
            message = (
                f"The {('row', 'column')[axis]} {label!r} is taken for a margin, and left out. "
                f"If it is a category, list it in {option('order')}."
            )
            notes[label] = Note("margin_skipped", message, not _is_sum(grid, axis, k))
    return notes


def _is_sum(grid: Grid, axis: int, k: int) -> bool:
    assert grid.values is not None
    pairs = grid.pairs
    shared = grid.across.find(pairs) if axis else grid.down.find({*pairs.values()})
    sums = np.nansum(grid.values.take(shared, axis), axis)
    return bool(np.allclose(sums, grid.values.take(k, axis)))
