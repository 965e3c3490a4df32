"""One table's cells, less its totals and the codes that are no categories."""

from collections import defaultdict
from dataclasses import dataclass, field

from squaretab.basics import Array, Note
from squaretab.reading.drafts.account import counted
from squaretab.reading.drafts.totals import add_up, as_matrix, record_totals
from squaretab.reading.records.tally import Sums
from squaretab.table.account import Use
from squaretab.text.words import listing

Cells = dict[tuple[str, ...], Sums]  # by the variables' codes, in the order of first appearance


MAX_CELLS_KEPT = 2500  # to see whether they were shares; larger tables are not typed so


@dataclass(eq=False)
class Axis:
    """A variable of the file, as the rows or the columns of a table."""

    position: int  # among the variables
    name: str  # of its column
    title: str  # as the table shows it
    value_labels: dict[str, str]
    shown_labels: dict[str, str]  # with the code added where two labels are the same
    exclusions: dict[str, str]  # for each code: "missing", "dropped", or "" for a category

    def code_text(self, code: str) -> str:
        label = self.value_labels.get(code, code)
        if label != code:
            return f"{code} = {label!r}"
        return repr(code) if code else "blank"


@dataclass
class UsableCells:
    """The cells that go into a table, with notes and an account of those that do not."""

    axes: tuple[Axis, Axis]
    cells: Cells
    notes: list[Note] = field(default_factory=list)
    account: list[Use] = field(default_factory=list)
    totals_add_up: bool = False
    undropped: Array | None = None  # the cells before any code was left out

    def __post_init__(self) -> None:
        self._all_subjects = sum(sums.subjects for sums in self.cells.values())
        if weightless := sum(sums.weightless for sums in self.cells.values()):
            subjects = counted(weightless, "subject")
            self.notes.append(Note("zero_weights", f"n leaves out {subjects} whose weight is 0."))
            self.account.append(Use("lines", f"those of {subjects} among them", False, "weight 0"))

    def remove_totals(self, unit: str) -> None:
        """Leave out the lines of a long file that hold its margins. `unit` is "line" or "row"."""
        row_labels, column_labels = (axis.shown_labels for axis in self.axes)
        codes_of = {}
        for row, column in self.cells:
            codes_of[row_labels.get(row, row), column_labels.get(column, column)] = row, column
        counts = {labels: self.cells[codes].mass for labels, codes in codes_of.items()}
        excluded = set()
        for axis in self.axes:
            excluded |= {axis.shown_labels.get(x, x) for x, why in axis.exclusions.items() if why}
        totals, notes = record_totals(counts, excluded)
        self.notes += notes
        self.totals_add_up = bool(totals) and add_up(notes)
        if totals:
            lines = counted(len(totals), unit)
            self.account.append(Use("lines", f"{lines} among them", False, "totals"))
        total_codes = {codes_of[labels] for labels in totals}
        self.cells = {codes: sums for codes, sums in self.cells.items() if codes not in total_codes}

    def remove_excluded(self, harmless_losses: float) -> None:
        """Leave out missing and dropped codes, and raise any fault in the lines that remain.

        Up to `harmless_losses` missing subjects are no cause for a warning.
        """
        kept = {}
        lost_by_reason: defaultdict[str, float] = defaultdict(float)
        lost_by_code: defaultdict[tuple[int, str], float] = defaultdict(float)
        for codes, sums in self.cells.items():
            reasons = [axis.exclusions[code] for axis, code in zip(self.axes, codes, strict=True)]
            if any(reasons):
                lost_by_reason[reasons[0] or reasons[1]] += sums.subjects
                for side in (0, 1):
                    if reasons[side]:
                        lost_by_code[side, codes[side]] += sums.subjects
            elif sums.fault:
                raise sums.fault
            else:
                kept[codes] = sums
        if lost_by_code and len(self.cells) <= MAX_CELLS_KEPT:
            masses = {(row, column): sums.mass for (row, column), sums in self.cells.items()}
            self.undropped = as_matrix(masses)[0]
        self.cells = kept
        code_texts = self._account_for(lost_by_code)
        for reason, subjects in lost_by_reason.items():
            if subjects:
                codes_text = listing(dict.fromkeys(code_texts[reason]))
                warning = subjects > harmless_losses
                self.notes.append(self._loss_note(reason, subjects, codes_text, warning))

    def _account_for(self, lost_by_code: dict[tuple[int, str], float]) -> dict[str, list[str]]:
        """Enter each excluded code in the account, and return their texts by reason."""
        code_texts = defaultdict(list)
        for (side, code), subjects in lost_by_code.items():
            axis = self.axes[side]
            text, reason = axis.code_text(code), axis.exclusions[code]
            code_texts[reason].append(text)
            why = f"{reason}: {counted(subjects, 'subject')}"
            self.account.append(Use("codes", f"{text} in {axis.title!r}", False, why))
        return code_texts

    def _loss_note(self, reason: str, subjects: float, codes_text: str, warning: bool) -> Note:
        who = f"{subjects:,.10g} subjects are"
        if subjects == 1:
            who = f"1 of {self._all_subjects:,.10g} subjects is"
        if reason == "dropped":
            return Note("dropped", f"{who} left out with {codes_text}, as asked.")
        message = f"{who} left out for a missing category ({codes_text})."
        return Note("missing_dropped", message, warning)
