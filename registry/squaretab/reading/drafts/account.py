"""The account of a sheet, of matrices and of records alike: what became of each line and column."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from squaretab.basics import Note
from squaretab.reading.sources.sheet import Row, Sheet
from squaretab.table.account import Use, names_text, runs_text
from squaretab.text.option_names import option
from squaretab.text.words import listing

MAX_LINES_NAMED = 1000  # for each role, in a file of records
TEXT, TOTALS, HEADER = "text outside the table", "totals", "the header, repeated"
COMMENTED, DESCRIPTIONS = "commented out", "descriptions of the columns"


class Part(NamedTuple):
    """Some lines or columns, and what they are taken for."""

    kind: Literal["lines", "columns"]
    places: Sequence[int]  # lines count from 1, and columns from 0
    role: str
    used: bool = False


def places_in(parts: Iterable[Part], kind: str) -> set[int]:
    return {place for part in parts if part.kind == kind for place in part.places}


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def part_text(part: Part, sheet: Sheet, names: Sequence[str] = ()) -> str:
    """'lines 2–4' or 'column 5'; or "column 'id'", given the columns' names."""
    if part.kind == "lines":
        more = ", among others" if len(part.places) == MAX_LINES_NAMED and not part.used else ""
        return runs_text(sheet.unit, part.places) + more
    if names:
        return names_text(
            "column", (names[k] or f"no. {sheet.offset + k + 1}" for k in part.places)
        )
    return runs_text("column", (sheet.offset + k + 1 for k in part.places))


def account_of(parts: Iterable[Part], sheet: Sheet, names: Sequence[str] = ()) -> list[Use]:
    return [Use(p.kind, part_text(p, sheet, names), p.used, p.role) for p in parts if p.places]


def passed_over_note(part: Part, sheet: Sheet) -> Note:
    if part.role == TEXT:
        message = f"Text outside the table is passed over: {part_text(part, sheet)}."
    else:
        message = f"Passed over: {part_text(part, sheet)} ({part.role})."
    code = "totals_stripped" if part.role == TOTALS else "text_skipped"
    return Note(code, message, warning=part.role == COMMENTED)


def hidden_notes(sheet: Sheet, lines: Iterable[int], columns: Iterable[int] = ()) -> list[Note]:
    """A warning if some of the lines and columns that were read are hidden in a workbook."""
    parts = [
        Part("lines", sorted(sheet.hidden_lines.intersection(lines)), ""),
        Part("columns", sorted(sheet.hidden_columns.intersection(columns)), ""),
    ]
    if not (hidden := [use.what for use in account_of(parts, sheet)]):
        return []
    message = (
        f"Hidden in the workbook, but read: {listing(hidden)}. To leave out a category, use "
        f"{option('drop')}; to read some subjects only, {option('where')}."
    )
    return [Note("hidden_cells", message, warning=True)]


class Ledger:
    """Keeps the account of lines that stream, of which there may be too many to name."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.records = 0
        self.unused: Counter[str] = Counter()  # records, by why they are in no table
        self.empty_rows = 0  # that are taken for subjects
        self.texts: list[str] = []  # of titles and footnotes
        self._skipped: dict[str, list[int]] = defaultdict(list)  # lines that are no records

    def skip(self, line: int, role: str) -> None:
        if len(self._skipped[role]) < MAX_LINES_NAMED:
            self._skipped[role].append(line)

    def skip_text(self, row: Row) -> None:
        self.skip(row.line, TEXT)
        if len(self.texts) < MAX_LINES_NAMED:
            self.texts.append(row.text)

    @property
    def skipped(self) -> list[Part]:
        return [Part("lines", lines, role) for role, lines in self._skipped.items()]

    def account(self, role_of_records: str) -> list[Use]:
        unit = self.sheet.unit
        uses = [
            Use("lines", counted(self.records - self.unused.total(), unit), True, role_of_records)
        ]
        uses += [Use("lines", counted(n, unit), False, why) for why, n in self.unused.items() if n]
        return uses + account_of(self.skipped, self.sheet)
