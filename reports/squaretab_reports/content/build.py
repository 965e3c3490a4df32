"""Put the sections together, and number their tables and figures."""

import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from squaretab import Analysis
from squaretab.writing import listing, printable
from squaretab_reports.content import (
    across,
    categories,
    comparison,
    differences,
    estimates,
    figures,
    fits,
    methods,
    notes,
    overall_agreement,
    provenance,
    significance,
    tables,
)
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Block, Grid, Picture, Report, Section, strong, text
from squaretab_reports.view import BRIEF_SECTIONS, View
from squaretab_reports.words import plural

Builder = Callable[[View], Iterable[Block]]
# Each section's title, and the functions that give its blocks, in order.
SECTIONS: dict[str, tuple[str, list[Builder]]] = {
    "summary": ("Summary", [page.blocks]),
    "comparison": ("Comparison", [overall_agreement.blocks, comparison.blocks, categories.blocks]),
    "figures": ("Figures", [figures.blocks]),
    "estimates": ("Estimates", [estimates.blocks]),
    "tables": ("Tables", [tables.blocks]),
    "fits": ("Model fits", [fits.blocks, across.blocks]),
    "tests": ("Tests", [significance.blocks]),
    "differences": ("Differences", [differences.blocks]),
    "notes": ("Notes", [notes.blocks]),
    "methods": ("Methods", [methods.blocks]),
    "provenance": ("Provenance", [provenance.blocks]),
}
_reports: dict[tuple[int, bool], Report] = {}  # by the analysis's id, for as long as that lives


def report_of(analysis: Analysis, with_figures: bool = True) -> Report:
    """The report, which is built once for all the formats in which an analysis is saved.

    A format that has no figures asks for none, so that no plugin is made to draw.
    """
    key = id(analysis), with_figures
    if key not in _reports:
        _reports[key] = _report(View(analysis), with_figures)
        weakref.finalize(analysis, _reports.pop, key, None)
    return _reports[key]


def _report(view: View, with_figures: bool) -> Report:
    style = view.settings.report
    return Report(
        title=printable(style.title),
        byline=printable(" · ".join(filter(None, [style.author, style.date]))),
        scope=printable(_scope(view)),
        paper=style.paper,
        sections=_sections(view, with_figures),
        author=printable(style.author),
        logo=style.logo if style.logo.startswith("data:image/") else "",
    )


def _sections(view: View, with_figures: bool) -> list[Section]:
    sections = []
    if not view.shows("summary"):  # no choice of sections may hide a warning
        sections.append(Section("warnings", "Warnings", list(notes.all_warnings(view))))
    counts: Counter[str] = Counter()
    for name in view.sections:
        if name == "figures" and not with_figures:
            continue
        title, builders = SECTIONS[name]
        blocks = [block for builder in builders for block in builder(view)]
        sections.append(Section(name, title, list(_numbered(blocks, counts))))
    sections = [section for section in sections if section.blocks]
    if view.sections[: len(BRIEF_SECTIONS)] == BRIEF_SECTIONS:
        for index, section in enumerate(sections):
            if section.name not in BRIEF_SECTIONS and section.is_on_paper():
                sections[index] = replace(section, starts_appendix=True)
                break
    return sections


def _scope(view: View) -> str:
    """'2 tables by Arm, 4 measures, 95% intervals'."""
    tables = plural(len(view.tables), "table")
    columns = [level.column for table in view.tables for level in table.stratum if level.column]
    if len(view.tables) == 1 and view.tables[0].name != "Table 1":
        tables += f" ({view.name(view.tables[0])})"
    elif columns:
        tables += f" by {listing(dict.fromkeys(columns))}"
    parts = [tables, plural(len(view.variants) + len(view.category_variants), "measure")]
    if view.has_sample and view.settings.intervals:
        parts.append(f"{view.level_text} intervals")
    return ", ".join(parts)


def _numbered(blocks: Iterable[Block], counts: Counter[str]) -> Iterator[Block]:
    """With numbered captions, and with wide grids split.

    What is folded away has no number, so that the numbers are the same in every format.
    """
    for block in blocks:
        if isinstance(block, Picture) or (isinstance(block, Grid) and not block.folded):
            noun = "Table" if isinstance(block, Grid) else "Figure"
            counts[noun] += 1
            caption = text(strong(f"{noun} {counts[noun]}."), " ", block.caption)
            block = replace(block, caption=caption)
        yield from block.parts() if isinstance(block, Grid) else [block]
