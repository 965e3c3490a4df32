"""Labelled counts, as every layout yields them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.table.account import LayoutSummary, Level, Use
from squaretab.table.design import Design
from squaretab.table.overlap import LinesRead
from squaretab.table.panel import Panel

# What ordered the categories: an ordered categorical; codes with value labels; an analysis that
# lists them beside its counts; the lines or the numbers; their places, for want of
# labels; or nothing.
Order = Literal["declared", "coded", "typed", "found", "unlabelled", "none"]
# Given r, the place in the final table of each of the draft's cells, and the source's checksum.
DesignMaker = Callable[[int, Array, str], Design]
# Given the final place of each category, the subjects for a count of 1, and the checksum.
PanelMaker = Callable[[Array, float | None, str], Panel]


@dataclass
class Draft:
    where: str
    values: Array
    categories: list[str]
    order: Order
    stratum: tuple[Level, ...] = ()
    rows: str = ""
    columns: str = ""
    notes: list[Note] = field(default_factory=list)
    account: list[Use] = field(default_factory=list)
    layout: LayoutSummary = field(default_factory=LayoutSummary)
    codes: dict[str, str] = field(default_factory=dict)  # by category
    axes: tuple[list[str], list[str]] = ([], [])  # the categories that each variable has
    spellings: list[str] = field(default_factory=list)  # other labels and codes in the data
    matrix: bool = False
    undropped: Array | None = None  # the cells before any category was left out
    captions: list[str] = field(default_factory=list)  # text that may say what the numbers are
    are_counts: bool = False  # as a heading, or totals that add up exactly, show
    subjects: float | None = None  # None if the cells were typed, and so may be shares
    squared_weights: Array | None = None
    design: DesignMaker | None = None
    panel: tuple[PanelMaker, tuple[int, int]] | None = None  # with the two that make this table
    lines_read: LinesRead | None = None
    fault: InputError | None = None  # why there is no table, where strata fail alone

    @property
    def part(self) -> str:
        return ", ".join(level.label for level in self.stratum)


DIAGONAL_NOTE = Note(
    "diagonal_absent",
    "The diagonal is absent, so it is taken as zeros: the table holds movers only. If nobody "
    "stayed, write 0 there.",
)
