"""Several matrices in one block: stacked in layers, or side by side under two-part headings."""

import re
from collections import Counter
from dataclasses import replace

from squaretab.basics import Note
from squaretab.reading.matrices.crosstabs import COUNT_WORD
from squaretab.reading.matrices.grid import Grid
from squaretab.reading.matrices.headings import Headings
from squaretab.reading.matrices.margins import STATISTIC
from squaretab.reading.sources.sheet import Row
from squaretab.table.account import Level
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text
from squaretab.text.option_names import option
from squaretab.text.words import listing

MOST_LABELS = 500  # searched for in two-part headings
_NO_COUNTS = re.compile(r"moe|margin of error|s\.?e\.?|ci|expected|residual", re.IGNORECASE)


def _carried(cells: list[str]) -> list[str]:
    """A merged heading stands only over the first of its rows or columns."""
    carried = cells[:1]
    for cell in cells[1:]:
        carried.append(cell or carried[-1])
    return carried


def layers(grid: Grid, found: Headings, names: Row | None) -> list[Grid]:
    """A grid for each value of the outer columns. `names` is the row that names those."""
    outer = found.outer
    if not outer and len(set(grid.down.labels)) < len(grid.down.labels):
        outer = list(range(found.first_count - 1))
    # The label of a row of totals may stand in an outer column.
    own = [
        max((k for k in range(found.first_count) if r.at(k) != ""), default=0) for r in found.body
    ]
    values = {
        k: _carried(
            [label_text(r.at(k)) if k != j else "" for r, j in zip(found.body, own, strict=True)]
        )
        for k in outer
    }
    outer = found.outer or [k for k in outer if len(set(values[k])) > 1 and values[k][0]]
    if not outer:
        return [grid]
    members: dict[tuple[str, ...], list[int]] = {}
    summed = []
    for i, label in enumerate(grid.down.labels):
        key = tuple(values[k][i] for k in outer)
        subtotal = own[i] in outer and (label == "All" or any(map(is_total_label, label.split())))
        if subtotal or any(map(is_total_label, key)):
            summed.append(i)
        else:
            members.setdefault(key, []).append(i)
    grid = _skipping(grid, summed, [], "totals over the strata")
    titles = [label_text(names.at(k)) if names else "" for k in outer]
    return [
        replace(grid.pick(rows, range(len(grid.across))), stratum=tuple(map(Level, titles, key)))
        for key, rows in members.items()
    ] or [grid]


def _skipping(grid: Grid, rows: list[int], columns: list[int], why: str) -> Grid:
    """With the account of lines that no stratum will take."""
    if not rows and not columns:
        return grid
    uses = grid.uses(rows, columns, False, why)
    note = Note("rows_skipped", f"Not read: {listing(use.what for use in uses)} ({why}).")
    return replace(grid, account=grid.account + uses).noting(note)


def side_by_side(grid: Grid, headings: list[Row]) -> list[Grid]:
    """A grid for each stratum among the columns. `headings` are the rows next to the labels."""
    if not (grid.down.labels and grid.across.labels) or len(grid.across) < len(grid.down) + 1:
        return [grid]
    others = [[label_text(row.at(k)) for k in grid.across.places] for row in headings]
    parts = _repeated(grid, others) or _two_part(grid)
    if not parts:
        return [grid]
    members: dict[str, list[int]] = {}
    for j, (_, stratum) in enumerate(parts):
        if stratum is not None and not is_total_label(stratum):
            members.setdefault(stratum, []).append(j)
    counts = [name for name in members if COUNT_WORD.fullmatch(name)]
    rates = [x for x in members if STATISTIC.fullmatch(x) or _NO_COUNTS.fullmatch(x)]
    if len(counts) == 1 and {*counts, *rates} == set(members):
        members = {"": members[counts[0]]}
    if not members:
        return [grid]
    taken = {j for columns in members.values() for j in columns}
    left = [j for j in range(len(parts)) if j not in taken]
    why = listing(dict.fromkeys(repr(parts[j][1] or parts[j][0]) for j in left))
    grid = replace(grid, across=replace(grid.across, labels=[label for label, _ in parts]))
    grid = _skipping(grid, [], left, why)
    if all(name.startswith("#") for name in members):
        message = (
            "The column labels are repeated, and each set of them is read as a table. If some hold "
            f"no counts, use {option('range')}."
        )
        grid = grid.noting(Note("labels_repeated", message, warning=True))
    return [
        replace(
            grid.pick(range(len(grid.down)), columns),
            stratum=grid.stratum + ((Level("", name.removeprefix("#")),) if name else ()),
        )
        for name, columns in members.items()
    ]


Parts = list[tuple[str, str | None]]  # each column's label, and its stratum if it has one


def _repeated(grid: Grid, others: list[list[str]]) -> Parts:
    """Every label heads several columns, and another row tells those apart."""
    names = _carried(grid.across.labels) if others else grid.across.labels
    times, pairs = Counter(names), grid.pairs
    if sum(times[label] > 1 for label in pairs) < 2:
        return []
    for other in others:
        paths = list(zip(names, _carried(other), strict=True))
        if len(set(paths)) == len(paths) and all(name for _, name in paths):
            return list(paths)
    if len({times[label] for label in pairs}) > 1:
        return []
    # Then the k-th column with a label belongs to the k-th stratum, wherever its name stands.
    turns = [names[:j].count(label) if times[label] > 1 else None for j, label in enumerate(names)]
    numbers = sorted({turn for turn in turns if turn is not None})
    titles = {turn: f"#{turn + 1}" for turn in numbers}
    for other in others:
        found = {turn: x for turn, x in zip(turns, other, strict=True) if x and turn is not None}
        if len(set(found.values())) == len(numbers):
            titles = found
    return [
        (label, None if k is None else titles[k]) for label, k in zip(names, turns, strict=True)
    ]


def _two_part(grid: Grid) -> Parts:
    """Headings such as 'low.men' or 'men low'."""

    def folded(text: str) -> str:
        return re.sub(r"[\W_]", ".", text.lower())

    if len(grid.down) > MOST_LABELS:
        return []
    known = {folded(label): label for label in [*grid.down.labels, "Total"] if label}

    def split(name: str, label_first: bool) -> tuple[str, str | None]:
        text = folded(name)
        cuts = [k for k, c in enumerate(text) if c == "."]
        if text in known:
            return known[text], "#1"  # pandas adds .1 to a name only when it comes again
        for k in reversed(cuts) if label_first else cuts:
            label, rest = (text[:k], name[k + 1 :]) if label_first else (text[k + 1 :], name[:k])
            if label in known:
                return known[label], rest.strip(" ._-:,()[]")
        return name, None

    for label_first in (True, False):
        parts = [split(name, label_first) for name in grid.across.labels]
        sizes = Counter(stratum for label, stratum in set(parts) if not is_total_label(label))
        sizes.pop(None, 0)
        if len(sizes) > 1 and min(sizes.values()) > 1 and len(set(parts)) == len(parts):
            if "#1" in sizes and all(str(x).lstrip("#").isdecimal() for x in sizes):
                return [(a, b if b in (None, "#1") else f"#{int(b or 0) + 1}") for a, b in parts]
            return [(a, "count" if b == "#1" else b) for a, b in parts]
    return []
