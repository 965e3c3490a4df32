"""The notes and warnings of an analysis, each said once and where it matters."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from squaretab import Difference, Estimate, Heterogeneity, MeasureInfo, Note, Trend
from squaretab.writing import listing
from squaretab_reports.document import Block, Bullets, Paragraph, Text, joined, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import group_distinct

MOST_ALIKE = 3  # notes of one kind that are given singly
# What the grids already mark, or only an author would look for.
ROUTINE = {
    "bias", "deciding_pair", "design", "df_reduced", "empty_group", "kink", "monte_carlo",
    "no_interval", "not_applicable", "numerical_gradient", "parameters_omitted", "saturated",
    "small_expected", "zero_cell",
}  # fmt: skip


class Remark(NamedTuple):
    table: str  # as reports name it; empty for a comparison of tables
    about: Text  # empty for the table itself
    note: Note
    subject: str = ""  # the name of the measure or the model


def remarks(view: View) -> Iterator[Remark]:
    analysis = view.analysis
    for table in view.tables:
        yield from (Remark(view.name(table), (), note) for note in table.notes)
    for table, infos in product(view.tables, view.variants.values()):
        yield from _on_measure(
            view, view.name(table), infos, [view.estimate(table, i) for i in infos]
        )
    for table, info in product(view.tables, analysis.category_measures):
        for estimate in view.category_estimates(table, info):
            about = text(f"{info.title} of {estimate.category}")
            yield from (Remark(view.name(table), about, n, info.name) for n in estimate.notes)
    for region in analysis.regions:
        yield from (Remark(view.name(region.table), text(region.name), n) for n in region.notes)
    for fit in analysis.fits:
        about = text(f"fit of {view.methods['model', fit.model].title}")
        yield from (Remark(view.name(fit.table), about, note, fit.model) for note in fit.notes)
    for test in analysis.tests:
        about = text(view.methods["test", test.test].title)
        yield from (Remark(view.name(test.table), about, note) for note in test.notes)
    across: list[Difference | Trend | Heterogeneity] = [
        *analysis.differences,
        *analysis.trends,
        *analysis.heterogeneity,
    ]
    for result in across:
        own = (note for note in result.notes if note.code != result.status)
        about = view.symbol(view.info(result.measure, result.params))
        yield from (Remark("", about, note, result.measure) for note in own)
    for test_of_vector in analysis.region_differences:
        own = (note for note in test_of_vector.notes if note.code != test_of_vector.status)
        yield from (Remark("", text(test_of_vector.name), note) for note in own)


def _on_measure(
    view: View, table: str, infos: Sequence[MeasureInfo], estimates: Sequence[Estimate]
) -> Iterator[Remark]:
    for info, estimate in zip(infos, estimates, strict=True):
        for note in estimate.notes:
            if not all(note in other.notes for other in estimates):
                yield Remark(table, view.symbol(info), note, info.name)
            elif info is infos[0]:  # one that holds all along a grid is said once
                yield Remark(table, view.bare_symbol(info), note, info.name)


def _serious(view: View, note: Note) -> bool:
    """Whether it changes the reading of a calibrated interval or a verdict, where there is one."""
    if note.code == "bias":
        return "calibrated" not in view.settings.intervals
    return note.warning and note.code not in ("failed", "small_expected")


def doubts(view: View, estimate: Estimate) -> bool:
    return any(_serious(view, note) for note in estimate.notes)


def _item(view: View, found: Sequence[Remark], message: str) -> Text:
    """'In A and B (φ, τ): the message'."""
    tables = [name for name in group_distinct((r.table, 0) for r in found) if name]
    subjects = [about for about in group_distinct((r.about, 0) for r in found) if about]
    if len(subjects) > 6:
        subjects[5:] = [text(f"{len(subjects) - 5} more")]
    about = joined(subjects)
    if len(view.tables) == 1:
        return text("For ", about, f": {message}") if about else text(message)
    if not tables:
        place = "Between the tables"
    elif len(tables) == len(view.tables):
        place = "In every table"
    else:
        place = f"In {listing(tables, 4)}"
    return text(strong(place), text(" (", about, ")") if about else "", f": {message}")


def _items(view: View, found: Iterable[Remark], most: int) -> Iterator[Text]:
    """Of one kind of note in many wordings, the first stands for the rest."""
    for alike in group_distinct((remark.note.code, remark) for remark in found).values():
        by_message = list(group_distinct((remark.note.message, remark) for remark in alike).items())
        if alike[0].note.code == "bias" and most <= MOST_ALIKE:
            yield _item(view, alike, "Noise biases the estimate, so a Wald interval may mislead.")
            continue
        if len(by_message) <= most:
            yield from (_item(view, own, message) for message, own in by_message)
            continue
        (message, own), *rest = by_message
        others = [remark for _, remarks in rest for remark in remarks]
        places = dict.fromkeys(r.table for r in others) if len(view.tables) > 1 else {}
        likewise = f" in {listing(filter(None, places), 4)}" if any(places) else ""
        yield _item(view, own, f"{message} There are {len(rest)} more like it{likewise}.")


def _box(view: View, found: Iterable[Remark], general: Sequence[Note]) -> Iterator[Block]:
    items = [text(note.message) for note in general if note.warning]
    items += _items(view, (r for r in found if _serious(view, r.note)), MOST_ALIKE)
    if items:
        yield Bullets(items, "warnings", "Read with care")


def warnings(view: View, infos: Sequence[MeasureInfo], models: Sequence[str]) -> Iterator[Block]:
    """Those of the analysis and its tables, and those that bear on these measures and models."""
    names = {*(info.name for info in infos), *models}
    found = (r for r in remarks(view) if not r.about or r.subject in names)
    return _box(view, found, view.analysis.notes)


def all_warnings(view: View) -> Iterator[Block]:
    return _box(view, remarks(view), view.analysis.notes)


def on_comparison(view: View) -> Iterator[Block]:
    found = [
        r
        for r in remarks(view)
        if r.table and r.subject in view.variants and _serious(view, r.note)
    ]
    for item in _items(view, found, 1):
        yield Paragraph(text("‡ ", item), small=True)


def blocks(view: View) -> Iterator[Block]:
    found = list(remarks(view))
    told = [remark for remark in found if remark.note.code not in ROUTINE]
    items = list(_items(view, told, MOST_ALIKE))
    if items:
        yield Bullets(list(dict.fromkeys(items)), "small")
    if found:
        start = "" if items else "There are only routine notes. "
        yield Paragraph(text(start, "The HTML report and the exports have every note."), small=True)
        yield Bullets(list(_items(view, found, len(found) + MOST_ALIKE)), "folded", "Every note")
