"""A Word document with real tables, figures and text."""

import base64
import io
import math
import warnings
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.image.exceptions import UnrecognizedImageError
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from squaretab import Analysis, SquaretabWarning
from squaretab.writing import printable
from squaretab_reports.content.build import report_of
from squaretab_reports.document import (
    SHADES,
    Block,
    Bullets,
    Formula,
    Grid,
    Heading,
    Line,
    Paragraph,
    Picture,
    Report,
    Text,
    text,
)
from squaretab_reports.figures import raster
from squaretab_reports.figures.drawing import PAGE_WIDTH, Bitmap
from squaretab_reports.figures.formulas import typeset

CELL_FONT_SIZE = 8
PAPER_SIZES = {"A4": (Mm(210), Mm(297)), "Letter": (Inches(8.5), Inches(11))}


def _add_element(parent: Any, tag: str, **attributes: str) -> Any:
    """Append an element of WordprocessingML, for what python-docx has no method."""
    qualified = {qn(f"w:{name}"): value for name, value in attributes.items()}
    child = OxmlElement(f"w:{tag}", qualified)
    parent.append(child)
    return child


def _add_text(paragraph: Any, spans: Text) -> Any:
    for span in spans:
        run = paragraph.add_run("\n" if span.style == "break" else span.text)
        if span.style == "strong":
            run.bold = True
        elif span.style == "sub":
            run.font.subscript = True
        elif span.style == "quiet":
            run.font.size, run.font.color.rgb = Pt(7), RGBColor(0x55, 0x55, 0x55)
    return paragraph


def _define_styles(document: Any) -> None:
    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(9.5)
    styles["Normal"].paragraph_format.space_after = Pt(5)
    styles["Caption"].font.bold, styles["Caption"].font.color.rgb = False, RGBColor(0, 0, 0)
    styles["Caption"].paragraph_format.space_before = Pt(8)
    styles["Caption"].paragraph_format.space_after = Pt(4)
    for name in ("Small", "Cell", "Number"):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(CELL_FONT_SIZE)
        style.paragraph_format.line_spacing = 1
        style.paragraph_format.space_before = Pt(2 if name == "Small" else 1)
        style.paragraph_format.space_after = Pt(5 if name == "Small" else 1)
    styles["Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _add_grid(document: Any, grid: Grid) -> None:
    caption = _add_text(document.add_paragraph(style="Caption"), grid.caption)
    caption.paragraph_format.keep_with_next = True
    table = document.add_table(0, len(grid.head))
    table.autofit = False
    layout = table._tbl.tblPr.find(qn("w:tblLayout"))  # the schema fixes what goes around it
    borders = OxmlElement("w:tblBorders")
    layout.addprevious(borders)
    for side in ("top", "bottom"):
        _add_element(borders, side, val="single", sz="8")
    margins = OxmlElement("w:tblCellMar")
    layout.addnext(margins)
    for side in ("left", "right"):
        _add_element(margins, side, w="40", type="dxa")
    for column, share in zip(table.columns, grid.shares(), strict=True):
        column.width = Pt(PAGE_WIDTH * share)
    head = _add_row(table, Line(grid.head), grid.stub)
    _add_element(head._tr.get_or_add_trPr(), "tblHeader")
    for cell in head.cells:
        cell.paragraphs[0].paragraph_format.keep_with_next = True
        _add_element(
            _add_element(cell._tc.get_or_add_tcPr(), "tcBorders"), "bottom", val="single", sz="4"
        )
    for line in grid.lines:
        _add_row(table, line, grid.stub)
    if grid.stays_together():
        for row in table.rows:
            row.cells[0].paragraphs[0].paragraph_format.keep_with_next = True
    if grid.font_scale < 1:
        for run in table._tbl.iter(qn("w:r")):
            run.get_or_add_rPr().sz_val = Pt(math.floor(2 * CELL_FONT_SIZE * grid.font_scale) / 2)
    _add_text(document.add_paragraph(style="Small"), grid.note)


def _add_row(table: Any, line: Line, stub: int) -> Any:
    row = table.add_row()
    _add_element(row._tr.get_or_add_trPr(), "cantSplit")
    cells = row.cells
    if len(line.cells) == 1:
        cells = [cells[0].merge(cells[-1])]
        cells[0].paragraphs[0].paragraph_format.keep_with_next = True
    for column, (cell, content) in enumerate(zip(cells, line.cells, strict=True)):
        paragraph = _add_text(cell.paragraphs[0], content)
        paragraph._p.style = "Cell" if column < stub else "Number"  # by id: a lookup is slow
        if column == line.marked or (line.shades and line.shades[column]):
            fill = "ececec" if column == line.marked else SHADES[line.shades[column]]
            _add_element(cell._tc.get_or_add_tcPr(), "shd", val="clear", fill=fill)
    return row


def _add_picture(document: Any, data: bytes, alternative: str, **size: Any) -> Any:
    paragraph = document.add_paragraph()
    shape = paragraph.add_run().add_picture(io.BytesIO(data), **size)
    shape._inline.docPr.set("descr", printable(alternative))
    return paragraph


def _add_logo(document: Any, address: str) -> None:
    try:
        _add_picture(document, base64.b64decode(address.partition(",")[2]), "Logo", height=Mm(12))
    except (UnrecognizedImageError, ValueError):
        message = "The Word file has no logo. Give it as PNG or JPEG."
        warnings.warn(message, SquaretabWarning, stacklevel=2)


def _add_block(document: Any, block: Block) -> None:
    match block:
        case Paragraph():
            _add_text(document.add_paragraph(style="Small" if block.small else None), block.text)
        case Heading():
            _add_text(document.add_heading(level=2), block.text)
        case Bullets() if block.role != "folded":
            if block.title:
                document.add_heading(block.title, level=2)
            for item in block.items:
                _add_text(document.add_paragraph(style="List Bullet"), item)
        case Formula():
            if formula := typeset(block.tex):
                _add_picture(
                    document, formula.png, block.tex, width=Pt(min(formula.width, PAGE_WIDTH))
                )
            else:
                _add_text(document.add_paragraph(), text(block.tex))
        case Picture():
            figure = block._draw(PAGE_WIDTH)
            data = figure.png if isinstance(figure, Bitmap) else raster.png(figure)
            paragraph = _add_picture(document, data, block.alternative, width=Pt(figure.width))
            paragraph.paragraph_format.keep_with_next = True
            _add_text(document.add_paragraph(style="Caption"), block.caption)
        case Grid() if not block.folded:
            _add_grid(document, block)


def _set_properties(document: Any, report: Report) -> None:
    """Replace the properties of python-docx's template. Each may have 255 characters."""
    properties = document.core_properties
    properties.title, properties.comments = report.title[:255], ""
    properties.author = properties.last_modified_by = report.author[:255]
    properties.created = properties.modified = datetime.now(UTC)


def render(analysis: Analysis) -> bytes:
    report, document = report_of(analysis), docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = PAPER_SIZES[report.paper]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(17)
    _define_styles(document)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_element(_add_element(footer._p, "fldSimple", instr="PAGE"), "r")
    _set_properties(document, report)
    if report.logo:
        _add_logo(document, report.logo)
    document.add_heading(report.title, level=0)
    for words in filter(None, (report.byline, report.scope)):
        document.add_paragraph(words)
    for section in report.sections:
        if not section.is_on_paper():
            continue
        heading = document.add_heading(section.title, level=1)
        heading.paragraph_format.page_break_before = section.starts_appendix
        for block in section.blocks:
            _add_block(document, block)
    out = io.BytesIO()
    document.save(out)
    return out.getvalue()
