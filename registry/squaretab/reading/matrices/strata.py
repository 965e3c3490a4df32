"""Several matrices in one block: stacked in layers, or side by side under two-part headings."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from squaretab.basics import Note
from squaretab.reading.drafts.account import Part, part_text
from squaretab.reading.matrices.crosstabs import COUNT_WORD
from squaretab.reading.matrices.headings import Headings
from squaretab.reading.matrices.margins import STATISTIC
from squaretab.reading.matrices.matrix import ROWS, Matrix
from squaretab.reading.sources.sheet import Row, filled_down
from squaretab.table.account import Level
from squaretab.table.categories import is_total_label, mentions_total
from squaretab.table.labels import label_text
from squaretab.text.option_names import option
from squaretab.text.words import listing

MAX_LABELS_SEARCHED = 500  # in two-part headings
_NO_COUNTS = re.compile(r"moe|margin of error|s\.?e\.?|ci|expected|residual", re.IGNORECASE)


def split(matrix: Matrix, headings: Headings, over: list[Row], between: list[Row]) -> list[Matrix]:
    """One for each stratum. `over` holds the rows above the header, and `between` those below."""
    next_to_header = [row for row in between[:1] + over[-1:] if row.length > headings.first_count]
    matrices = []
    for layer in _layers(matrix, headings, between[0] if between else headings.header):
        for each in _side_by_side(layer, next_to_header):
            (rows, columns), heading_rows = each.variables, between
            if len(each.across) < len(layer.across):  # then a heading may name a stratum
                heading_rows = between + next_to_header
                columns = "" if any(columns in level.label for level in each.stratum) else columns
            part = Part("lines", [row.line for row in heading_rows], "headings", used=True)
            matrices.append(replace(each, variables=(rows, columns), parts=(*each.parts, part)))
    return matrices


def _layers(matrix: Matrix, headings: Headings, names: Row | None) -> list[Matrix]:
    """A matrix for each value of the columns before the row labels. `names` names those."""
    stub = range(headings.first_count)
    if not headings.strata and len(set(matrix.down.labels)) == len(matrix.down.labels):
        return [matrix]
    # The label of a row of totals may stand in a column of strata.
    label_columns = [max((k for k in stub if row.at(k) != ""), default=0) for row in headings.body]
    values = _stratum_columns(headings, label_columns)
    if not values:
        return [matrix]
    members: dict[tuple[str, ...], list[int]] = {}
    subtotals = []
    for i, line in enumerate(matrix.lines(ROWS)):
        key = tuple(column[i] for column in values.values())
        sums_up = label_columns[i] in values and (line.label == "All" or mentions_total(line.label))
        if sums_up or any(map(is_total_label, key)):
            subtotals.append(line.place)
        else:
            members.setdefault(key, []).append(i)
    matrix = replace(matrix, parts=(*matrix.parts, Part("columns", [*values], "strata", used=True)))
    matrix = _passing_over(matrix, Part("lines", subtotals, "totals over the strata"))
    titles = [label_text(names.at(k)) if names else "" for k in values]
    every_column = range(len(matrix.across))
    return [
        replace(matrix.pick(rows, every_column), stratum=tuple(map(Level, titles, key)))
        for key, rows in members.items()
    ] or [matrix]


def _stratum_columns(headings: Headings, label_columns: list[int]) -> dict[int, list[str]]:
    """Each row's value in the columns that are known to hold strata, or else in those that vary."""
    values = {}
    for k in headings.strata or range(headings.first_count - 1):
        rows = zip(headings.body, label_columns, strict=True)
        column = filled_down(["" if k == own else label_text(row.at(k)) for row, own in rows])
        if headings.strata or (column[0] and len(set(column)) > 1):
            values[k] = column
    return values


def _passing_over(matrix: Matrix, part: Part) -> Matrix:
    """With the account of lines that no stratum will take."""
    if not part.places:
        return matrix
    note = Note("rows_skipped", f"Not read: {part_text(part, matrix.sheet)} ({part.role}).")
    return replace(matrix, parts=(*matrix.parts, part)).noting(note)


class _Heading(NamedTuple):
    label: str
    stratum: str | int | None  # a number if it has no name; None for a column of no stratum


def _side_by_side(matrix: Matrix, other_rows: list[Row]) -> list[Matrix]:
    """A matrix for each stratum among the columns. `other_rows` are those next to the header."""
    if not (matrix.down.labels and matrix.across.labels) or len(matrix.across) <= len(matrix.down):
        return [matrix]
    others = [[label_text(row.at(k)) for k in matrix.across.places] for row in other_rows]
    headings = _repeated_labels(matrix, others) or _two_part_labels(matrix)
    members: dict[str | int, list[int]] = {}
    for j, (_, stratum) in enumerate(headings):
        if stratum is not None and not is_total_label(str(stratum)):
            members.setdefault(stratum, []).append(j)
    if not members:
        return [matrix]
    members = _counts_beside_rates(members) or members
    taken = {j for columns in members.values() for j in columns}
    left = [j for j in range(len(headings)) if j not in taken]
    role = listing(dict.fromkeys(repr(headings[j].stratum or headings[j].label) for j in left))
    places = [matrix.across.places[j] for j in left]
    matrix = matrix.relabelled(matrix.down.labels, [heading.label for heading in headings])
    matrix = _passing_over(matrix, Part("columns", places, role))
    if all(isinstance(name, int) for name in members):
        message = (
            "The column labels are repeated, and each set of them is read as a table. If some hold "
            f"no counts, use {option('range')}."
        )
        matrix = matrix.noting(Note("labels_repeated", message, warning=True))
    matrices = []
    for name, columns in members.items():
        stratum_levels = (*matrix.stratum, Level("", str(name))) if name else matrix.stratum
        own = matrix.pick(range(len(matrix.down)), columns)
        matrices.append(replace(own, stratum=stratum_levels))
    return matrices


def _counts_beside_rates(members: dict[str | int, list[int]]) -> dict[str | int, list[int]]:
    """'n' and '%', or 'Estimate' and 'MOE', are no strata: only the counts are a table."""
    counts = [name for name in members if COUNT_WORD.fullmatch(str(name))]
    others = [str(name) for name in members if name not in counts]
    are_rates = all(STATISTIC.fullmatch(name) or _NO_COUNTS.fullmatch(name) for name in others)
    return {"": members[counts[0]]} if len(counts) == 1 and are_rates else {}


def _repeated_labels(matrix: Matrix, others: list[list[str]]) -> list[_Heading]:
    """Every label heads several columns, and another row may tell those apart."""
    labels = filled_down(matrix.across.labels) if others else matrix.across.labels
    times = Counter(labels)
    if sum(times[label] > 1 for label in matrix.pairs) < 2:
        return []
    for other in others:  # its headings may be merged over several columns
        headings = list(map(_Heading, labels, filled_down(other)))
        if len(set(headings)) == len(headings) and all(name for _, name in headings):
            return headings
    if len({times[label] for label in matrix.pairs}) > 1:
        return []
    # Then the k-th column with a label belongs to the k-th stratum, wherever its name stands.
    turns = [labels[: j + 1].count(x) if times[x] > 1 else None for j, x in enumerate(labels)]
    names: dict[int | None, str | int] = {turn: turn for turn in turns if turn}
    for other in others:
        titles = {turn: title for turn, title in zip(turns, other, strict=True) if turn and title}
        if len(set(titles.values())) == len(names):
            names.update(titles.items())
    return [_Heading(label, names.get(turn)) for label, turn in zip(labels, turns, strict=True)]


def _two_part_labels(matrix: Matrix) -> list[_Heading]:
    """Headings such as 'low.men' or 'men low'; or 'low' beside 'low %', or pandas' 'low.1'."""
    if len(matrix.down) > MAX_LABELS_SEARCHED:
        return []
    known = {_dotted(label): label for label in [*matrix.down.labels, "Total"] if label}
    for label_first in (True, False):
        headings = [_label_and_rest(name, known, label_first) for name in matrix.across.labels]
        sizes = Counter(name for label, name in headings if name and not is_total_label(label))
        if len(sizes) < 2 or min(sizes.values()) < 2 or len(set(headings)) < len(headings):
            continue
        if 1 in sizes and all(str(name).isdecimal() for name in sizes):
            numbers = {name: int(name) + isinstance(name, str) for name in sizes}
            return [_Heading(label, numbers.get(name or "")) for label, name in headings]
        return [_Heading(label, "count" if name == 1 else name) for label, name in headings]
    return []


def _dotted(text: str) -> str:
    return re.sub(r"[\W_]", ".", text.lower())


def _label_and_rest(heading: str, known: dict[str, str], label_first: bool) -> _Heading:
    """Into the longest of the `known` labels and the rest. A label alone is of the first set."""
    text = _dotted(heading)
    if text in known:
        return _Heading(known[text], 1)
    cuts = [k for k, character in enumerate(text) if character == "."]
    for k in reversed(cuts) if label_first else cuts:
        label, rest = (text[:k], heading[k + 1 :]) if label_first else (text[k + 1 :], heading[:k])
        if label in known:
            return _Heading(known[label], rest.strip(" ._-:,()[]"))
    return _Heading(heading, None)
