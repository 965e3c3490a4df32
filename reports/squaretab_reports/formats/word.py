"""A Word document with real tables, figures and text."""

import io
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from squaretab import Analysis
from squaretab.plaintext import printable
from squaretab_reports.content.build import report_of
from squaretab_reports.document import (
    Block,
    Bullets,
    Formula,
    Grid,
    Heading,
    Paragraph,
    Picture,
    Text,
    text,
)
from squaretab_reports.figures import canvas

PAPERS = {"A4": (Mm(210), Mm(297)), "Letter": (Inches(8.5), Inches(11))}


def _element(parent: Any, tag: str, **attributes: str) -> Any:
    parent.append(
        child := OxmlElement(f"w:{tag}", {qn(f"w:{k}"): v for k, v in attributes.items()})
    )
    return child


def _write(paragraph: Any, spans: Text) -> Any:
    for span in spans:
        run = paragraph.add_run("\n" if span.style == "break" else span.text)
        if span.style == "strong":
            run.bold = True
        elif span.style == "sub":
            run.font.subscript = True
        elif span.style == "quiet":
            run.font.size, run.font.color.rgb = Pt(7), RGBColor(0x55, 0x55, 0x55)
    return paragraph


def _styles(document: Any) -> None:
    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(9.5)
    styles["Normal"].paragraph_format.space_after = Pt(5)
    styles["Caption"].font.bold, styles["Caption"].font.color.rgb = False, RGBColor(0, 0, 0)
    styles["Caption"].paragraph_format.space_before = Pt(8)
    styles["Caption"].paragraph_format.space_after = Pt(4)
    for name in ("Small", "Cell", "Number"):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(8)
        style.paragraph_format.line_spacing = 1
        style.paragraph_format.space_before = Pt(2 if name == "Small" else 1)
        style.paragraph_format.space_after = Pt(5 if name == "Small" else 1)
    styles["Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _grid(document: Any, grid: Grid) -> None:
    _write(
        document.add_paragraph(style="Caption"), grid.caption
    ).paragraph_format.keep_with_next = True
    table = document.add_table(0, len(grid.head))
    table.autofit = False
    borders = OxmlElement("w:tblBorders")
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(borders)  # the schema fixes the order
    for side in ("top", "bottom"):
        _element(borders, side, val="single", sz="8")
    margins = OxmlElement("w:tblCellMar")
    table._tbl.tblPr.find(qn("w:tblLayout")).addnext(margins)
    for side in ("left", "right"):
        _element(margins, side, w="40", type="dxa")
    for column, share in zip(table.columns, grid.shares(), strict=True):
        column.width = Inches(canvas.WIDTH * share)
    for number, contents in enumerate([grid.head, *(line.cells for line in grid.lines)]):
        row = table.add_row()
        _element(row._tr.get_or_add_trPr(), "cantSplit")
        cells = row.cells
        if len(contents) == 1:
            cells = [cells[0].merge(cells[-1])]
        for k, (cell, content) in enumerate(zip(cells, contents, strict=True)):
            paragraph = _write(cell.paragraphs[0], content)
            paragraph._p.style = "Cell" if k < grid.stub else "Number"  # by id: a lookup is slow
            if number == 0 or len(contents) == 1:
                paragraph.paragraph_format.keep_with_next = True
            if number == 0:
                _element(
                    _element(cell._tc.get_or_add_tcPr(), "tcBorders"),
                    "bottom",
                    val="single",
                    sz="4",
                )
        if number == 0:
            _element(row._tr.get_or_add_trPr(), "tblHeader")
    _write(document.add_paragraph(style="Small"), grid.note)


def _picture(document: Any, figure: Any, alternative: str) -> Any:
    paragraph = document.add_paragraph()
    width = Inches(min(figure.get_figwidth(), canvas.WIDTH))
    shape = paragraph.add_run().add_picture(io.BytesIO(canvas.png(figure)), width)
    shape._inline.docPr.set("descr", printable(alternative))
    return paragraph


def _block(document: Any, block: Block) -> None:
    match block:
        case Paragraph():
            _write(document.add_paragraph(style="Small" if block.small else None), block.text)
        case Heading():
            _write(document.add_heading(level=2), block.text)
        case Bullets() if block.role != "folded":
            if block.title:
                document.add_heading(block.title, level=2)
            for item in block.items:
                _write(document.add_paragraph(style="List Bullet"), item)
        case Formula():
            if figure := canvas.formula(block.tex):
                _picture(document, figure, block.tex)
            else:
                _write(document.add_paragraph(), text(block.tex))
        case Picture():
            _picture(
                document, block._draw(), block.alternative
            ).paragraph_format.keep_with_next = True
            _write(document.add_paragraph(style="Caption"), block.caption)
        case Grid():
            _grid(document, block)


def render(analysis: Analysis) -> bytes:
    report, document = report_of(analysis), docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = PAPERS[report.paper]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(17)
    _styles(document)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _element(_element(footer._p, "fldSimple", instr="PAGE"), "r")
    properties = document.core_properties
    properties.title, properties.comments = report.title[:255], ""
    properties.author = printable(analysis.settings.report.author)[:255]
    document.add_heading(report.title, level=0)
    for words in filter(None, (report.byline, report.scope)):
        document.add_paragraph(words)
    for section in report.sections:
        document.add_heading(section.title, level=1)
        for block in section.blocks:
            _block(document, block)
    document.save(out := io.BytesIO())
    return out.getvalue()
