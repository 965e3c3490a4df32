"""The tables that one entry under `tables:` stands for."""

import glob
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from squaretab.errors import InputError
from squaretab.reading.options import ReadOptions
from squaretab.reading.read import read_each, read_inline, read_tables
from squaretab.table.labels import parse_label_list
from squaretab.table.table import Table

EXCEL_LOCK_PREFIX = "~$"  # Excel keeps such a file beside a workbook that is open


@dataclass
class Entry:
    files: list[Path] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)  # for every report
    # Under `each`, for one value's report: its tables, or why its lines make none.
    tables_by_value: dict[str, list[Table]] = field(default_factory=dict)
    refusals: dict[str, InputError] = field(default_factory=dict)
    file_warnings: list[str] = field(default_factory=list)  # for the log alone


def path_beside(analysis_file: Path, name: str) -> Path:
    """A path in a YAML file is relative to that file's folder."""
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name.")
    return analysis_file.parent / os.path.expanduser(name)  # noqa: PTH111, as Path's may raise


def read_entry(keys: Any, analysis_file: Path, each: str | None) -> Entry:
    """`keys` is a TableEntry of the schema, and `each` the column that splits the reports."""
    options = _read_options(keys, analysis_file)
    if (keys.file is None) == (keys.counts is None):
        raise InputError("A table needs either `file` or `counts`, and not both.")
    if keys.counts is not None:
        return Entry(tables=[read_inline(keys.counts, keys.categories, options, keys.name)])
    if keys.categories is not None:
        raise InputError("`categories` labels inline counts. For a file, use `order`.")
    entry = Entry(files=_matching_files(keys.file, analysis_file))
    for path in entry.files:
        name = keys.name
        if name and len(entry.files) > 1:
            name = f"{name}: {path.stem}"
        if each is None:
            entry.tables += read_tables(path, options, name)
        else:
            _add_tables_by_value(entry, path, options, each, name)
    return entry


def _add_tables_by_value(
    entry: Entry, path: Path, options: ReadOptions, each: str, name: str | None
) -> None:
    by_value = read_each(path, options, each, name)
    entry.file_warnings += [f"{path}: {message}" for message in by_value.file_warnings]
    for value, tables_or_refusal in by_value.tables.items():
        tables = entry.tables_by_value.setdefault(value, [])
        if isinstance(tables_or_refusal, InputError):
            entry.refusals.setdefault(value, tables_or_refusal)
        else:
            tables += tables_or_refusal


def _read_options(keys: Any, analysis_file: Path) -> ReadOptions:
    values = keys.model_dump(exclude_none=True, exclude={"file", "counts", "categories", "name"})
    if len(values.get("order", ())) == 1:  # order: a,b,c
        values["order"] = parse_label_list(values["order"][0])
    if "catalog" in values:
        values["catalog"] = path_beside(analysis_file, values["catalog"])
    return ReadOptions(**values)


def _matching_files(name: str, analysis_file: Path) -> list[Path]:
    """The one file of this name, or else those that match it as a glob."""
    path = path_beside(analysis_file, name)
    has_wildcard = any(wildcard in name for wildcard in "*?[")
    if os.path.lexists(path) or not has_wildcard:
        return [path]
    folder = analysis_file.parent
    pattern = os.path.expanduser(name)  # noqa: PTH111
    files = []
    for match in sorted(glob.glob(pattern, root_dir=folder, recursive=True)):  # noqa: PTH207
        path = folder / match
        if path.is_file() and not path.name.startswith(EXCEL_LOCK_PREFIX):
            files.append(path)
    if not files:
        raise InputError(f"No file matches {name!r}, relative to {analysis_file}.")
    return files
