"""GitHub-flavoured Markdown. Being one text file, it has no figures."""

import re
from collections.abc import Iterator

from squaretab import Analysis
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Block, Bullets, Formula, Grid, Heading, Paragraph, Text, text
from squaretab_reports.figures.formulas import typeset

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
_WRAPPERS = {"strong": "<b>{}</b>", "sub": "<sub>{}</sub>", "break": "<br>"}


def _inline(spans: Text) -> str:
    def escaped(words: str) -> str:
        return re.sub(
            r"[\\`*_{}\[\]|$~#^@<>&]|:(?=//)", lambda c: _ENTITIES.get(c[0], f"\\{c[0]}"), words
        )

    line = "".join(_WRAPPERS.get(span.style, "{}").format(escaped(span.text)) for span in spans)
    return re.sub(r"^(\d+(?=[.)] ))?([-+=.)] )", r"\1\\\2", line)  # not the start of a list


def _row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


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
            size = len(block.head)
            rules = [":--" if k < block.stub else "--:" for k in range(size)]
            rows = [
                [*map(_inline, line.cells), *[""] * (size - len(line.cells))]
                for line in block.lines
            ]
            yield _inline(block.caption)
            yield "\n".join(map(_row, [list(map(_inline, block.head)), rules, *rows]))
            yield _inline(block.note)


def render(analysis: Analysis) -> bytes:
    report = report_of(analysis)
    title, byline, scope = (_inline(text(x)) for x in (report.title, report.byline, report.scope))
    parts = [f"# {title}", byline, scope]
    for section in report.sections:
        if body := [part for block in section.blocks for part in _block(block)]:
            parts += [f"## {section.title}", *body]
    return ("\n\n".join(filter(None, parts)) + "\n").encode()
