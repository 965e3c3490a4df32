"""GitHub-flavoured Markdown. Being one text file, it has no figures."""

import re
from collections.abc import Iterator

from squaretab import Analysis
from squaretab.writing import markdown_escaped
from squaretab_reports.content import manuscript
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Block, Bullets, Formula, Grid, Heading, Paragraph, Text, text
from squaretab_reports.figures.formulas import typeset
from squaretab_reports.view import View

_STYLES = {"strong": "<b>{}</b>", "sub": "<sub>{}</sub>", "break": "<br>"}
_LIST_MARKER = re.compile(r"^(\d+(?=[.)] ))?([-+=.)] )")  # such as "1. " or "- "


def render(analysis: Analysis) -> bytes:
    """The whole report."""
    report = report_of(analysis, with_figures=False)
    parts = [f"# {_inline(text(report.title))}"]
    parts += [_inline(text(report.byline)), _inline(text(report.scope))]
    for section in report.sections:
        if body := [part for block in section.blocks for part in _block(block)]:
            parts += [f"## {section.title}", *body]
    return _paragraphs(parts)


def render_table(analysis: Analysis) -> bytes:
    """The one table for a manuscript, with its caption and its note below it."""
    grid = manuscript.grid(View(analysis))
    return _paragraphs([_table(grid), _inline(text(grid.caption, " ", grid.note)).strip()])


def _paragraphs(parts: list[str]) -> bytes:
    return ("\n\n".join(filter(None, parts)) + "\n").encode()


def _block(block: Block) -> Iterator[str]:
    match block:
        case Paragraph() if not block.on_colours:
            yield _inline(block.text)
        case Heading():
            yield f"### {_inline(block.text)}"
        case Bullets() if block.role != "folded":
            if block.title:
                yield f"**{block.title}**"
            yield "\n".join(f"- {_inline(item)}" for item in block.items)
        case Formula():
            yield f"$$\n{block.tex}\n$$" if typeset(block.tex) else _inline(text(block.tex))
        case Grid():
            yield _inline(block.caption)
            yield _table(block)
            yield _inline(block.note)


def _table(grid: Grid) -> str:
    column_count = len(grid.head)
    alignments = [":--" if column < grid.stub else "--:" for column in range(column_count)]
    rows = [list(map(_inline, grid.head)), alignments]
    for line in grid.lines:
        padding = [""] * (column_count - len(line.cells))  # a heading has one cell
        rows.append([*map(_inline, line.cells), *padding])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def _inline(spans: Text) -> str:
    styled = (_STYLES.get(span.style, "{}").format(markdown_escaped(span.text)) for span in spans)
    return _LIST_MARKER.sub(r"\1\\\2", "".join(styled))
