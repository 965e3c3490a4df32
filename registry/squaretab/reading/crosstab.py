"""st.crosstab: a table from two columns of values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.options import ReadOptions
from squaretab.reading.read import read_tables
from squaretab.reading.sources import frames
from squaretab.reading.sources.sheet import SERIES
from squaretab.table.labels import label_text
from squaretab.table.table import Table


def crosstab(
    first: Any,
    second: Any,
    *,
    order: Sequence[object] | None = None,
    weight: Any = None,
    name: str | None = None,
    missing: Any = None,
    drop: Any = None,
    merge: Mapping[Any, Any] | None = None,
    match: str | None = None,
    scale: str | None = None,
) -> Table:
    """Count subjects by two variables that have the same categories.

    Subjects with a missing value are left out, with a note.

    Parameters
    ----------
    first, second : Series, array or list
        One value for each subject. `first` makes the rows and `second` the columns. Two pandas
        Series are paired by their index.
    order : list, optional
        All the categories, in their order. Numbers and ordered categoricals bring their own; other
        labels have none without it.
    weight : Series, array or list, optional
        A sampling weight for each subject.
    name : str, optional
        The table's name in results and reports.
    missing, drop, merge, match, scale : optional
        As in `read`: labels that mean missing, categories to leave out or to join, what pairs the
        two variables' categories, and whether these have an order.

    Returns
    -------
    Table

    Examples
    --------
    >>> before = ["no", "no", "yes", "yes", "no"]
    >>> after = ["no", "yes", "yes", "yes", "yes"]
    >>> st.crosstab(before, after, order=["no", "yes"]).counts.tolist()
    [[1, 2], [0, 2]]
    """
    given = {"first": first, "second": second} | ({} if weight is None else {"weight": weight})
    columns = {key: _column(key, values, first) for key, values in given.items()}
    sizes = {key: len(column) for key, column in columns.items()}
    if len(set(sizes.values())) > 1:
        lengths = ", ".join(f"`{key}` has {size:,}" for key, size in sizes.items())
        raise InputError(f"{SERIES} needs one value of each for every subject, but {lengths}.")
    keys, data = list(columns), list(columns.values())
    sheet = frames.columnar_sheet(
        SERIES, keys, data, sizes["first"], lambda wanted, _: iter([[data[k] for k in wanted]])
    )
    for key, column in columns.items():
        if not isinstance(column, list) and (levels := frames.declared_levels(column)):
            sheet.value_labels[key] = levels
    stated: dict[str, Any] = {"order": order, "missing": missing, "drop": drop, "merge": merge}
    stated |= {"match": match, "scale": scale, "weight": None if weight is None else "weight"}
    options = ReadOptions(rows="first", columns="second", count="none", **stated)
    (table,) = read_tables(sheet, options, name)
    rows, across = (label_text(getattr(values, "name", None) or "") for values in (first, second))
    notes = tuple(map(_with_advice_that_works, table.notes))
    return table._replace(rows=rows, columns=across, notes=notes, account=(), layout=None)


def _with_advice_that_works(note: Note) -> Note:
    if note.code != "weights":
        return note
    return replace(note, message=f"{note.message} Such options go to st.read(frame, ...).")


def _column(key: str, values: Any, first: Any) -> Any:
    """As a list, or as a narwhals series."""
    flat = getattr(values, "ndim", 1) == 1 and not hasattr(values, "columns")
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or not flat:
        raise InputError(
            f"{SERIES}: `{key}` must be a Series or a list with one value for each subject, not a "
            f"{type(values).__name__}. To name the columns of a frame, use st.read."
        )
    column: Any = values
    if hasattr(column, "iloc") and hasattr(first, "iloc") and not column.index.equals(first.index):
        if not (column.index.is_unique and set(column.index) == set(first.index)):
            raise InputError(
                f"{SERIES}: `first` and `{key}` have different indexes, so it is not clear which "
                "values are one subject's. Align them, or use .to_numpy() to pair them by position."
            )
        column = column.reindex(first.index)
    if hasattr(column, "categories"):  # a pandas Categorical
        import pandas as pd

        column = pd.Series(column)
    if hasattr(column, "iloc") or type(column).__module__.startswith("polars"):
        import narwhals.stable.v2 as nw

        return nw.from_native(column, series_only=True)
    lister = getattr(column, "tolist", None) or getattr(column, "to_pylist", None)
    return lister() if lister else list(column)
