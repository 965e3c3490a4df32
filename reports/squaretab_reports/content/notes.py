"""Every note, grouped so that each is said once; and the warnings that belong on page one."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from squaretab import Note
from squaretab.errors import listing
from squaretab_reports.document import BREAK, Block, Bullets, Span, Text, joined, text
from squaretab_reports.view import View, grouped

MOST_ALIKE = 12  # with many tables, further notes of one kind are left to the exports


class Remark(NamedTuple):
    table: str
    about: str  # empty for the table itself
    note: Note


def remarks(view: View) -> Iterator[Remark]:
    analysis = view.analysis
    for table in view.tables:
        yield from (Remark(str(table.name), "", note) for note in table.notes)
    for name, (measure, infos) in product(view.names, view.variants.items()):
        notes = [view.estimate(name, info).notes for info in infos]
        for info, own in zip(infos, notes, strict=True):
            for note in own:
                if not all(note in others for others in notes):
                    yield Remark(name, f"{measure} at {view.setting(info)}", note)
                elif info is infos[0]:  # one that holds all along a grid is said once
                    yield Remark(name, measure, note)
    subjects = [
        *((region, region.name) for region in analysis.regions),
        *((fit, f"{fit.model} fit") for fit in analysis.fits),
        *((test, f"{test.test} test") for test in analysis.tests),
    ]
    for result, about in subjects:
        yield from (Remark(str(result.table), about, note) for note in result.notes)
    for result in (*analysis.differences, *analysis.region_differences):
        yield from (Remark("Differences", "", n) for n in result.notes if n.code != result.status)


def _subjects(names: list[str]) -> str:
    """The fits of a sparse table all get the same note, so many are counted and not named."""
    fits = [name for name in names if name.endswith(" fit")]
    if len(fits) > 4:
        names = [f"{len(fits)} fits", *(name for name in names if name not in fits)]
    return listing(filter(None, names), 12)


def _item(items: list[Remark], message: str, most: int = 8) -> Text:
    """'A and B (phi, tau); C (phi): the message'."""
    about = grouped((item.table, item.about) for item in items)
    tables = grouped((_subjects(names), table) for table, names in about.items())
    if len(tables) > min(most, 8):
        tables = {"": list(about)}
    places = (
        text(Span(listing(names, most), "strong"), f" ({what})" * bool(what))
        for what, names in tables.items()
    )
    return text(joined(places, "; ", "; "), f": {message}")


def warnings(view: View) -> Iterator[Block]:
    items = [text(note.message) for note in view.analysis.notes if note.warning]
    serious = (r for r in remarks(view) if r.note.warning and r.note.code != "failed")
    for code, found in grouped((remark.note.code, remark) for remark in serious).items():
        by_message = grouped((remark.note.message, remark) for remark in found)
        if code == "bias":
            tables = {remark.table: 0 for remark in found if remark.table in view.names}
            message = (
                "noise biases some estimates by a sizeable part of their error, so their Wald "
                "intervals and joint regions cover less often than they claim."
            )
            if "calibrated" in view.settings.intervals:
                message += " A calibrated interval allows for that, and may lie below its estimate."
            items.append(
                text(Span(listing(tables, 6 if view.few else 3), "strong"), f": {message}")
            )
        elif len(by_message) <= (3 if view.few and not found[0].about else 1):
            items += [_item(alike, message, 4) for message, alike in by_message.items()]
        else:
            message, alike = next(iter(by_message.items()))
            rest = listing({r.table: 0 for r in found if r.note.message != message}, 4)
            items.append(_item(alike, f"{message} Likewise for {rest}; see the notes.", 4))
    if items:
        yield Bullets(items, "warnings", "Read with care")


def blocks(view: View) -> Iterator[Block]:
    items, folded = [], []
    for found in grouped((remark.note.code, remark) for remark in remarks(view)).values():
        by_message = grouped((remark.note.message, remark) for remark in found)
        each = [_item(alike, message) for message, alike in by_message.items()]
        if len(by_message) <= 3:
            items += each
            continue
        folded += each
        sentences = {message: re.split(r"(?<=\.) (?=[A-Z])", message) for message in by_message}
        shared = [
            s
            for s in next(iter(sentences.values()))
            if sum(s in x for x in sentences.values()) > len(sentences) / 2
        ]
        own = [
            _item(alike, " ".join(s for s in sentences[m] if s not in shared) or m)
            for m, alike in by_message.items()
        ]
        if not view.few and len(own) > MOST_ALIKE:
            others = listing({remark.table: 0 for remark in found[1:]}, 4)
            items.append(text(each[0], f" Likewise for {others}; the exports have each note."))
        elif shared:
            items.append(text(" ".join(shared), *(text(BREAK, item) for item in own)))
        else:
            items += each
    if items:
        yield Bullets(list(dict.fromkeys(items)), "small")
    if folded:
        yield Bullets(folded, "folded", "The shortened notes in full")
