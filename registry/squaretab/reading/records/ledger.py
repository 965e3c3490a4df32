"""The account of a file of records: the role of every column, and what became of every line."""

from collections import Counter, defaultdict

from squaretab.basics import Note
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.header import Columns
from squaretab.reading.sources.sheet import Sheet
from squaretab.table.account import Use, names_text, runs_text
from squaretab.text.option_names import option
from squaretab.text.words import listing

MOST_NAMED = 1000  # lines that are kept by number, for each reason
TEXT, TOTALS, HEADER = "text outside the table", "totals", "the header, repeated"
COMMENTED, DESCRIPTIONS = "commented out", "descriptions of the columns"


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


class Ledger:
    def __init__(self, sheet: Sheet, found: Columns) -> None:
        self.sheet, self.found = sheet, found
        self.records = 0
        self.skipped: dict[str, list[int]] = defaultdict(list)  # lines that are no records
        self.unused: Counter[str] = Counter()  # records, by why they are in no table
        self.empty_rows = 0  # that are taken for subjects
        for row in sheet.head:
            if row.line < found.header.line + (not found.header.cells) and row.filled:
                self.skip(row.line, TEXT)
        for line in found.subheadings:
            self.skip(line, DESCRIPTIONS)

    def skip(self, line: int, why: str) -> None:
        if len(self.skipped[why]) < MOST_NAMED:
            self.skipped[why].append(line)

    def _lines(self, why: str) -> str:
        more = ", among others" if len(self.skipped[why]) == MOST_NAMED else ""
        return runs_text(self.sheet.unit, self.skipped[why]) + more

    def notes(self) -> list[Note]:
        notes = [
            Note(
                "totals_stripped" if why == TOTALS else "text_skipped",
                f"Passed over: {self._lines(why)} ({why}).",
                warning=why == COMMENTED,
            )
            for why in self.skipped
        ]
        lines = {row.line for row in self.found.full_rows} & self.sheet.hidden_lines
        if lines:
            message = (
                f"Hidden in the workbook, but read: {runs_text('row', lines)}. To read some "
                f"subjects only, use {option('where')}."
            )
            notes.append(Note("hidden_cells", message, warning=True))
        return notes

    def account(self, options: ReadOptions) -> list[Use]:
        found, unit = self.found, self.sheet.unit
        uses = []
        if found.header.cells and found.header.line:
            uses.append(Use("lines", runs_text(unit, [found.header.line]), True, "the header"))
        kind = "subjects" if found.count is None else "cells"
        used = counted(self.records - self.unused.total(), unit)
        uses.append(Use("lines", used, True, "subjects' occasions" if options.id else kind))
        uses += [Use("lines", counted(n, unit), False, why) for why, n in self.unused.items() if n]
        uses += [Use("lines", self._lines(why), False, why) for why in self.skipped]
        return uses + self._columns(options)

    def _columns(self, options: ReadOptions) -> list[Use]:
        found = self.found
        parts = ["subject", "occasion", "category"] if options.id else ["rows", "columns"]
        if options.panel_kind and not options.id:
            parts = [options.panel_kind] * len(found.labels)
        design = [name for name in ("strata", "cluster") if getattr(options, name)]
        roles: dict[int | None, list[str]] = defaultdict(list)
        for k, role in (
            *zip(found.labels, parts, strict=True),
            (found.count, "counts"),
            (found.weight, "sampling weights"),
            *((k, "a table for each value") for k in found.by),
            *((k, f"the design's {role}") for k, role in zip(found.design, design, strict=True)),
            *((k, "replicate weights") for k in found.replicates),
            *((k, "choosing the lines") for k in found.where),
        ):
            roles[k].append(role)
        names: dict[str, list[str]] = defaultdict(list)
        for k, name in enumerate(found.names):
            if name or k in roles or found.cells(k):
                names[listing(roles.get(k, []))].append(name or f"no. {self.sheet.offset + k + 1}")
        return [
            Use("columns", names_text("column", names[role]), bool(role), role or "no role")
            for role in sorted(names, key=lambda role: not role)
        ]
