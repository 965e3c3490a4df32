"""Text as Markdown or LaTeX that stays text, and one table in either."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from squaretab.text.plain import printable

Rows = Sequence[Sequence[str]]  # the first is the head

_MARKDOWN_SYNTAX = re.compile(r"[\\`*_{}\[\]|$~#^@<>&]|:(?=//)")
_HTML_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
_SIGNS = {
    "∞": "infty", "≤": "leq", "≥": "geq", "×": "times", "·": "cdot", "•": "bullet",
    "→": "rightarrow",
}  # fmt: skip
_LATEX_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ or \item they are syntax
    | {character: f"$\\{name}$" for character, name in (_GREEK | _SIGNS).items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\UseTextSymbol{T1}{\textquotedbl}",  # LaTeX's default encoding has none
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "²": "$^2$",
        "\N{FIGURE SPACE}": r"\hphantom{0}",
        "\N{LEFT-TO-RIGHT MARK}": "",
    }
)
_PREAMBLE = r"""\documentclass{article}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{booktabs,iftex,longtable}
\ifPDFTeX\usepackage[T1]{fontenc}\else\usepackage{fontspec}\fi
\begin{document}
\footnotesize\setlength\tabcolsep{4pt}"""


def markdown_escaped(text: str) -> str:
    r"""`text` as one line of Markdown in which no character is markup, in a table's cell too.

    Examples
    --------
    >>> from squaretab.writing import markdown_escaped
    >>> print(markdown_escaped("<5 | $10k"))
    &lt;5 \| \$10k
    """

    def escape(match: re.Match[str]) -> str:
        return _HTML_ENTITIES.get(match[0], f"\\{match[0]}")

    return _MARKDOWN_SYNTAX.sub(escape, printable(text))


def latex_escaped(text: str) -> str:
    r"""`text` as LaTeX in which no character is a command.

    Greek letters and a few signs are set as mathematics. Other scripts are left as they are.

    Examples
    --------
    >>> from squaretab.writing import latex_escaped
    >>> print(latex_escaped("5% & κ"))
    5\% \& $\kappa$
    """
    escaped = unicodedata.normalize("NFC", printable(text)).translate(_LATEX_ESCAPES)
    # TeX would join two of these into a dash or a quotation mark.
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def markdown_table(rows: Rows, left: Collection[int], notes: Sequence[str]) -> str:
    """The columns in `left` are flush left, and the others flush right."""
    head, *body = (list(map(markdown_escaped, row)) for row in rows)
    rule = [":--" if column in left else "--:" for column in range(len(head))]
    table = "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))
    return table + "".join(f"\n{markdown_escaped(note)}\n" for note in notes)


def latex_table(rows: Rows, left: Collection[int], notes: Sequence[str]) -> str:
    """A whole document, with a booktabs table to paste from."""
    head, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in rows)
    columns = "".join("l" if column in left else "r" for column in range(len(rows[0])))
    lines = [
        _PREAMBLE,
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\toprule {head} \midrule \endhead",
        *body,
        r"\bottomrule",
        r"\end{longtable}",
        *(rf"\par\noindent {latex_escaped(note)}" for note in notes),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _latex_cell(text: str) -> str:
    is_negative_number = re.fullmatch(r"-[\d.]+", text)
    return f"${text}$" if is_negative_number else latex_escaped(text)
