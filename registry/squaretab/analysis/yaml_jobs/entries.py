"""The tables that one entry under `tables:` stands for."""

import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from squaretab.errors import InputError
from squaretab.reading.options import ReadOptions
from squaretab.reading.read import read_each, read_inline, read_tables
from squaretab.table.labels import split_order
from squaretab.table.table import Table


@dataclass
class Entry:
    files: list[Path] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)  # for every report
    # Under `each`, for one value's report:
    by_value: dict[str, list[Table]] = field(default_factory=dict)
    refusals: dict[str, InputError] = field(default_factory=dict)


def beside(analysis_file: Path, name: str) -> Path:
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name.")
    return analysis_file.parent / os.path.expanduser(name)  # noqa: PTH111, which cannot raise


def read_entry(given: Any, analysis_file: Path, each: str | None) -> Entry:
    options = _options(given, analysis_file)
    if (given.file is None) == (given.counts is None):
        raise InputError("A table needs either `file` or `counts`, and not both.")
    if given.counts is not None:
        return Entry(tables=[read_inline(given.counts, given.categories, options, given.name)])
    if given.categories is not None:
        raise InputError("`categories` labels inline counts. For a file, use `order`.")
    entry = Entry(files=_files(given.file, analysis_file))
    for path, name in _named(entry.files, given.name):
        if each is None:
            entry.tables += read_tables(path, options, name)
            continue
        within = replace(options, by=tuple(column for column in options.by if column != each))
        for value, found in read_each(path, within, each, name).items():
            tables = entry.by_value.setdefault(value, [])
            if isinstance(found, InputError):
                entry.refusals.setdefault(value, found)
            else:
                tables += found
    return entry


def _options(given: Any, analysis_file: Path) -> ReadOptions:
    keys = given.model_dump(exclude_none=True, exclude={"file", "counts", "categories", "name"})
    if len(keys.get("order", ())) == 1:  # order: a,b,c
        keys["order"] = split_order(keys["order"][0])
    if "catalog" in keys:
        keys["catalog"] = beside(analysis_file, keys["catalog"])
    return ReadOptions(**keys)


def _files(name: str, analysis_file: Path) -> list[Path]:
    path = beside(analysis_file, name)
    if os.path.lexists(path) or not any(mark in name for mark in "*?["):
        return [path]
    pattern = os.path.expanduser(name)  # noqa: PTH111
    matches = sorted(glob.glob(pattern, root_dir=analysis_file.parent, recursive=True))  # noqa: PTH207
    paths = [analysis_file.parent / match for match in matches]
    files = [p for p in paths if p.is_file() and not p.name.startswith("~$")]  # Excel's lock files
    if not files:
        raise InputError(f"No file matches {name!r}, relative to {analysis_file}.")
    return files


def _named(files: list[Path], name: str | None) -> Iterator[tuple[Path, str | None]]:
    for path in files:
        yield path, f"{name}: {path.stem}" if name and len(files) > 1 else name
