"""Page one's one figure. Its numbers are those of the sentences, on the same scale."""

from collections.abc import Callable, Sequence
from functools import partial

from squaretab import Table
from squaretab.writing import listing
from squaretab_reports.content import pictures
from squaretab_reports.content.page_one.facts import counts
from squaretab_reports.content.page_one.facts.comparisons import trend_of
from squaretab_reports.content.page_one.facts.measures import Reading, category_readings
from squaretab_reports.content.page_one.facts.raters import rater_pairs
from squaretab_reports.content.page_one.facts.scores import scores_of
from squaretab_reports.content.page_one.outline import measures_of
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.measures import MeasureWords, compared_measures
from squaretab_reports.content.page_one.sentences.phrasing import (
    MAX_TABLES_LISTED,
    Phrasing,
    sentence,
    with_capital,
)
from squaretab_reports.document import Part, Picture, joined, plain, text
from squaretab_reports.figures import forest, matrix, pairs, series, shares
from squaretab_reports.figures.drawing import Drawing
from squaretab_reports.figures.labels import Title
from squaretab_reports.words import STATUS_WORDS, bidi_isolated, capitalised, count_text

MAX_ROWS = 30  # of more tables, the two ends of the ranking are shown
MAX_CATEGORY_ROWS = 15
MAX_PAIRS = 6
MAX_PANELS = 2
MAX_MATRICES = 3
MAX_NAME_WITH_SIZE = 22  # characters; a longer label may be cut, and its number with it
BOLD_PAIRS = "Bold pairs differ beyond chance, by the exact test with Holm’s adjustment."


def figure_of(phrasing: Phrasing) -> Picture | None:
    """The outline's figure. Where these tables cannot have that, the shares, which any can."""
    return FIGURES[phrasing.outline.figure](phrasing) or _shares(phrasing)


def _picture(
    caption: Sequence[Part], alternative: str, draw: Callable[[float], Drawing]
) -> Picture:
    alternative += " The text and the later tables have the same numbers."
    return Picture("summary", joined(filter(None, caption), " ", " "), alternative, draw)


# The shares on and off the diagonal, and the measures that are compared


def _shares(phrasing: Phrasing) -> Picture | None:
    view, tables = phrasing.view, list(phrasing.tables)
    compared = compared_measures(phrasing)[:MAX_PANELS] if len(tables) > 1 else []
    if view.is_series and len(tables) > 2 and compared:
        return _along_series(phrasing, compared)
    selection = ""
    if compared and not view.few_tables:
        readings = compared[0].readings
        tables.sort(key=lambda table: -readings[table].value if table in readings else 0)
    if len(tables) > MAX_ROWS:
        tables = tables[: MAX_ROWS // 2] + tables[-MAX_ROWS // 2 :]
        selection = f"The first and last {MAX_ROWS // 2} of the {len(view.tables)} tables."
    bars = _bars(phrasing, tables)
    panels = [_panel(words, tables) for words in compared]
    if not (bars or panels):
        return None
    names = _names_with_sizes(phrasing, tables)
    whole = "the whole" if len(tables) == 1 else "each table"
    return _picture(
        [selection, f"Bars are shares of {whole}." if bars else "", _key_to_dots(panels)],
        f"The shares on and off the diagonal in {listing(names)}.",
        partial(shares.draw, names, bars, panels),
    )


def _names_with_sizes(phrasing: Phrasing, tables: Sequence[Table]) -> list[str]:
    """Of many tables the sentences give only ranges, and a share says little without its base."""
    names = [phrasing.view.name(table) for table in tables]
    sizes = [table.n for table in tables if table.n is not None]
    if len(phrasing.tables) <= MAX_TABLES_LISTED or len(sizes) < len(tables):
        return names
    labels = [f"{name} (n = {count_text(n)})" for name, n in zip(names, sizes, strict=True)]
    return labels if max(map(len, labels)) <= MAX_NAME_WITH_SIZE else names


def _bars(phrasing: Phrasing, tables: Sequence[Table]) -> shares.Bars | None:
    if not all(map(counts.has_diagonal, tables)):
        return None
    words, splits = phrasing.words, [counts.split_of(table) for table in tables]
    parts = ["different", "same"]
    if phrasing.outline.ordered and words["directions"]:
        parts = ["earlier", "same", "later"]
        if phrasing.outline.better == tables[0].categories[-1]:  # the better way comes first
            parts.reverse()
    legend = [capitalised(plain(phrasing.fill(words[part], tables))) for part in parts]
    rows = [[getattr(split, part) / split.total for part in parts] for split in splits]
    return shares.Bars(legend, rows, [list(map(numbers.share_text, row)) for row in rows])


def _panel(words: MeasureWords, tables: Sequence[Table]) -> forest.Panel:
    points = []
    for table in tables:
        status = words.view.estimate(table, words.info).status
        points.append(_point(words.readings.get(table), STATUS_WORDS.get(status, "")))
    title = Title(with_capital(words.noun(tables)), tight=True)
    if words.info.describes_only or not any(point.limits for point in points):
        null_value = words.scale.null_value if words.scale.shown_as == "direction" else None
    else:
        null_value = words.scale.null_value
    return forest.Panel(title, null_value, points, words.info.wording.percent, words.scale.is_ratio)


def _point(reading: Reading | None, missing: str = "") -> forest.Point:
    if reading is None:
        return forest.Point(None, missing=missing)
    return forest.Point(reading.value, reading.limits, reading.established)


def _key_to_dots(panels: Sequence[forest.Panel]) -> str:
    points = [point for panel in panels for point in panel.points]
    if not any(point.limits for point in points):
        return ""
    key = "Dots are estimates, and lines their intervals."
    if any(point.established is not None for point in points):
        key += " A dot is filled where a departure from the dotted line is established."
    return key


def _along_series(phrasing: Phrasing, compared: Sequence[MeasureWords]) -> Picture:
    view, panels = phrasing.view, []
    for words in compared:
        line = trend_of(view, words.scale)
        slope = None
        if line is not None:
            slope = series.Slope(line.intercept, line.slope.value, bool(line.slope.established))
        panels.append((_panel(words, view.tables), slope))
    key = _key_to_dots([panel for panel, _ in panels])
    return _picture(
        ["Along the series.", key, pictures.key_to_slopes(panels)],
        f"Plots of {listing(plain(panel.title.name) for panel, _ in panels)} along the series.",
        partial(
            series.draw, list(view.names.values()), view.analysis.comparisons.positions, panels
        ),
    )


# One table in detail


def _categories(phrasing: Phrasing) -> Picture | None:
    view, table = phrasing.view, phrasing.tables[0]
    topics = [t for t in phrasing.outline.topics if t.facts in ("categories", "category_table")]
    infos = [info for topic in topics for info in measures_of(view, topic)][:MAX_PANELS]
    if len(view.tables) > 1 or not infos or len(table.counts) > MAX_CATEGORY_ROWS:
        return None
    panels = []
    for info in infos:
        points = [_point(reading, "undefined") for reading in category_readings(view, table, info)]
        title = Title(text(capitalised(info.wording.noun or info.title)), tight=True)
        null_value = None if info.bounds[0] == 0 else 0
        panels.append(forest.Panel(title, null_value, points, info.wording.percent))
    names = list(map(bidi_isolated, table.categories))
    nouns, key = [info.wording.noun or info.title for info in infos], _key_to_dots(panels)
    return _picture(
        [sentence(f"the {listing(nouns)} of each of the {phrasing.words['categories']}"), key],
        f"Plots of {listing(plain(panel.title.name) for panel in panels)} for each category.",
        partial(forest.draw, names, panels),
    )


def _cells(phrasing: Phrasing) -> Picture | None:
    view, table = phrasing.view, phrasing.tables[0]
    ranking = counts.commonest_cells(table, MAX_PAIRS)
    caption = "The largest cells off the diagonal, opposite their mirror images."
    return _back_to_back(phrasing, ranking, pictures.unequal_cells(view, table), caption)


def _pairs(phrasing: Phrasing) -> Picture | None:
    view, table = phrasing.view, phrasing.tables[0]
    ranking = counts.largest_excesses(table, MAX_PAIRS)
    caption = "The cells that most exceed their mirror images."
    return _back_to_back(phrasing, ranking, pictures.marked(view, table), caption)


def _back_to_back(
    phrasing: Phrasing, ranking: counts.Ranking, unequal: Sequence[tuple[int, int]], caption: str
) -> Picture | None:
    table = phrasing.tables[0]
    if len(phrasing.tables) > 1 or len(table.counts) == 2 or not ranking.cells:
        return None
    bars = []
    for cell in ranking.cells:
        sizes = cell.count, cell.mirror_count
        count, mirror_count = (numbers.bare_amount(table, size) for size in sizes)
        row, column = (bidi_isolated(table.categories[k]) for k in (cell.row, cell.column))
        differs = (cell.row, cell.column) in unequal
        link = phrasing.words["link"]
        bars.append(pairs.Pair(sizes, (count, mirror_count), (row, column), link, differs))
    naming = phrasing.fill("Each is named by {rows}, then {columns}.", [table])
    unit = f"Numbers are in {table.unit}." if table.unit else ""
    key = BOLD_PAIRS if any(bar.established for bar in bars) else ""
    alternative = "Bars of cells and their mirror images."
    return _picture([caption, naming, unit, key], alternative, partial(pairs.draw, bars))


# Results that span the tables


def _scores(phrasing: Phrasing) -> Picture | None:
    view = phrasing.view
    topic = next((topic for topic in phrasing.outline.topics if topic.facts == "scores"), None)
    scores = scores_of(view, topic.about[0]) if topic else None
    if topic is None or scores is None or not 0 < len(scores.readings) <= 2 * MAX_ROWS:
        return None
    tables = list(scores.readings)
    if not view.is_series:
        tables.sort(key=lambda table: scores.readings[table].value)
    reference = next(iter(scores.readings))
    title = Title(
        text(capitalised(topic.noun or "score")), f"1: as in {view.name(reference)}", True
    )
    panel = forest.Panel(title, 1, [_point(scores.readings[table]) for table in tables])
    names = [view.name(table) for table in tables]
    intervals = f", with {view.level_text} intervals" if _key_to_dots([panel]) else ""
    return _picture(
        [sentence(f"each table’s {topic.noun or 'score'}{intervals}")],
        f"Plot of the scores of {listing(names)}.",
        partial(forest.draw, names, [panel]),
    )


def _matrix(phrasing: Phrasing) -> Picture | None:
    topics = [topic for topic in phrasing.outline.topics if topic.facts == "overall_agreement"]
    words = MeasureWords.of(phrasing, topics[0]) if topics else None
    strata = list(rater_pairs(phrasing.view, words.info)) if words else []
    if words is None or not strata:
        return None
    matrices = [
        matrix.Matrix(each.stratum, list(map(bidi_isolated, each.raters)), each.values, each.means)
        for each in strata[:MAX_MATRICES]
    ]
    which = f", in the first {MAX_MATRICES} strata" if len(strata) > MAX_MATRICES else ""
    return _picture(
        [
            sentence(
                words.noun(phrasing.tables), f" for each pair of raters{which}; darker is higher"
            )
        ],
        "A matrix of the pairs of raters.",
        partial(matrix.draw, matrices),
    )


FIGURES: dict[str, Callable[[Phrasing], Picture | None]] = {
    "shares": _shares,
    "categories": _categories,
    "cells": _cells,
    "pairs": _pairs,
    "scores": _scores,
    "matrix": _matrix,
}
