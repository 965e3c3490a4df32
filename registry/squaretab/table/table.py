"""A square table of counts, with what is known about where they came from."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, unknown
from squaretab.extras import pandas
from squaretab.plugins.figures import Displayed
from squaretab.table import labels, ordering
from squaretab.table.account import LayoutSummary, Level, Use
from squaretab.table.design import Design
from squaretab.table.pandas_frames import Labelled, checked_frame
from squaretab.table.panel import Panel
from squaretab.table.sampling import Cells, Sampling
from squaretab.table.shares import fractional_note, row_percentage_notes, shares_note
from squaretab.text.html import html_grid
from squaretab.text.words import listing

Scale = Literal["ordinal", "nominal", "unknown"]
MAX_TOTAL = 2.0**53  # beyond it, floats no longer hold every whole number
_ABOUT_THE_FILE = ("account", "codes", "stratum")


class _Default(str):
    """An argument's default, which `is` tells from the same text given by the caller."""


_ORDINAL_BY_DEFAULT: Any = _Default("ordinal")


@dataclass(frozen=True)
class Source:
    """The file that a table was read from. Results keep its name, never its folder."""

    file: str
    sha256: str
    path: Path | None = field(default=None, compare=False)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Table(Displayed):
    """A square table of counts, with the same categories in the same order on both axes.

    A table cannot be changed. Nothing is stripped from the counts given here: for a file, or a
    frame with totals, use `read`; for two columns of values, `crosstab`.

    Parameters
    ----------
    counts : nested list, array or pandas frame
        Numbers that are 0 or more. A labelled frame's columns are matched to its rows by label.
    categories : list, optional
        The labels, in order. The default is a frame's own, or else 1, 2, 3 and so on.
    name : str, optional
        The table's name in results and reports.
    rows, columns : str, optional
        The names of the two variables.
    scale : {"ordinal", "nominal"}, optional
        "ordinal" declares that the categories are in their order. On a nominal scale, measures that
        depend on the order do not apply. Left out, they are computed in the order given.
    cells : {"counts", "shares", "amounts"}, optional
        What the numbers are. Amounts, such as areas, money or a census, are no sample: they get
        values, and no errors, intervals or tests. Left out, fractions that add up to 1 are shares.
    unit : str, optional
        What the cells count or measure, such as "ha".

    Attributes
    ----------
    counts : ndarray
        The cells, r by r.
    categories : tuple of str
        The labels of both axes.
    name, rows, columns, scale, unit
        As given. `scale` is "unknown" where nothing in the data orders the categories.
    order_declared : bool
        Whether the user, the file's codes or the labels themselves (numerals, or a well-known
        scale) give the order. If not it is a guess, and no direction can be read from it.
    n, cells, squared_weights, probabilities, part
        See each property.
    sampling
        How the table was sampled: its size, weights and survey design.
    notes : tuple of Note
        What was decided in reading it, and what to be wary of.
    source
        The `file` that it was read from, and its `sha256`; or None.
    account : tuple
        What became of each line, column and code of that file.
    layout
        The `name` of that file's layout, and the `evidence` that confirms it; or None.
    codes : tuple of str
        The categories' codes, where the file has codes with value labels.
    stratum : tuple
        Its `column` and `label` in each column of strata.
    panel
        For a table that was read with `waves` or `raters`, which of these (`kind`), and all their
        `names`. Its `rows` and `columns` are two of them. Otherwise None.

    Examples
    --------
    >>> table = st.Table([[34, 12], [5, 27]], ["no", "yes"], rows="before", columns="after")
    >>> table.n
    78
    >>> table.categories
    ('no', 'yes')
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
    order_declared: bool = False
    unit: str = ""
    panel: Panel | None = None
    layout: LayoutSummary | None = None

    def __init__(
        self,
        counts: Any,
        categories: Sequence[object] | None = None,
        name: str | None = None,
        *,
        rows: str | None = None,
        columns: str | None = None,
        scale: Scale = _ORDINAL_BY_DEFAULT,
        cells: Literal["counts", "shares", "amounts"] | None = None,
        unit: str | None = None,
    ) -> None:
        where = "The table" if name is None else f"Table {name!r}"
        if scale not in ("ordinal", "nominal", "unknown"):
            raise unknown("scale", scale, ["ordinal", "nominal"])
        if cells not in (None, "counts", "shares", "amounts"):
            raise unknown("kind of cells", cells, ["counts", "shares", "amounts"])
        if isinstance(categories, str):
            raise InputError(f"{where}: give the categories as a list, not as one text.")
        given = None if categories is None else [labels.label_text(c) for c in categories]
        refuse_groups(counts)
        is_frame = hasattr(counts, "index") and hasattr(counts, "columns")
        labelled = Labelled(checked_counts(counts, where), given)
        if is_frame:
            rows, columns = rows or counts.index.name, columns or counts.columns.name
            labelled = checked_frame(counts, labelled, scale == "ordinal", where)
        values, names = labelled.values, _checked_categories(labelled, where)
        sampling, notes = _sampling_of(values, cells, hasattr(counts, "columns"), where)
        is_ordinal = scale == "ordinal" and labelled.order != "none"
        self._set(
            counts=sampling.sums,
            categories=tuple(names),
            name=None if name is None else str(name),
            rows=str(rows or ""),
            columns=str(columns or ""),
            scale="ordinal" if is_ordinal else "nominal" if scale == "nominal" else "unknown",
            sampling=sampling,
            notes=(*labelled.notes, *notes),
            order_declared=is_ordinal
            and (scale is not _ORDINAL_BY_DEFAULT or labelled.declares_order),
            unit=str(unit or ""),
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

    def _in_panel(self, panel: Panel, rows: int, columns: int) -> "Table":
        """The same table, as that of two of the panel's waves or raters."""
        sampling = replace(self.sampling, panel_pair=panel.pair(rows, columns))
        return self._replace(panel=panel, sampling=sampling)

    def _as_amounts(self) -> "Table":
        """The same cells, as no sample at all."""
        return self._replace(sampling=Sampling(self.counts, None, is_amounts=True))

    def _with_order_declared(self) -> "Table":
        """For a caller who knows that the categories stand in their order."""
        notes = tuple(note for note in self.notes if note.code != "order_unknown")
        return self._replace(scale="ordinal", order_declared=True, notes=notes)

    def _without_order_warnings(self) -> "Table":
        """For results that do not depend on the order: doubts about it become plain notes."""
        notes = (
            replace(note, warning=False) if note.code in ordering.ORDER_NOTE_CODES else note
            for note in self.notes
        )
        return self._replace(notes=tuple(notes))

    @property
    def n(self) -> float | None:
        """The sample size; None for amounts, and for shares of an unknown total."""
        return self.sampling.n

    @property
    def cells(self) -> Cells:
        """What the cells hold: "counts", "shares", sums of sampling "weights", or "amounts"."""
        return self.sampling.cells

    @property
    def squared_weights(self) -> Array | None:
        """Each cell's sum of squared sampling weights; None if there are no weights."""
        return self.sampling.squared_weights

    @property
    def part(self) -> str:
        """Its stratum, sheet or title, without the file's name."""
        return ", ".join(level.label for level in self.stratum)

    @property
    def probabilities(self) -> Array:
        """The cells divided by their sum."""
        return self.counts / self.counts.sum()

    def _record(self) -> dict[str, Any]:
        """Plain data, as results files hold it."""
        weights, source, design = self.squared_weights, self.source, self.sampling.design
        pair = self.sampling.panel_pair
        return {
            "name": self.name,
            "categories": list(self.categories),
            "counts": self.counts.tolist(),
            "n": self.n,
            "notes": list(self.notes),
            **{key: getattr(self, key) for key in ("rows", "columns", "scale", "cells")},
            "squared_weights": None if weights is None else weights.tolist(),
            "source": source and {"file": source.file, "sha256": source.sha256},
            "design": design,
            **{key: list(getattr(self, key)) for key in _ABOUT_THE_FILE},
            "order_declared": self.order_declared,
            "unit": self.unit,
            "panel": pair and {"id": pair.panel_id, "pair": pair.pair},
            "layout": self.layout,
        }

    def _substance(self) -> dict[str, Any]:
        """Without what differs by release or by dialect: the account and the notes' wording."""
        record = self._record() | {"notes": [note.code for note in self.notes]}
        record["design"] = self.sampling.design and self.sampling.design.record()
        ignored = (*_ABOUT_THE_FILE, "order_declared", "layout")
        return {key: value for key, value in record.items() if key not in ignored}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._substance() == other._substance()

    def __hash__(self) -> int:
        return hash((self.name, self.categories, self.n))

    def __repr__(self) -> str:
        r = len(self.counts)
        size = "amounts" if self.cells == "amounts" else f"n = {self.n}"
        return f"<Table {self.name or ''} {r}×{r}, {size}: {listing(self.categories)}>"

    def _repr_html_(self) -> str:
        shown = self.categories[:30]
        body = [[label, *row[:30]] for label, row in zip(shown, self.counts[:30], strict=False)]
        return html_grid(repr(self)[1:-1], [self.rows, *shown], body, self.notes)

    def to_frame(self) -> Any:
        """The counts as a labelled data frame.

        Returns
        -------
        pandas.DataFrame
            Both axes are categorical, and ordered if the scale is ordinal.
        """
        pd = pandas()
        ordered = self.scale == "ordinal"
        index, columns = (
            pd.CategoricalIndex(self.categories, self.categories, ordered, name=name or None)
            for name in (self.rows, self.columns)
        )
        return pd.DataFrame(self.counts.copy(), index, columns)


def _checked_categories(labelled: Labelled, where: str) -> list[str]:
    values, categories = labelled.values, labelled.categories
    if values.ndim != 2:
        raise InputError(f"{where} must have rows and columns, but has shape {values.shape}.")
    require_square(values, where)
    if categories is None:
        return labels.default_labels(len(values))
    if len(categories) != len(values):
        raise InputError(f"{where} has {len(values)} rows but {len(categories)} categories.")
    labels.require_distinct(categories, where)
    return categories


def _sampling_of(
    values: Array, cells: str | None, is_frame: bool, where: str
) -> tuple[Sampling, list[Note]]:
    """A copy of the cells with their sample size, and warnings if they may be no counts."""
    if values.max() > MAX_TOTAL or (total := float(values.sum(dtype=float))) > MAX_TOTAL:
        raise InputError(f"{where}: the counts add up to more than the limit of 2^53.")
    if total == 0:
        raise InputError(f"{where} is all zeros. It needs at least one count.")
    whole = bool((values == np.rint(values)).all())
    values = values.astype(np.int64) if whole else values.copy()
    if cells == "amounts":
        return Sampling(values, None, is_amounts=True), []
    notes = row_percentage_notes(values) if is_frame and cells != "counts" else []
    like_shares = not whole and (bool(notes) or math.isclose(total, 1, abs_tol=1e-6))
    if cells == "shares" or (like_shares and cells is None):
        return Sampling(values, None), [*notes, shares_note()]
    if whole:
        return Sampling(values, int(total)), notes
    return Sampling(values, total), [*notes, fractional_note(total)]


def as_table(table: Any) -> Table:
    """One table, which may be alone in the list that st.read gives."""
    if isinstance(table, list | tuple) and table and all(isinstance(t, Table) for t in table):
        if len(table) > 1:
            raise InputError(
                f"This takes one table, not a list of {len(table)} "
                f"({listing(t.name for t in table)}). Pick one, as in st.read(...)[0], or give "
                "them all to st.analyse."
            )
        table = table[0]
    return table if isinstance(table, Table) else Table(table)


def refuse_groups(given: Any) -> None:
    if type(given).__name__.endswith("GroupBy"):
        by = vars(given).get("keys") or vars(given).get("by")
        if isinstance(by, list | tuple) and all(isinstance(name, str) for name in by):
            by = list(by)
        elif not isinstance(by, str):
            by = "COLUMN"
        raise InputError(
            "A grouped frame is not a table. For a table for each group, write "
            f"st.read(frame, rows=..., columns=..., by={by!r}), and pass that on."
        )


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
            "records, use st.read; for two columns, st.crosstab."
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
    labels.require_category_limit(rows, where)
