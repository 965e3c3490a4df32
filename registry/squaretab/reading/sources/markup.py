"""Tables whose cells are marked out by syntax: LaTeX, and the nested lists of NumPy or JSON."""

import re

from squaretab.reading.sources.sheet import Row
from squaretab.table.numbers import Cell

_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_TABULAR = re.compile(
    rf"\\begin\{{(tabular[x*]?|longtable|array)\}}(?:\[\w\])?(?:{_GROUP}){{1,2}}(.*?)\\end\{{\1\}}",
    re.DOTALL,
)
_LAYOUT = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first|last)?(?:head|foot))(?:\[.*?\])?"
    rf"|\\(?:cline|cmidrule|noalign|rowcolor|cellcolor|label)(?:\(\w+\)|\[\w+\])?{_GROUP}"
    rf"|\\multirow(?:\[\w\])?{_GROUP}(?:{_GROUP}|\*)"
)
_SPAN = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{_GROUP}")
_SYMBOLS = {"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "textless": "<", "textgreater": ">"}
_SYMBOLS |= dict.fromkeys(["backslash", "textbackslash"], "\\")
_LISTS = re.compile(r"(?:^|(?<=[(=:]))[ \t]*(\[\s*\[[^\"']*?\]\s*,?\s*\](?:\s*\])*)", re.MULTILINE)
_INNERMOST = re.compile(r"\[([^\[\]]*)\](\s*,?\s*\])?")


def rows_of(text: str) -> list[Row]:
    """Empty if the text has no such table."""
    if "\\begin{" in text:
        text = re.sub(r"(?<![\\\d])%.*", "", text)
        return _among_remarks(text, [(m, _tabular(m, text)) for m in _TABULAR.finditer(text)])
    lists = [(m, _nested(m, text)) for m in _LISTS.finditer(text)] if "]" in text else []
    return _among_remarks(text, lists)


def _among_remarks(text: str, tables: list[tuple[re.Match[str], list[Row]]]) -> list[Row]:
    """The tables' rows, and the other lines as remarks; a caption is a title."""
    if not any(rows for _, rows in tables):
        return []
    every: list[Row] = []
    lines, done = text.split("\n"), 0
    for match, rows in tables:
        every += _remarks(lines, done, _line_at(text, match.start()) - 1)
        every += [*rows, Row(0, [])]
        done = _line_at(text, match.end())
    numbered: list[Row] = []
    for row in every + _remarks(lines, done, len(lines)):
        # Rows that were typed on one line are counted as if each had its own.
        least = numbered[-1].line + 1 if numbered else 1
        numbered.append(Row(max(row.line, least), row.cells))
    return numbered


def _remarks(lines: list[str], start: int, stop: int) -> list[Row]:
    rows = []
    for k in range(start, stop):
        if caption := re.search(rf"\\caption({_GROUP})", lines[k]):
            rows.append(Row(k + 1, [_plain(caption[1])]))
        elif words := lines[k].strip():
            rows.append(Row(k + 1, [f"# {words}" if words.startswith("\\") else words]))
    return rows


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _tabular(table: re.Match[str], text: str) -> list[Row]:
    rows = []
    for line in re.finditer(r"(.*?)(?:\\\\(?:\[[^\]]*\])?|\Z)", table[2], re.DOTALL):
        cells: list[Cell] = []
        for cell in re.split(r"(?<!\\)&", _LAYOUT.sub("", line[1])):
            span = _SPAN.search(cell)
            cells += [_plain(_SPAN.sub("", cell)), *[""] * (int(span[1]) - 1 if span else 0)]
        if any(cells):
            rows.append(Row(_line_at(text, table.start(2) + line.end(1)), cells))
    return rows


def _plain(latex: str) -> str:
    """The text that a cell would print, without its fonts."""

    def printed(match: re.Match[str]) -> str:
        if match["escaped"]:
            return " " if match["escaped"] in ", ;" else match["escaped"]
        return " " if match[0] == "~" else _SYMBOLS.get(match["command"] or "", "")

    latex = re.sub(r"\\(?:diagbox|backslashbox)\{(.*?)\}", r"\1 \\backslash ", latex)
    text = re.sub(r"\\(?P<command>[a-zA-Z]+)|\\(?P<escaped>.)|[{}$~]", printed, latex)
    return " ".join(text.replace("---", "—").replace("--", "–").split())


def _nested(lists: re.Match[str], text: str) -> list[Row]:
    rows = []
    for inner in _INNERMOST.finditer(lists[1]):
        line = _line_at(text, lists.start(1) + inner.start())
        rows.append(Row(line, [*inner[1].replace(",", " ").split()]))
        if inner[2]:  # the end of one matrix in a stack
            rows.append(Row(line, []))
    return rows
