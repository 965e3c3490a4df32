"""LaTeX with booktabs tables: the whole report, without figures, or one table to paste."""

import re
import unicodedata
from collections.abc import Callable, Iterator

from squaretab import Analysis
from squaretab.writing import latex_escaped
from squaretab_reports.content import manuscript
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Block, Bullets, Formula, Grid, Heading, Paragraph, Text, text
from squaretab_reports.figures.formulas import typeset
from squaretab_reports.view import View

# Beyond Latin-1, what pdfLaTeX has in the T1 encoding: Latin Extended-A but for a few, and these.
_T1_CHARACTERS = set(map(chr, range(0x100, 0x180))) - set("ĦħĸĿŀŉŦŧſ") | set("ȘșȚț–—‘’‚“”„†‡…€")
_STYLES = {
    "strong": r"{\fontseries{b}\selectfont %s}",
    "sub": r"\textsubscript{%s}",
    "quiet": r"{\scriptsize %s}",
}
MAX_COLUMNS_ON_ONE_LINE = 2  # in a manuscript; with more, the intervals get a row of their own
_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[PAPERpaper,margin=17mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,iftex,longtable}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
  \newcommand\other[2]{\GenericWarning{}{Use XeLaTeX or LuaLaTeX to print U+#1}%
    {\tiny[U+#1]}\allowbreak}
\else
  \usepackage{fontspec}
  \IfFontExistsTF{Noto Sans CJK JP}%
    {\newfontfamily\otherfont{Noto Sans CJK JP}}{\let\otherfont\relax}
  \newcommand\other[2]{{\otherfont #2}\allowbreak}
\fi
\setcounter{secnumdepth}{0}
\setlength\parindent{0pt}
\setlength\parskip{5pt}
\setlength\tabcolsep{2pt}
\sloppy
"""


def render(analysis: Analysis) -> bytes:
    """The report as a whole document."""
    report = report_of(analysis, with_figures=False)
    lines = [
        _PREAMBLE.replace("PAPER", report.paper.lower()),
        r"\begin{document}",
        rf"{{\LARGE {_report_text(report.title)}\par}}",
        *(f"{_report_text(words)}\n" for words in (report.byline, report.scope) if words),
    ]
    for section in report.sections:
        if body := [line for block in section.blocks for line in _block(block)]:
            lines += [rf"\section{{{section.title}}}", *body]
    return "\n".join([*lines, r"\end{document}", ""]).encode()


def render_table(analysis: Analysis) -> bytes:
    """The one table for a manuscript, as a fragment that needs nothing of our preamble."""
    view = View(analysis)
    grid = manuscript.grid(view, MAX_COLUMNS_ON_ONE_LINE)
    columns = "l" * grid.stub + "c" * (len(grid.head) - grid.stub)
    rows = []
    for cells in (grid.head, *(line.cells for line in grid.lines)):
        rows.append(" & ".join(_inline(cell, latex_escaped) for cell in cells) + r" \\")
    caption = _inline(text(grid.caption, " ", grid.note), latex_escaped).strip()
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        rows[0],
        r"\midrule",
        *rows[1:],
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    fragment = "\n".join(lines)
    return f"% Needs {_requirements(fragment)}.\n{fragment}\n".encode()


def _requirements(fragment: str) -> str:
    if not all(map(_pdflatex_has, fragment)):
        return "the package booktabs, and XeLaTeX or LuaLaTeX with a font for these labels"
    if any(character.isalpha() and not character.isascii() for character in fragment):
        return "the package booktabs, and under pdfLaTeX the package fontenc with T1"
    return "the package booktabs"


def _pdflatex_has(character: str) -> bool:
    return ord(character) < 0x100 or character in _T1_CHARACTERS


def _report_text(words: str) -> str:
    r"""Escaped for the whole document, where \other sets a character of another script."""
    # TeX cannot break a long name or checksum by itself. A Text has no tab, so one marks a place.
    words = unicodedata.normalize("NFC", words)
    words = re.sub(r"\S{24,}", lambda word: re.sub(r"(.{6})", "\\1\t", word[0]), words)
    escaped = r"\allowbreak{}".join(map(latex_escaped, words.split("\t")))
    return "".join(
        character if _pdflatex_has(character) else rf"\other{{{ord(character):04X}}}{{{character}}}"
        for character in escaped
    )


def _inline(spans: Text, escape: Callable[[str], str] = _report_text) -> str:
    pieces = []
    for span in spans:
        if span.style == "break":
            pieces.append(r"\par ")
        else:
            pieces.append(_STYLES.get(span.style, "%s") % escape(span.text))
    return "".join(pieces)


def _block(block: Block) -> Iterator[str]:
    match block:
        case Paragraph() if not block.on_colours:
            yield f"{_inline(block.text)}\n"
        case Heading():
            yield rf"\subsection{{{_inline(block.text)}}}"
        case Bullets() if block.role != "folded" and block.items:
            if block.title:
                yield rf"\textbf{{{block.title}}}"
            yield r"\begin{itemize}"
            yield from (rf"\item {_inline(item)}" for item in block.items)
            yield r"\end{itemize}"
        case Formula():  # what Matplotlib can typeset is mathematics, and holds no other command
            is_mathematics = block.tex.isascii() and typeset(block.tex)
            yield rf"\[ {block.tex} \]" if is_mathematics else f"{_inline(text(block.tex))}\n"
        case Grid():
            yield from _longtable(block)


def _longtable(grid: Grid) -> Iterator[str]:
    shares = grid.shares()
    columns = ""
    for column, share in enumerate(shares):
        alignment = r"\raggedright" if column < grid.stub else r"\raggedleft"
        columns += rf">{{{alignment}\arraybackslash}}{_paragraph_column(share)}"
    across = rf"\multicolumn{{{len(shares)}}}{{{_paragraph_column(sum(shares))}}}"
    head = rf"\toprule {' & '.join(map(_inline, grid.head))} \\ \midrule"
    size = 8 * grid.font_scale  # in points
    yield rf"{{\fontsize{{{size:.3g}}}{{{1.2 * size:.3g}}}\selectfont"
    yield rf"\begin{{longtable}}[l]{{{columns}}}"
    yield rf"{across}{{{_inline(grid.caption)}}} \\[2pt] {head} \endfirsthead"
    yield rf"{head} \endhead \bottomrule \endfoot"
    for line in grid.lines:
        if len(line.cells) == 1:
            yield rf"\addlinespace {across}{{{_inline(line.cells[0])}}} \\*"
        else:
            yield " & ".join(map(_inline, line.cells)) + r" \\"
    yield rf"\end{{longtable}}{_inline(grid.note)}\par}}"


def _paragraph_column(share: float) -> str:
    return rf"p{{\dimexpr {share:.5f}\linewidth-2\tabcolsep}}"
