"""A square table of counts, with what is known about where they came from."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from squaretab.basics import Array, Note
from squaretab.display import Displayed, html_grid, pandas
from squaretab.errors import InputError, listing, unknown
from squaretab.sampling.design import Design
from squaretab.sampling.sampling import Cells, Sampling
from squaretab.tables import labels
from squaretab.tables.account import Level, Use

Scale = Literal["ordinal", "nominal", "unknown"]
MAX_TOTAL = 2.0**53  # beyond it, floats no longer hold every whole number
_ABOUT_THE_FILE = ("account", "codes", "stratum")


@dataclass(frozen=True)
class Source:
    """The file that a table was read from. Results keep its name, never its folder."""

    file: str
    sha256: str
    path: Path | None = field(default=None, compare=False)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Table(Displayed):
    """Counts with the same categories, in the same order, on both axes.

    `counts` is a nested list, an array or a labelled pandas frame, whose columns are matched to
    its rows by label. Nothing is stripped. `rows` and `columns` name the two variables.
    """

    counts: Array
    categories: tuple[str, ...]
    name: str | None
    rows: str
    columns: str
    scale: Scale
    sampling: Sampling
    notes: tuple[Note, ...]
    source: Source | None = None
    account: tuple[Use, ...] = ()
    codes: tuple[str, ...] = ()  # of the categories, where the file has codes with value labels
    stratum: tuple[Level, ...] = ()

    def __init__(
        self,
        counts: Any,
        categories: Sequence[object] | None = None,
        name: str | None = None,
        *,
        rows: str | None = None,
        columns: str | None = None,
        scale: Scale = "ordinal",
    ) -> None:
        where = "The table" if name is None else f"Table {name!r}"
        if scale not in ("ordinal", "nominal", "unknown"):
            raise unknown("scale", scale, ["ordinal", "nominal"])
        if isinstance(categories, str):
            raise InputError(f"{where}: give the categories as a list, not as one text.")
        given = None if categories is None else [labels.label_text(c) for c in categories]
        values = checked_counts(counts, where)
        notes: list[Note] = []
        if hasattr(counts, "index") and hasattr(counts, "columns"):
            rows, columns = rows or counts.index.name, columns or counts.columns.name
            values, given, ordered, notes = _from_crosstab(counts, values, given, scale, where)
            scale = "unknown" if scale == "ordinal" and not ordered else scale
        if values.ndim != 2:
            raise InputError(f"{where} must have rows and columns, but has shape {values.shape}.")
        require_square(values, where)
        given = [str(k + 1) for k in range(len(values))] if given is None else given
        if len(given) != len(values):
            raise InputError(f"{where} has {len(values)} rows but {len(given)} categories.")
        labels.require_distinct(given, where)
        if values.max() > MAX_TOTAL or (total := float(values.sum(dtype=float))) > MAX_TOTAL:
            raise InputError(f"{where}: the counts add up to more than the limit of 2^53.")
        if total == 0:
            raise InputError(f"{where} is all zeros. It needs at least one count.")
        whole = bool((values == np.rint(values)).all())
        shares = not whole and math.isclose(total, 1, abs_tol=1e-6)  # no sample has that size
        if not whole:
            notes.append(SHARES_NOTE if shares else fractional_note(total))
        values = values.astype(np.int64) if whole else values.copy()
        self._set(
            counts=values,
            categories=tuple(given),
            name=None if name is None else str(name),
            rows=str(rows or ""),
            columns=str(columns or ""),
            scale=scale,
            sampling=Sampling(values, None if shares else int(total) if whole else total),
            notes=tuple(notes),
        )

    def _set(self, **fields: Any) -> None:
        for key, value in fields.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, key, value)

    def _replace(self, **fields: Any) -> "Table":
        table = copy.copy(self)
        table._set(**fields)
        return table

    def _sampled(
        self, n: float | None, squared_weights: Array | None = None, design: Design | None = None
    ) -> "Table":
        """The same cells, from a sample of this kind."""
        return self._replace(sampling=Sampling(self.counts, n, squared_weights, design))

    @property
    def n(self) -> float | None:
        """The sample size; None for shares of an unknown total."""
        return self.sampling.n

    @property
    def cells(self) -> Cells:
        return self.sampling.cells

    @property
    def squared_weights(self) -> Array | None:
        return self.sampling.squared_weights

    @property
    def part(self) -> str:
        """Its stratum, sheet or title, without the file's name."""
        return ", ".join(level.label for level in self.stratum)

    @property
    def probabilities(self) -> Array:
        return self.counts / self.counts.sum()

    def _record(self) -> dict[str, Any]:
        """Plain data, as results files hold it."""
        weights, source, design = self.squared_weights, self.source, self.sampling.design
        return {
            "name": self.name,
            "categories": list(self.categories),
            "counts": self.counts.tolist(),
            "n": self.n,
            "notes": list(self.notes),
            **{key: getattr(self, key) for key in ("rows", "columns", "scale", "cells")},
            "squared_weights": None if weights is None else weights.tolist(),
            "source": source and {"file": source.file, "sha256": source.sha256},
            "design": design and design.record(),
            **{key: list(getattr(self, key)) for key in _ABOUT_THE_FILE},
        }

    def _substance(self) -> dict[str, Any]:
        """Without what differs by release or by dialect: the account and the notes' wording."""
        record = self._record() | {"notes": [note.code for note in self.notes]}
        return {key: value for key, value in record.items() if key not in _ABOUT_THE_FILE}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._substance() == other._substance()

    def __hash__(self) -> int:
        return hash((self.name, self.categories, self.n))

    def __repr__(self) -> str:
        r = len(self.counts)
        return f"<Table {self.name or ''} {r}×{r}, n = {self.n}: {listing(self.categories)}>"

    def _repr_html_(self) -> str:
        shown = self.categories[:30]
        body = [[label, *row[:30]] for label, row in zip(shown, self.counts[:30], strict=False)]
        return html_grid(repr(self)[1:-1], [self.rows, *shown], body, self.notes)

    def to_frame(self) -> Any:
        """The counts as a labelled pandas data frame."""
        pd = pandas()
        ordered = self.scale == "ordinal"
        index, columns = (
            pd.CategoricalIndex(self.categories, self.categories, ordered, name=name or None)
            for name in (self.rows, self.columns)
        )
        return pd.DataFrame(self.counts.copy(), index, columns)


SHARES_NOTE = Note(
    "shares",
    "The cells are shares, not counts, so there are values but no errors, intervals or tests. "
    "Give the sample size with --total (total= in st.read).",
    warning=True,
)


def fractional_note(total: float) -> Note:
    message = f"Some counts are not whole numbers; n is taken as their sum, {total:,.10g}."
    return Note("fractional_counts", message, warning=True)


def as_table(table: Any) -> Table:
    return table if isinstance(table, Table) else Table(table)


def checked_counts(counts: Any, where: str) -> Array:
    """An array of any shape whose cells can all be counts. Whole numbers are not copied."""
    try:
        values = np.ma.filled(counts * 1.0, np.nan) if hasattr(counts, "fill_value") else counts
        values = np.asarray(values)
        if values.dtype.kind == "O":
            values = values.astype(float)
    except (TypeError, ValueError, OverflowError):
        values = np.array("")
    if values.dtype.kind not in "biuf":
        raise InputError(
            f"{where} must be rows of numbers, all of one length. For a file or a data frame of "
            "records, use st.read."
        )
    if values.dtype.kind in "bf":
        values = values.astype(float, copy=False)
    if values.size and not (values.min() >= 0 and values.max() < math.inf):
        *stack, i, j = np.argwhere(np.atleast_2d(~((values >= 0) & np.isfinite(values))))[0]
        value = np.atleast_2d(values)[(*stack, i, j)]
        fault = "negative" if value < 0 else "infinite" if value > 0 else "NaN, or missing"
        raise InputError(
            f"{where}{[int(k) for k in stack] or ''}, row {i + 1}, column {j + 1}: the count "
            f"{value:g} is {fault}. A count is a finite number, 0 or more."
        )
    return values


def require_square(values: Array, where: str) -> None:
    rows, columns = values.shape[-2:]
    if rows != columns:
        raise InputError(
            f"{where} is not square: it has {rows} rows and {columns} columns. "
            "Both axes need the same categories."
        )
    if rows < 2:
        raise InputError(f"{where} needs at least 2 categories, but has {rows}.")
    labels.require_few(rows, where)


def _from_crosstab(
    frame: Any, values: Array, given: list[str] | None, scale: Scale, where: str
) -> tuple[Array, list[str] | None, bool, list[Note]]:
    if all(type(axis).__name__ == "RangeIndex" for axis in (frame.index, frame.columns)):
        return values, given, True, []
    rows, columns = ([labels.label_text(x) for x in axis] for axis in (frame.index, frame.columns))
    if type(frame.index).__name__ == "RangeIndex" and not labels.match(rows, columns):
        rows = columns if len(rows) == len(columns) else rows
    values, found, ordered, notes = labels.squared(values, rows, columns, where)
    if np.array_equal(values[:-1].sum(axis=0), values[-1]) and found[-1] in ("All", "Total"):
        message = f"{found[-1]!r} looks like totals, but counts as a category. st.read strips it."
        notes.append(Note("totals_kept", message, warning=True))
    if given is None:
        if scale == "ordinal" and ordered and not getattr(frame.index, "ordered", False):
            notes += labels.alphabetical_notes(found)
        return values, found, ordered, notes
    if not set(found) <= set(given):
        raise InputError(
            f"{where}: the frame has the labels {listing(found)}, so `categories` must list "
            "them all, in the order wanted. To rename them, rename them in the frame."
        )
    labels.require_distinct(given, where)
    return labels.placed(values, found, found, given), given, True, notes
