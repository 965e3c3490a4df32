"""A whole LaTeX document with booktabs tables to paste from. Being one file, it has no figures."""

import re
import unicodedata
from collections.abc import Iterator

from squaretab import Analysis
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Block, Bullets, Formula, Grid, Heading, Paragraph, Text, text
from squaretab_reports.figures.formulas import typeset

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_MATHS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
_MATHS |= {"φ": "varphi", "∞": "infty", "≤": "leq", "≥": "geq", "×": "times", "·": "cdot"}
_MATHS |= {"•": "bullet", "→": "rightarrow"}
# Beyond Latin-1, what pdfLaTeX has in the T1 encoding: Latin Extended-A but for a few, and these.
_LATIN = set(map(chr, range(0x100, 0x180))) - set("ĦħĸĿŀŉŦŧſ") | set("ȘșȚț–—‘’‚“”„†‡…€")
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ or \item they are syntax
    | {character: f"$\\{name}$" for character, name in _MATHS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "²": "$^2$",
        "\N{FIGURE SPACE}": r"\hphantom{0}",
        "\N{LEFT-TO-RIGHT MARK}": "",
    }
)
_WRAPPERS = {
    "strong": r"{\fontseries{b}\selectfont %s}",
    "sub": r"\textsubscript{%s}",
    "quiet": r"{\scriptsize %s}",
}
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


def _escaped(words: str) -> str:
    def known(c: str) -> str:
        return c if ord(c) < 0x100 or c in _LATIN else f"\\other{{{ord(c):04X}}}{{{c}}}"

    # TeX cannot break a long name or checksum by itself. Text holds no NUL, so that marks places.
    words = unicodedata.normalize("NFC", words)
    words = re.sub(r"\S{24,}", lambda run: re.sub(r"(.{6})", "\\1\0", run[0]), words)
    # Or TeX would join them into a dash or a quotation mark.
    words = re.sub(r"([-',])(?=\1)", r"\1{}", words.translate(_ESCAPES))
    return "".join(map(known, words)).replace("\0", r"\allowbreak{}")


def _inline(spans: Text) -> str:
    return "".join(
        r"\par " if span.style == "break" else _WRAPPERS.get(span.style, "%s") % _escaped(span.text)
        for span in spans
    )


def _grid(grid: Grid) -> Iterator[str]:
    shares = grid.shares()
    columns = "".join(
        rf">{{\{'raggedright' if k < grid.stub else 'raggedleft'}\arraybackslash}}"
        rf"p{{\dimexpr {share:.5f}\linewidth-2\tabcolsep}}"
        for k, share in enumerate(shares)
    )
    whole = (
        rf"\multicolumn{{{len(shares)}}}{{p{{\dimexpr {sum(shares):.5f}\linewidth-2\tabcolsep}}}}"
    )
    head = rf"\toprule {' & '.join(map(_inline, grid.head))} \\ \midrule"
    yield rf"{{\footnotesize\begin{{longtable}}[l]{{{columns}}}"
    yield rf"{whole}{{{_inline(grid.caption)}}} \\[2pt] {head} \endfirsthead"
    yield rf"{head} \endhead \bottomrule \endfoot"
    for line in grid.lines:
        if len(line.cells) == 1:
            yield rf"\addlinespace {whole}{{{_inline(line.cells[0])}}} \\*"
        else:
            yield " & ".join(map(_inline, line.cells)) + r" \\"
    yield rf"\end{{longtable}}{_inline(grid.note)}\par}}"


def _block(block: Block) -> Iterator[str]:
    match block:
        case Paragraph() if not block.on_colours:
            yield f"{_inline(block.text)}\n"
        case Heading():
            yield rf"\subsection{{{_inline(block.text)}}}"
        case Bullets() if block.role != "folded" and block.items:
            if block.title:
                yield rf"\textbf{{{block.title}}}"
            yield from [
                r"\begin{itemize}",
                *(rf"\item {_inline(i)}" for i in block.items),
                r"\end{itemize}",
            ]
        case Formula():  # what Matplotlib can typeset is mathematics, and holds no other command
            sound = block.tex.isascii() and typeset(block.tex)
            yield rf"\[ {block.tex} \]" if sound else f"{_inline(text(block.tex))}\n"
        case Grid():
            yield from _grid(block)


def render(analysis: Analysis) -> bytes:
    report = report_of(analysis)
    lines = [
        _PREAMBLE.replace("PAPER", report.paper.lower()),
        r"\begin{document}",
        rf"{{\LARGE {_escaped(report.title)}\par}}",
        *(f"{_escaped(words)}\n" for words in (report.byline, report.scope) if words),
    ]
    for section in report.sections:
        if body := [line for block in section.blocks for line in _block(block)]:
            lines += [rf"\section{{{section.title}}}", *body]
    return "\n".join([*lines, r"\end{document}", ""]).encode()
