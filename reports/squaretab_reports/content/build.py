"""Put the sections together, and number their tables and figures."""

import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

from squaretab import Analysis
from squaretab.writing import listing, printable
from squaretab_reports.content import (
    categories,
    comparison,
    differences,
    estimates,
    fits,
    methods,
    notes,
    pictures,
    provenance,
    tables,
)
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Block, Grid, Picture, Report, Section, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import plural

SECTIONS: dict[str, tuple[str, Callable[[View], Iterable[Block]]]] = {
    "summary": ("Summary", page.blocks),
    "comparison": (
        "Comparison",
        lambda view: chain(comparison.blocks(view), categories.blocks(view)),
    ),
    "figures": ("Figures", pictures.overview),
    "estimates": ("Estimates", estimates.blocks),
    "tables": ("Tables", tables.blocks),
    "fits": ("Model fits", fits.fit_blocks),
    "tests": ("Tests", fits.test_blocks),
    "differences": ("Differences", differences.blocks),
    "notes": ("Notes", notes.blocks),
    "methods": ("Methods", methods.blocks),
    "provenance": ("Provenance", provenance.blocks),
}
BRIEF = ("summary", "comparison")
_made: dict[int, Report] = {}  # by the analysis's id, for as long as that lives


def report_of(analysis: Analysis) -> Report:
    """Made once for all the formats in which an analysis is saved."""
    if id(analysis) not in _made:
        _made[id(analysis)] = _report(View(analysis))
        weakref.finalize(analysis, _made.pop, id(analysis), None)
    return _made[id(analysis)]


def _report(view: View) -> Report:
    style = view.settings.report
    names = BRIEF if style.brief else style.sections
    numbers: Counter[str] = Counter()
    sections = [
        Section(name, SECTIONS[name][0], list(_numbered(SECTIONS[name][1](view), numbers)))
        for name in names
    ]
    if "summary" not in names:  # no choice of sections may hide a warning
        sections.insert(0, Section("warnings", "Warnings", list(notes.all_warnings(view))))
    sections = [section for section in sections if section.blocks]
    if names[: len(BRIEF)] == BRIEF and len(sections) > len(BRIEF):
        sections[len(BRIEF)] = replace(sections[len(BRIEF)], starts_appendix=True)
    return Report(
        title=printable(style.title),
        byline=printable(" · ".join(filter(None, [style.author, style.date]))),
        scope=_scope(view),
        paper=style.paper,
        sections=sections,
        author=printable(style.author),
        logo=style.logo if style.logo.startswith("data:image/") else "",
    )


def _scope(view: View) -> str:
    tables = plural(len(view.tables), "table")
    columns = dict.fromkeys(
        level.column for table in view.tables for level in table.stratum if level.column
    )
    if len(view.tables) == 1 and view.tables[0].name != "Table 1":
        tables += f" ({view.name(view.tables[0])})"
    elif columns:
        tables += f" by {listing(columns)}"
    measures = len(view.variants) + len(view.category_variants)
    return printable(f"{tables}, {plural(measures, 'measure')}, {view.level_text} intervals")


def _numbered(blocks: Iterable[Block], numbers: Counter[str]) -> Iterator[Block]:
    """What is not on paper has no number, so that numbers are the same in every format."""
    for block in blocks:
        if isinstance(block, Grid) and block.folded:
            yield from block.parts()
        elif isinstance(block, Grid | Picture):
            noun = "Table" if isinstance(block, Grid) else "Figure"
            numbers[noun] += 1
            caption = text(strong(f"{noun} {numbers[noun]}."), " ", block.caption)
            block = replace(block, caption=caption)
            yield from block.parts() if isinstance(block, Grid) else [block]
        else:
            yield block
