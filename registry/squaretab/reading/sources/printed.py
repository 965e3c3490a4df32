"""Tables as programs print them: cut by position, along rules and the gutters between columns.

The numbers show where the columns are. The heading is the line above them that, cut there, repeats
the rows' labels. Text with no such heading and no rules is left to the delimited reader.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise, product
from operator import itemgetter

from squaretab.reading.sources.sheet import Row, is_text
from squaretab.reading.sources.words import Line, Span, Word, is_ruled, joined, lines_of, spans_of
from squaretab.table import labels
from squaretab.table.categories import is_total_label

MAX_HEADING_DISTANCE = 3  # how far above the numbers the heading may be
MAX_LABEL_FIELDS = 8  # how many gutters may run through the labels, by chance or between variables
_INDEX = re.compile(r"\[(\d+),\]|\[,(\d+)\]")  # R's stand-ins for labels


@dataclass
class _Cut:
    stub: list[Span]  # the last holds the row labels, and any others the layers
    counts: list[Span]
    heading: Line
    cells: list[str]  # the heading's, from the corner on


def rows_of(text: str) -> list[Row]:
    """Empty if the text is no printed table."""
    if "\t" in text or not (" " in text or "|" in text):
        return []
    lines = lines_of(text)
    rows: dict[int, list[str]] = {}
    for above, run in _runs(lines):
        # One column alone is too easily matched by chance, unless it ends a wrapped table.
        if cut := _best_cut(above, run, narrowest=1 if rows else 2):
            rows |= {line.number: _cells(line, cut) for line in run}
            rows |= {line.number: _title_cells(line, cut) for line in above if line.words}
            rows[cut.heading.number] = [*[""] * (len(cut.stub) - 1), *cut.cells]
    barred = [line.bars[0] for line in lines if line.bars]
    if not rows and not (is_ruled(text) and 2 * len(barred) > sum(bool(x.words) for x in lines)):
        return []
    border = min((word.start for line in lines if line.bars for word in line.words), default=0)
    numbered = "[,1]" in text and "[1,]" in text
    return [
        Row(line.number, [_unindexed(cell, numbered) for cell in cells])
        for line in lines
        for cells in [rows.get(line.number) or _cells_outside_tables(line, border)]
    ]


def _unindexed(cell: str, numbered: bool = True) -> str:
    """R's [1,] is a label only if the other axis has none either."""
    index = _INDEX.fullmatch(cell)
    if index is None:
        return cell
    return (index[1] or index[2]) if numbered else ""


def _runs(lines: list[Line]) -> Iterator[tuple[list[Line], list[Line]]]:
    """Each run of lines that end in numbers, with the lines of text just above it."""
    above: list[Line] = []
    for numeric, group in groupby(lines, lambda line: line.numbers > 0):
        run = list(group)
        if not numeric:
            above += run
            continue
        while run and run[0].numbers == 1 and any(line.numbers > 1 for line in run[1:3]):
            above.append(run.pop(0))  # a title such as 'Wave 2', or labels such as 'Grade 3'
        if len(run) < 2:
            above += run
            continue
        while above and not above[-1].words:
            above.pop()
        gap = max((k for k, line in enumerate(above) if not line.words), default=-1)
        yield above[gap + 1 :], run
        above = []


def _best_cut(above: list[Line], run: list[Line], narrowest: int) -> _Cut | None:
    """The cut that makes the most column labels equal to row labels; words, rather than numbers."""
    spans = spans_of(run)
    bars = {bar for line in run for bar in line.bars}
    if any(span.start <= bar < span.end for span, bar in product(spans, bars)):
        return None
    # How many of the spans the labels may take: up to the first bar, or a few more than the words.
    fewest = max((k + 1 for k, span in enumerate(spans) if not span.numeric), default=1)
    inner = [bar for bar in bars if spans[0].end <= bar < spans[-1].start]
    sizes = [sum(span.end <= min(inner) for span in spans)] if inner else range(fewest, fewest + 3)
    possible = [size for size in sizes if fewest <= size <= len(spans) - narrowest]
    best = max(_agreeing_cuts(above, run, spans, possible), key=itemgetter(0), default=None)
    if best:
        return best[1]
    # With no labels that agree, bars or R's indexes may still show the heading.
    has_heading = above and (above[-1].bars if inner else _indexed(above[-1], run))
    if not has_heading or not fewest <= sizes[0] < len(spans):
        return None
    label, counts = Span(spans[0].start, spans[sizes[0] - 1].end), spans[sizes[0] :]
    return _Cut([label], counts, above[-1], next(_heading_cells(above[-1], label.end, counts, [])))


def _agreeing_cuts(
    above: list[Line], run: list[Line], spans: list[Span], sizes: list[int]
) -> Iterator[tuple[tuple[bool, int, int], _Cut]]:
    """Each with its score."""
    headings = [(line, run) for line in reversed(above[-MAX_HEADING_DISTANCE:])]
    if len(run[0].words) < len(run[1].words) or is_text(run[0].words[0].text):
        headings.append((run[0], run[1:]))  # labels that are numbers
    for size, (heading, body) in product(sizes, headings):
        for first in range(max(size - MAX_LABEL_FIELDS, 0), size):
            label = Span(spans[first].start, spans[size - 1].end)
            names = list(dict.fromkeys(_unindexed(joined(label.words_of(line))) for line in body))
            for cells in _heading_cells(heading, label.end, spans[size:], names):
                if matched := _agreement(names, cells[1:]):
                    stub = [*_layers(spans[:first], body), label]
                    score = any(map(is_text, matched)), len(matched), size
                    yield score, _Cut(stub, spans[size:], heading, cells)


def _indexed(heading: Line, run: list[Line]) -> bool:
    return any(_INDEX.fullmatch(line.words[0].text) for line in (heading, run[0]))


def _agreement(names: list[str], cells: list[str]) -> list[str]:
    """The column labels that are row labels; none if too few for this to be the heading."""
    kept = (cell for cell in cells if not is_total_label(cell) and cell != "All")
    across = list(dict.fromkeys(map(_unindexed, kept)))
    matched = list(labels.match([name for name in names if name], across))
    fewest = max(min(2, len(across)), min(len(across), len(names)) / 2)
    return matched if len(matched) >= fewest and all(cells) else []


def _layers(spans: list[Span], body: list[Line]) -> list[Span]:
    """Fields one space apart are one label, unless the second is also filled on its own."""
    layers = spans[:1]
    for left, right in pairwise(spans):
        alone = any(right.words_of(line) and not left.words_of(line) for line in body)
        if right.start - left.end == 1 and not alone:
            layers[-1] = Span(layers[-1].start, right.end)
        else:
            layers.append(right)
    return layers


def _heading_cells(
    line: Line, stub_end: int, counts: list[Span], names: list[str]
) -> Iterator[list[str]]:
    """The corner and the column labels: by position; then a word, or a phrase, to each column."""
    cells: list[list[Word]] = [[] for _ in range(len(counts) + 1)]
    cuts = _cuts(line, stub_end, counts)
    for word in line.words:
        cells[bisect_right(cuts, word.start)].append(word)
    # A corner that is wider than the labels under it reaches into the first column.
    over = next((k for k in range(len(cells[1])) if joined(cells[1][k:]) in names), 0)
    cells[:2] = cells[0] + cells[1][:over], cells[1][over:]
    yield list(map(joined, cells))
    for parts in ([word.text for word in line.words], list(map(joined, line.phrases))):
        if len(parts) - len(counts) in (0, 1):
            yield ["", *parts][-len(counts) - 1 :]


def _cuts(line: Line, stub_end: int, counts: list[Span]) -> list[int]:
    """Where each column's label starts, at the earliest."""
    ends = {word.end for word in line.words}
    flush_right = all(span.end in ends for span in counts)
    gaps = [(b.start - a.end, b) for a, b in pairwise([Word(0, 0, ""), *line.words])]
    cuts = [-1]
    for left, span in zip([stub_end, *(span.end for span in counts)], counts, strict=False):
        if bars := [bar for bar in line.bars if left <= bar < span.start]:
            cuts.append(bars[0])
        elif flush_right:
            cuts.append(left)
        else:
            near = [
                (gap, w.start) for gap, w in gaps if max(left - 1, cuts[-1]) < w.start < span.end
            ]
            cuts.append(max(near)[1] if near else span.start)
    return cuts[1:]


def _cells(line: Line, cut: _Cut) -> list[str]:
    return [joined(span.words_of(line)) for span in (*cut.stub, *cut.counts)]


def _title_cells(line: Line, cut: _Cut) -> list[str]:
    """A title, or the name of a variable, in the columns that it stands over."""
    spans = [*cut.stub, *cut.counts]
    if line.number > cut.heading.number and line.words[-1].end <= cut.counts[0].start:
        parts = [[word] for word in line.words] if len(cut.stub) > 1 else line.phrases
    else:
        parts = line.phrases
    cells: list[list[Word]] = [[] for _ in spans]
    for words in parts:
        k = next((k for k, span in enumerate(spans) if words[0].start < span.end), len(spans) - 1)
        if words[0].start > cut.stub[0].start + 1 and line.number < cut.heading.number:
            k = max(k, len(cut.stub))
        cells[k] += words
    return list(map(joined, cells))


def _cells_outside_tables(line: Line, border: int) -> list[str]:
    """A line of no table that was found. Bars to the left of `border` frame the table."""
    if line.bars:
        bars = [bar for bar in line.bars if bar >= border]
        cells: list[list[Word]] = [[] for _ in range(len(bars) + 1)]
        for word in line.words:
            cells[bisect_right(bars, word.start)].append(word)
        framed = len(bars) < len(line.bars) and not cells[-1]
        return list(map(joined, cells[:-1] if framed else cells))
    if line.numbers < 2:
        return [joined(line.words)] if line.numbers else list(map(joined, line.phrases))
    label, numbers = line.words[: -line.numbers], line.words[-line.numbers :]
    return [joined(words) for words in (label, *([word] for word in numbers)) if words]
