"""Settle the rest of one matrix's layout, and then read its counts as a draft."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts import merging
from squaretab.reading.drafts.account import account_of, hidden_notes
from squaretab.reading.drafts.draft import DIAGONAL_NOTE, Draft
from squaretab.reading.drafts.totals import TOTALS_ADD_UP
from squaretab.reading.matrices import labelling, margins
from squaretab.reading.matrices.matrix import Matrix
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import DASHES, is_text
from squaretab.table import axes, labels, numbers
from squaretab.table.account import LayoutSummary
from squaretab.text.option_names import option
from squaretab.text.words import listing

_NO_DIAGONAL = (DASHES | {"x", "X", "(X)", "×", "n.a.", "..", "…", "#N/A"}) - {numbers.UNCOMPUTED}


def settled(matrix: Matrix, options: ReadOptions, categories: Sequence[str] = ()) -> Matrix:
    """With labels on both axes and a number in every cell, and with all else set aside."""
    matrix = labelling.with_cut_labels_completed(labelling.with_labels_from_the_right(matrix))
    matrix = margins.without_words_and_rates(matrix, options)
    labelling.require_table(matrix, options)
    style = numbers.style_of(matrix.cells.flat, options.decimal)
    matrix = margins.without_totals(replace(matrix, values=_parsed(matrix.cells, style)), options)
    matrix = replace(matrix, evidence=(*_evidence(matrix, options), *matrix.evidence))
    matrix = labelling.labelled_by_position(matrix, options, categories)
    matrix = _with_every_count(_without_unwanted(matrix, options), style)
    matrix = labelling.labelled_by_position(matrix, options)  # it may only now be square
    labelling.require_labels(matrix, options)
    has_signs = any(str(cell).endswith("%") for cell in set(matrix.cells.flat))
    return matrix.noting(*(n for n in style.notes if has_signs or n.code != "percent_signs"))


def _evidence(matrix: Matrix, options: ReadOptions) -> list[str]:
    """What shows that its labels are labels, and its counts counts."""
    rows, columns = matrix.down.labels, matrix.across.labels
    if matrix.pairs:
        return ["the row and the column labels agree"]
    if rows and columns:
        return ["the options pair the labels"] if options.match or options.merge else []
    if options.labels or matrix.sheet.headed:
        return ["it is stated which labels there are"]
    # In 'actual, 1, 2' the word may name a variable, whose labels are then taken for counts.
    like_corner = columns and not any(map(str.isdigit, columns[0]))
    if like_corner and not any(map(is_text, columns[1:])) and min(np.diff(matrix.values[:, 0])) > 0:
        return []
    return ["the numbers make a square"]


def _parsed(cells: Array, style: numbers.Style) -> Array:
    """NaN for a cell that is no count. It is a fault only if it is still there at the end."""
    values = dict.fromkeys(cells.flat, math.nan)
    for cell in values:
        with suppress(InputError):
            values[cell] = style.parse(cell, str)
    return np.fromiter(map(values.get, cells.flat), float).reshape(cells.shape)


def _without_unwanted(matrix: Matrix, options: ReadOptions) -> Matrix:
    unwanted = margins.unwanted_lines(matrix, options)
    if unwanted:
        matrix = replace(matrix, undropped=np.nan_to_num(matrix.values))
    for reason, code, how in (
        ("missing", "missing_dropped", "missing"),
        ("dropped", "dropped", "asked"),
    ):
        lines = [line for line in unwanted if unwanted[line] == reason]
        if names := listing(dict.fromkeys(repr(line.label) for line in lines)):
            note = Note(code, f"The category {names} is left out as {how}.")
            matrix = matrix.without(lines, f"{names}, {reason}", note)
    return matrix


def _with_every_count(matrix: Matrix, style: numbers.Style) -> Matrix:
    """Zeros for a diagonal that is wholly absent. Any other cell that is no count is refused."""
    values, pairs = matrix.values.copy(), matrix.pairs
    diagonal = [(k, k) for k in range(min(values.shape))]
    if pairs:
        row_of = {label: i for i, label in enumerate(matrix.down.labels)}
        diagonal = [(row_of[pairs[x]], j) for j, x in enumerate(matrix.across.labels) if x in pairs]
    if diagonal and all(matrix.cells[place] in _NO_DIAGONAL for place in diagonal):
        values[tuple(np.transpose(diagonal))] = 0
        matrix = matrix.noting(DIAGONAL_NOTE)
    for i, j in np.argwhere(np.isnan(values)):
        place = partial(matrix.sheet.place, matrix.down.places[i], matrix.across.places[j])
        style.parse(matrix.cells[i, j], place)
    return replace(matrix, values=values)


def draft_of(matrix: Matrix, options: ReadOptions) -> Draft:
    """The counts of a settled matrix, under one list of categories."""
    merges = merging.merges_of(options, matrix.variables)
    values, rows, columns, notes = merging.recoded_matrix(
        matrix.values, matrix.down.labels, matrix.across.labels, merges
    )
    pairs = merging.joined(rows, columns, merges.both)
    _refuse_doubtful_pairs(rows, columns, pairs, options, matrix.where)
    united = axes.united(values, rows, columns, pairs, matrix.where)
    draft = Draft(matrix.where, united.values, united.categories, "found", matrix.stratum)
    merged = merging.renaming(merges.both, united.categories, {})
    if matrix.down.label_place is None and matrix.across.label_place is None:
        draft.order = "unlabelled"
    elif not united.ordered and set(merged.values()) != {merged[label] for label in rows}:
        draft.order = "none"
    draft.rows, draft.columns = matrix.variables
    draft.notes = [*matrix.notes, *notes, *united.notes]
    draft.notes += hidden_notes(matrix.sheet, matrix.down.places, matrix.across.places)
    draft.account = account_of(matrix.own_parts(), matrix.sheet)
    draft.axes, draft.matrix, draft.undropped = united.axes, True, matrix.undropped
    draft.spellings = [*matrix.across.labels, *matrix.lost_labels, *matrix.value_labels]
    draft.layout = LayoutSummary(_name_of(matrix), matrix.evidence)
    draft.captions = list(matrix.captions)
    draft.are_counts = TOTALS_ADD_UP in matrix.evidence
    if set(draft.categories) <= set(matrix.value_labels.values()):
        _put_in_declared_order(draft, matrix, options)
    return draft


def _name_of(matrix: Matrix) -> str:
    has_labels = matrix.down.label_place is not None, matrix.across.label_place is not None
    names = {
        (True, True): "labels on both axes",
        (True, False): "row labels",
        (False, True): "a header",
    }
    return f"a matrix with {names.get(has_labels, 'no labels')}"


def _put_in_declared_order(draft: Draft, matrix: Matrix, options: ReadOptions) -> None:
    """With the levels that the file declares and nobody has, unless the user lists them."""
    texts = matrix.value_labels
    left_out = {texts.get(word, word) for word in (*options.missing, *options.drop)}
    unused = set() if options.order else set(texts.values()) - left_out - set(matrix.lost_labels)
    order = [label for label in texts.values() if label in unused or label in draft.categories]
    draft.values = labels.square_of(draft.values, draft.categories, draft.categories, order)
    draft.categories, draft.order = order, "declared"
    if any(code != label for code, label in texts.items()):
        draft.order = "coded"
        draft.codes = {label: code for code, label in texts.items() if label in order}


def _refuse_doubtful_pairs(
    rows: list[str], columns: list[str], pairs: dict[str, str], options: ReadOptions, where: str
) -> None:
    if options.match == "labels" and not pairs:
        cure = option("match", "codes")
        raise InputError(f"{where}: the rows and the columns share no label. Use {cure}.")
    # Where the axes agree in place but for a label or two, these are more likely misspelt.
    odd = [(a, b) for a, b in zip(rows, columns, strict=False) if pairs.get(b) != a]
    in_place = len(rows) == len(columns) == len(pairs) + len(odd)
    if (
        pairs
        and odd
        and in_place
        and any(map(is_text, odd[0]))
        and not (options.order or options.match)
    ):
        row, column = odd[0]
        raise InputError(
            f"{where}: the row {row!r} stands where the columns have {column!r}. If they are one "
            f"category, use {option('merge', {column: [row, column]})}; if they are two, list all "
            f"categories in {option('order')}."
        )
