"""One table as Markdown or LaTeX, with its text kept as text."""

import re
from collections.abc import Collection, Sequence

from squaretab.text.plain import printable

Rows = Sequence[Sequence[str]]  # the first is the head

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {character: f"{{{character}}}" for character in "[]*-"}  # syntax after \\, or a ligature
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"∞": r"$\infty$", "λ": r"$\lambda$"}
)
_PREAMBLE = r"""\documentclass{article}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{booktabs,iftex,longtable}
\ifPDFTeX\usepackage[T1]{fontenc}\else\usepackage{fontspec}\fi
\begin{document}
\footnotesize\setlength\tabcolsep{4pt}"""


def markdown_table(rows: Rows, left: Collection[int], notes: Sequence[str]) -> str:
    def escaped(text: str) -> str:
        special = r"[\\`*_{}\[\]|$~#^@<>&]|:(?=//)"
        return re.sub(special, lambda c: _ENTITIES.get(c[0], f"\\{c[0]}"), printable(text))

    head, *body = ([escaped(cell) for cell in row] for row in rows)
    rule = [":--" if k in left else "--:" for k in range(len(head))]
    table = "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))
    return table + "".join(f"\n{escaped(note)}\n" for note in notes)


def latex_table(rows: Rows, left: Collection[int], notes: Sequence[str]) -> str:
    """A whole document, with a booktabs table to paste from."""

    def escaped(text: str) -> str:
        if number := re.fullmatch(r"(-?)([\d.]+)", text):
            return f"${text}$" if number[1] else text
        return printable(text).translate(_LATEX)

    head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    columns = "".join("l" if k in left else "r" for k in range(len(rows[0])))
    lines = [
        _PREAMBLE,
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\toprule {head} \midrule \endhead",
        *body,
        r"\bottomrule",
        r"\end{longtable}",
        *(rf"\par\noindent {escaped(note)}" for note in notes),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
