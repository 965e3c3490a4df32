"""st.crosstab: a table from two columns of values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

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
    roles: dict[str, Any] = {"order": order, "weight": None if weight is None else "weight"}
    options = ReadOptions(rows="first", columns="second", count="none", **roles)
    (table,) = read_tables(sheet, options, name)
    rows, across = (getattr(values, "name", None) for values in (first, second))
    return table._replace(rows=label_text(rows or ""), columns=label_text(across or ""), account=())


def _column(key: str, values: Any, first: Any) -> Any:
    """As a list, or as a narwhals series."""
    flat = getattr(values, "ndim", 1) == 1 and not hasattr(values, "columns")
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or not flat:
        raise InputError(
            f"{SERIES}: `{key}` must be a Series or a list with one value for each subject, not a "
            f"{type(values).__name__}. To name the columns of a frame, use st.read."
        )
    found: Any = values
    if hasattr(found, "iloc") and hasattr(first, "iloc") and not found.index.equals(first.index):
        if not (found.index.is_unique and set(found.index) == set(first.index)):
            raise InputError(
                f"{SERIES}: `first` and `{key}` have different indexes, so it is not clear which "
                "values are one subject's. Align them, or use .to_numpy() to pair them by position."
            )
        found = found.reindex(first.index)
    if hasattr(found, "categories"):  # a pandas Categorical
        import pandas as pd

        found = pd.Series(found)
    if hasattr(found, "iloc") or type(found).__module__.startswith("polars"):
        import narwhals.stable.v2 as nw

        return nw.from_native(found, series_only=True)
    lister = getattr(found, "tolist", None) or getattr(found, "to_pylist", None)
    return lister() if lister else list(found)
