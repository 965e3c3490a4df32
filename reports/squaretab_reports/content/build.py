"""Put the sections together, and number their tables and figures."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from squaretab import Analysis
from squaretab_reports.content import estimates, fits, methods, notes, pictures, summary, tables
from squaretab_reports.document import Block, Grid, Picture, Report, Section, Span, plain, text
from squaretab_reports.view import View, plural

SECTIONS: dict[str, tuple[str, Callable[[View], Iterable[Block]]]] = {
    "summary": ("Summary", summary.blocks),
    "comparison": ("Comparison", estimates.comparison),
    "figures": ("Figures", pictures.overview),
    "estimates": ("Estimates", estimates.details),
    "tables": ("Tables", tables.blocks),
    "fits": ("Model fits", fits.fit_blocks),
    "tests": ("Tests", fits.test_blocks),
    "differences": ("Differences", estimates.differences),
    "notes": ("Notes", notes.blocks),
    "methods": ("Methods", methods.blocks),
    "provenance": ("Provenance", methods.provenance),
}


def report_of(analysis: Analysis) -> Report:
    view, style = View(analysis), analysis.settings.report
    numbers: Counter[str] = Counter()

    def numbered(blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            if isinstance(block, Grid | Picture):
                noun = "Table" if isinstance(block, Grid) else "Figure"
                numbers[noun] += 1
                block = replace(
                    block,
                    caption=text(Span(f"{noun} {numbers[noun]}.", "strong"), " ", block.caption),
                )
            yield from block.parts() if isinstance(block, Grid) else [block]

    sections = [
        Section(name, SECTIONS[name][0], list(numbered(SECTIONS[name][1](view))))
        for name in style.sections
    ]
    if "summary" not in style.sections:  # no choice of sections may hide a warning
        sections.insert(0, Section("warnings", "Warnings", list(notes.warnings(view))))
    return Report(
        title=plain(text(style.title)),
        byline=plain(text(" · ".join(filter(None, [style.author, style.date])))),
        scope=(
            f"{plural(len(view.tables), 'table')}, {plural(len(view.primary), 'measure')}, "
            f"{view.level} intervals"
        ),
        paper=style.paper,
        sections=[section for section in sections if section.blocks],
    )
