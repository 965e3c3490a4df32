"""The tables in whatever a Python caller passed as `tables`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from squaretab.errors import InputError
from squaretab.reading.read import read
from squaretab.table.table import Table, as_table, refuse_groups
from squaretab.text.option_names import option
from squaretab.text.words import listing


def tables_of(given: Any, options: Mapping[str, Any]) -> list[Table]:
    """From one source, or a list or a mapping of them. `options` are keywords of `read`."""
    refuse_groups(given)
    options = {key: value for key, value in options.items() if value is not None}
    if isinstance(given, Mapping):
        tables = []
        for name, source in given.items():
            tables += _from_one_source(source, options, str(name))
        return tables
    if _is_path(given) or _is_frame(given) or not isinstance(given, Iterable):
        return _from_one_source(given, options, options.get("name"))
    items = list(given)
    if not items:
        raise InputError("There are no tables to analyse.")
    if _is_row_of_counts(items[0]):
        return _from_one_source(items, options, options.get("name"))
    return [table for item in items for table in tables_of(item, options)]


def _from_one_source(source: Any, options: Mapping[str, Any], name: str | None) -> list[Table]:
    if options and isinstance(source, Table):
        raise InputError(
            f"{source.name or 'A Table'} has been read already, so {listing(map(option, options))} "
            "cannot apply to it. Pass its file or data frame, or give the options to st.read."
        )
    if not (options or _is_path(source)):
        try:
            table = as_table(source)  # counts are taken as they stand
            return [table if name is None else table._replace(name=name)]
        except InputError:
            if not _may_hold_records(source):
                raise
    return read(source, **{**options, "name": name})


def _may_hold_records(source: Any) -> bool:
    """Any data frame may, but for a crosstab, whose rows and columns both have a variable."""
    return _is_frame(source) and not (hasattr(source, "iloc") and source.columns.name)


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_frame(item: Any) -> bool:
    """A lazy Polars frame is not asked for its columns, which it would have to work out."""
    return hasattr(type(item), "columns") and not isinstance(item, Table)


def _is_row_of_counts(item: Any) -> bool:
    """Whether a list that starts with this item is one table, and not a list of tables."""
    if isinstance(item, Table) or _is_path(item) or _is_frame(item):
        return False
    if not isinstance(item, Iterable):
        return True
    return not any(map(_is_nested, item))


def _is_nested(cell: Any) -> bool:
    return isinstance(cell, Table) or (np.iterable(cell) and not isinstance(cell, str))
