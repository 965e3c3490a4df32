"""The notes and warnings of an analysis, each said once and where it matters."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from squaretab import Difference, Estimate, Heterogeneity, MeasureInfo, Note, Table, Trend
from squaretab.writing import listing
from squaretab_reports.content import across, overall_agreement
from squaretab_reports.document import Block, Bullets, Paragraph, Text, joined, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import group_by

MAX_WORDINGS = 3  # of notes with one code; of more, the first stands for the rest
MAX_SUBJECTS = 6  # that are named before one message
# What the grids already mark, or only an author would look for.
ROUTINE_CODES = {
    "bias", "deciding_pair", "design", "df_reduced", "empty_group", "kink", "monte_carlo",
    "no_interval", "not_applicable", "numerical_gradient", "parameters_omitted", "saturated",
    "small_expected", "zero_cell",
}  # fmt: skip
ORDER_CODES = {"alphabetical_order", "level_gap", "order_doubtful", "order_unknown"}


class Remark(NamedTuple):
    """A note, with the result that it belongs to."""

    table: str  # as reports name it; empty for a comparison of tables
    about: Text  # how a sentence names the result; empty for the table itself
    note: Note
    subject: str = ""  # the name of the measure or the model


# Collecting the notes


def remarks(view: View) -> Iterator[Remark]:
    """The notes of every table and every result."""
    analysis = view.analysis
    for table in view.tables:
        yield from _remarks(view.name(table), (), table.notes)
    for table, variants in product(view.tables, view.variants.values()):
        yield from _on_measure(view, table, variants)
    for table, info in product(view.tables, analysis.category_measures):
        for estimate in view.category_estimates(table, info):
            about = text(f"{info.title} of {estimate.category}")
            yield from _remarks(view.name(table), about, view.notes(estimate), info.name)
    for overall in analysis.overall_agreement:
        about = text(overall_agreement.title_of(view, overall))
        yield from _remarks(str(overall.table), about, view.notes(overall), overall.measure)
    for region in analysis.regions:
        yield from _remarks(view.name(region.table), text(region.name), view.notes(region))
    for fit in analysis.fits:
        about = text(f"fit of {view.methods['model', fit.model].title}")
        yield from _remarks(view.name(fit.table), about, view.notes(fit), fit.model)
    for test in analysis.tests:
        about = text(view.methods["test", test.test].title)
        yield from _remarks(view.name(test.table), about, view.notes(test))
    for each in analysis.fits_across:
        about = text(f"fit of {across.title_of(view, each)}")
        yield from _remarks("", about, view.notes(each), each.model)
    yield from _across_tables(view)


def _remarks(table: str, about: Text, notes: Iterable[Note], subject: str = "") -> list[Remark]:
    return [Remark(table, about, note, subject) for note in notes]


def _on_measure(view: View, table: Table, variants: Sequence[MeasureInfo]) -> Iterator[Remark]:
    """A note that holds all along a parameter grid is given once."""
    estimates = [view.estimate(table, info) for info in variants]
    for info, estimate in zip(variants, estimates, strict=True):
        for note in view.notes(estimate):
            if not all(note in other.notes for other in estimates):
                yield Remark(view.name(table), view.symbol(info), note, info.name)
            elif info is variants[0]:
                yield Remark(view.name(table), view.bare_symbol(info), note, info.name)


def _across_tables(view: View) -> Iterator[Remark]:
    """A note that only gives the result's status repeats those of the tables, and is left out."""
    analysis = view.analysis
    comparisons: list[Difference | Trend | Heterogeneity] = [
        *analysis.differences,
        *analysis.trends,
        *analysis.heterogeneity,
    ]
    for result in comparisons:
        if notes := [note for note in view.notes(result) if note.code != result.status]:
            about = view.symbol(view.info(result.measure, result.params))
            yield from _remarks("", about, notes, result.measure)
    for test in analysis.region_differences:
        notes = [note for note in view.notes(test) if note.code != test.status]
        yield from _remarks("", text(test.name), notes)


def _is_serious(view: View, note: Note) -> bool:
    """Whether it changes the reading of a calibrated interval or a verdict, where there is one."""
    if note.code == "bias":
        return not view.is_calibrated
    return note.warning and note.code not in ("failed", "small_expected")


def _is_routine(note: Note) -> bool:
    """A doubt about the categories' order is no warning where no result depends on that."""
    return note.code in ROUTINE_CODES or (note.code in ORDER_CODES and not note.warning)


def has_serious_warning(view: View, estimate: Estimate) -> bool:
    return any(_is_serious(view, note) for note in estimate.notes)


# Wording them


def _items(view: View, remarks: Iterable[Remark], max_wordings: int | None) -> Iterator[Text]:
    """An item for each message. With no `max_wordings`, every message is given in full."""
    for code, same_code in group_by(remarks, lambda remark: remark.note.code).items():
        by_message = group_by(same_code, lambda remark: remark.note.message)
        if code == "bias" and max_wordings:
            message = "Noise biases the estimate, so a Wald interval may mislead."
            yield _item(view, same_code, message)
        elif max_wordings is None or len(by_message) <= max_wordings:
            yield from (_item(view, own, message) for message, own in by_message.items())
        else:
            yield _first_for_all(view, by_message)


def _first_for_all(view: View, by_message: dict[str, list[Remark]]) -> Text:
    (message, own), *rest = by_message.items()
    tables = dict.fromkeys(remark.table for _, others in rest for remark in others if remark.table)
    where = f" in {listing(tables, 4)}" if tables and len(view.tables) > 1 else ""
    count = "is one" if len(rest) == 1 else f"are {len(rest)}"
    return _item(view, own, f"{message} There {count} more like it{where}.")


def _item(view: View, remarks: Sequence[Remark], message: str) -> Text:
    """'In A and B (φ, τ): the message'."""
    tables = list(dict.fromkeys(remark.table for remark in remarks if remark.table))
    subjects = list(dict.fromkeys(remark.about for remark in remarks if remark.about))
    if len(subjects) > MAX_SUBJECTS:
        named = MAX_SUBJECTS - 1
        subjects[named:] = [text(f"{len(subjects) - named} more")]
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


# Where they stand


def warnings(view: View, infos: Sequence[MeasureInfo], models: Sequence[str]) -> Iterator[Block]:
    """For page one: those of the analysis and its tables, and of these measures and models."""
    subjects = {*(info.name for info in infos), *models}
    relevant = [each for each in remarks(view) if not each.about or each.subject in subjects]
    return _warning_box(view, relevant)


def all_warnings(view: View) -> Iterator[Block]:
    """For a report without page one."""
    return _warning_box(view, remarks(view))


def _warning_box(view: View, remarks: Iterable[Remark]) -> Iterator[Block]:
    items = [text(note.message) for note in view.analysis.notes if note.warning]
    serious = [remark for remark in remarks if _is_serious(view, remark.note)]
    items += _items(view, serious, MAX_WORDINGS)
    if items:
        yield Bullets(items, "warnings", "Read with care")


def on_comparison(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Block]:
    """The footnotes of the estimates that the comparison marks with ‡."""
    subjects = {info.name for info in infos}
    on_estimates = [each for each in remarks(view) if each.table and each.subject in subjects]
    serious = [remark for remark in on_estimates if _is_serious(view, remark.note)]
    for item in _items(view, serious, 1):
        yield Paragraph(text("‡ ", item), small=True)


def blocks(view: View) -> Iterator[Block]:
    """The section of notes. Routine ones are folded away, and so are a table's own warnings."""
    every_remark = list(remarks(view))
    notable = [remark for remark in every_remark if not _is_routine(remark.note)]
    in_warning_box = [each for each in notable if not each.about and _is_serious(view, each.note)]
    if len({remark.note.message for remark in in_warning_box}) <= MAX_WORDINGS:
        notable = [remark for remark in notable if remark not in in_warning_box]
    if notable:
        yield Bullets(list(dict.fromkeys(_items(view, notable, MAX_WORDINGS))), "small")
    if every_remark:
        yield Bullets(list(_items(view, every_remark, None)), "folded", "Every note")
