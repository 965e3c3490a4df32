"""Rows and columns beside a matrix that are no categories: remarks, rates, totals and the like."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from squaretab.basics import Note
from squaretab.reading.drafts.totals import TOTALS_ADD_UP, matrix_totals
from squaretab.reading.matrices.matrix import COLUMNS, ROWS, Line, Matrix
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import DASHES, is_text
from squaretab.table import labels, missing
from squaretab.table.categories import is_total_label, mentions_total
from squaretab.table.numbers import UNCOMPUTED, is_fraction
from squaretab.text.option_names import option

STATISTIC = re.compile(
    r".*%.*|n|(.*[\W_])?(percent(age)?|per cent|pct|share|proportion|rate|accuracy|precision|recall"
    r"|sensitivity|specificity|support|err(ors?)?|omission|commission|kappa|mean|average|base"
    r"|[np]pv|[ut]a|pa|f1)\W*",
    re.IGNORECASE,
)
_FLOW = re.compile(
    r"\b(gains?|loss(es)?|net|change|swap|persistence|(in|out)flows?)\b", re.IGNORECASE
)
_WORD = re.compile(r"[^\W\d_]{2}")


def _suspects(matrix: Matrix, options: ReadOptions, axis: int) -> list[Line]:
    """The labelled lines that are not totals, and that the user has not named as categories."""
    stated = [*options.order, *(label for group in options.merge.values() for label in group)]
    known = set(map(labels.normalised, stated))
    lines = matrix.lines(axis) if matrix.axes[axis].labels else []
    return [
        x for x in lines if labels.normalised(x.label) not in known and not is_total_label(x.label)
    ]


def _one_sided(matrix: Matrix, lines: list[Line]) -> list[Line]:
    """Those whose label the other axis lacks."""
    shared = set(matrix.pairs.values()), set(matrix.pairs)
    return [line for line in lines if line.label not in shared[line.axis]]


def without_words_and_rates(matrix: Matrix, options: ReadOptions) -> Matrix:
    """Leave out the lines that cannot be counts: words, or fractions among whole numbers."""
    lines = _suspects(matrix, options, ROWS) + _suspects(matrix, options, COLUMNS)
    one_sided = set(_one_sided(matrix, lines))
    lines = [line for line in lines if line in one_sided or STATISTIC.fullmatch(line.label)]
    if not lines:
        return matrix
    doubted = {line.label for line in lines}
    rows = matrix.down.find(set(matrix.pairs.values()) - doubted)
    core = matrix.cells[np.ix_(rows, matrix.across.find(set(matrix.pairs) - doubted))]
    counts_are_whole = core.size > 1 and not any(map(is_fraction, set(core.flat)))
    contents = {line: _contents(matrix, line, counts_are_whole) for line in lines}
    for line, content in contents.items():
        if content:
            doubtful = content == "fractions" and not STATISTIC.fullmatch(line.label)
            message = f"The {line} holds {content}, not counts, and is left out."
            note = Note("margin_skipped", message + (_cure() if doubtful else ""), doubtful)
            matrix = matrix.without([line], f"{content}, not counts", note)
    return matrix


def _contents(matrix: Matrix, line: Line, counts_are_whole: bool) -> str:
    """What the line holds, if that is not counts."""
    cells = matrix.cells.take(matrix.index(line), line.axis)
    filled = [cell for cell in cells if cell not in DASHES]
    if not filled:
        return "blanks" if matrix.pairs and set(cells) == {""} else ""
    if all(map(is_text, filled)) and any(_WORD.search(cell) for cell in filled):
        return "text"
    return "fractions" if counts_are_whole and any(map(is_fraction, filled)) else ""


def _cure() -> str:
    return f" If it is a category, list it in {option('order')}."


def without_totals(matrix: Matrix, options: ReadOptions) -> Matrix:
    """Leave out the totals and any other margin of whole numbers. The values must be parsed."""
    margins = _numeric_margins(matrix, options)
    optional = (
        {*margins, *unwanted_lines(matrix, options)} if all(a.labels for a in matrix.axes) else {}
    )
    lines = matrix.lines(ROWS), matrix.lines(COLUMNS)
    are_optional = [np.array([line in optional for line in axis], bool) for axis in lines]
    axis_labels = matrix.down.labels, matrix.across.labels
    totals = matrix_totals(matrix.values, axis_labels, are_optional, options.totals)
    if totals.add_up:
        matrix = replace(matrix, evidence=(*matrix.evidence, TOTALS_ADD_UP))
    if totals.confirmed is not None:
        matrix = _with_zeros(matrix, np.argwhere(totals.confirmed & np.isnan(matrix.values)))
    total_lines = [lines[axis][k] for axis in (ROWS, COLUMNS) for k in totals.positions[axis]]
    matrix = matrix.without(total_lines, totals.role, *totals.notes)
    for line, note in margins.items():
        matrix = matrix.without([line], f"{line.label!r}, a margin", note)
    return matrix


def _with_zeros(matrix: Matrix, places: Iterable[tuple[int, int]]) -> Matrix:
    """Blanks and dashes at these places are 0, since their totals add up without them."""
    blanks = [(i, j) for i, j in places if matrix.cells[i, j] in DASHES - {UNCOMPUTED}]
    if not blanks:
        return matrix
    values = matrix.values.copy()
    values[tuple(np.transpose(blanks))] = 0
    message = "Cells with no number are read as 0, which is what the totals show them to be."
    return replace(matrix, values=values).noting(Note("blanks_as_zero", message))


def _numeric_margins(matrix: Matrix, options: ReadOptions) -> dict[Line, Note]:
    """Lines that only one axis has, and that are called like a statistic or follow the totals."""
    margins = {}
    for axis in (ROWS, COLUMNS) if len(matrix.pairs) > 1 else ():
        suspects = _suspects(matrix, options, axis)
        one_sided = _one_sided(matrix, suspects)
        shared = set(suspects) - set(one_sided)
        end = max((line.place for line in shared), default=0)
        totals = [
            x.place for x in matrix.lines(axis) if x not in shared and mentions_total(x.label)
        ]
        for line in one_sided:
            after_totals = line.place > max(end, min(totals, default=line.place))
            if note := _margin_note(matrix, line, after_totals):
                margins[line] = note
        if not (totals or options.totals):  # then sums called N are the totals
            for line in one_sided:
                if line.label.casefold() == "n" and _sums_all_others(matrix, line):
                    del margins[line]
    return margins


def _margin_note(matrix: Matrix, line: Line, after_totals: bool) -> Note | None:
    """It is a warning unless the line's numbers, or its place, show what it is."""
    is_flow = _FLOW.search(line.label) and (after_totals or _is_sum(matrix, line, diagonal=False))
    if not (after_totals or is_flow or STATISTIC.fullmatch(line.label)):
        return None
    explained = is_flow or _is_sum(matrix, line) or _is_sum(matrix, line, diagonal=False)
    message = f"The {line} is taken for a margin, and left out.{_cure()}"
    return Note("margin_skipped", message, warning=not explained)


def _sums_all_others(matrix: Matrix, line: Line) -> bool:
    own = matrix.values.take(matrix.index(line), line.axis)
    return bool(np.allclose(np.nansum(matrix.values, line.axis), 2 * own))


def _is_sum(matrix: Matrix, line: Line, diagonal: bool = True) -> bool:
    """Whether it holds the sums of the categories that both axes have."""
    row_of = {label: i for i, label in enumerate(matrix.down.labels)}
    columns = matrix.across.find(matrix.pairs)
    rows = [row_of[matrix.pairs[matrix.across.labels[j]]] for j in columns]
    square = np.nan_to_num(matrix.values[np.ix_(rows, columns)])
    sums = square.sum(axis=line.axis) - (0 if diagonal else square.diagonal())
    own = matrix.values.take(matrix.index(line), line.axis)
    own = own[columns if line.axis == ROWS else rows]
    given = ~np.isnan(own)
    return bool(given.any() and np.allclose(sums[given], own[given]))


def unwanted_lines(matrix: Matrix, options: ReadOptions) -> dict[Line, str]:
    """The categories that are "missing" or "dropped", on both axes however these spell them."""
    present = list(dict.fromkeys([*matrix.down.labels, *matrix.across.labels]))
    kept = {*options.order, *options.keep}
    reasons = {label: "missing" for label in present if label in missing.IN_MATRIX - kept}
    for reason, words in (("missing", options.missing), ("dropped", options.drop)):
        for word in words:
            named = set(labels.match(present, [matrix.value_labels.get(word, word)]).values())
            twins = [label for pair in matrix.pairs.items() if named & set(pair) for label in pair]
            reasons |= dict.fromkeys([*named, *twins], reason)
    lines = matrix.lines(ROWS) + matrix.lines(COLUMNS)
    return {line: reasons[line.label] for line in lines if line.label in reasons}
