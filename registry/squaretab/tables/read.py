"""st.read: from a file, a data frame or an array to named Tables."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError, listing, unknown
from squaretab.tables import labels
from squaretab.tables.draft import Draft, finished
from squaretab.tables.layouts import columns as header
from squaretab.tables.layouts.matrix import inline_draft, matrix_drafts
from squaretab.tables.layouts.records import record_drafts
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.frames import frame_sheet
from squaretab.tables.sources.opening import opened
from squaretab.tables.sources.sheet import NoTable, Row, Sheet, cell_of
from squaretab.tables.table import Table


def read(
    source: Any,
    rows: str | None = None,
    columns: str | None = None,
    count: str | None = None,
    by: str | Sequence[str] | None = None,
    order: Sequence[object] | None = None,
    *,
    name: str | None = None,
    **options: Any,
) -> list[Table]:
    """The tables in a file, a data frame or an array; `-` is standard input.

    The options are the command line's: also weight, id, occasion, value, scale, missing, total,
    transpose, sheet, encoding, decimal, labels, totals and cells. Whatever was decided for the
    user is in each table's `notes`.
    """
    known = [option.name for option in fields(ReadOptions)]
    for key in options.keys() - set(known):
        raise unknown("option", key, known)
    options |= {"rows": rows, "columns": columns, "count": count, "by": by, "order": order}
    return read_tables(source, ReadOptions(**options), name)


def read_tables(source: Any, options: ReadOptions, name: str | None = None) -> list[Table]:
    origin = None
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        with opened(path, options) as file:
            drafts = _drafts(file.sheets, options)
        origin = file.source
        stem = Path(path.name.removesuffix(".gz")).stem
        name = name or ("stdin" if str(path) == "-" else stem)
    else:
        drafts = _drafts([_memory_sheet(source)], options)
    tables = []
    for k, draft in enumerate(drafts, 1):
        part = (draft.part or str(k)) if len(drafts) > 1 else ""
        full_name = ": ".join(filter(None, [name, part])) or None
        tables.append(finished(draft, options)._replace(name=full_name, source=origin))
    return tables


def read_each(
    source: Any, options: ReadOptions, column: str, name: str | None = None
) -> dict[str, list[Table] | InputError]:
    """For each value of a column, its tables, or else why it has none."""
    found: dict[str, list[Table]] = {}
    for table in read_tables(source, replace(options, by=(column, *options.by)), name):
        found.setdefault(table.stratum[0].label, []).append(table)
    return dict(found)


def read_inline(
    counts: list[list[str | None]],
    categories: list[str] | None,
    options: ReadOptions,
    name: str | None,
) -> Table:
    """Counts typed into an analysis. They have no labels among them, and no totals unless said."""
    rows = [Row(k, [cell_of(cell) for cell in line]) for k, line in enumerate(counts, 1)]
    draft = inline_draft(
        Sheet("counts", rows, unit="row"), replace(options, totals=options.totals or "no")
    )
    if categories is None and options.order and not labels.match(options.order, draft.categories):
        categories = list(options.order)
    if categories is not None:
        if len(categories) != len(draft.categories):
            raise InputError(
                f"There are {len(draft.categories)} rows but {len(categories)} categories."
            )
        labels.require_distinct(categories, "categories")
        draft = replace(draft, categories=categories, order="declared")
    draft.rows, draft.columns = options.rows or "", options.columns or ""
    return finished(draft, options)._replace(name=name)


def _memory_sheet(source: Any) -> Sheet:
    if any(hasattr(source, name) for name in ("iloc", "collect", "schema")):
        return frame_sheet(source, "The data frame")
    try:
        lines = source.tolist() if hasattr(source, "tolist") else source
        rows = [Row(k, [cell_of(cell) for cell in line]) for k, line in enumerate(lines, 1)]
    except TypeError:
        raise InputError(
            f"Cannot read this {type(source).__name__}. Give a path, "
            "a data frame or rows of counts."
        ) from None
    return Sheet("The array", rows, unit="row")


def _drafts(sheets: list[Sheet], options: ReadOptions) -> list[Draft]:
    drafts: list[Draft] = []
    refusals: dict[str, NoTable] = {}
    for sheet in sheets:
        try:
            found = _sheet_drafts(sheet, options)
        except NoTable as refusal:
            refusals[sheet.name] = refusal
            continue
        except InputError as error:
            cure = " To read one sheet only, use --sheet." * (len(sheets) > 1)
            raise InputError(f"{error}{cure}") from None
        if options.sheet and not labels.match([sheet.name], [options.sheet]):
            titles = [draft.part for draft in found]
            if not (title := labels.match(titles, [options.sheet]).get(options.sheet)):
                known = filter(None, [sheet.name, *titles])
                raise InputError(f"{sheet.file}: {unknown('sheet or title', options.sheet, known)}")
            found = [draft for draft in found if draft.part == title]
        for k, draft in enumerate(found, 1):
            draft.notes += sheet.notes
            if len(sheets) > 1:
                draft.part = sheet.name + f", {draft.part or k}" * (len(found) > 1)
        drafts += found
    if not drafts:
        raise InputError(str(next(iter(refusals.values()))))
    for draft in drafts if refusals else ():
        message = f"No table was found in the sheet {listing(map(repr, refusals))}."
        draft.notes.append(Note("sheets_skipped", message, warning=True))
    return drafts


def _sheet_drafts(sheet: Sheet, options: ReadOptions) -> list[Draft]:
    found = None if options.labels else header.header_of(sheet, options)
    if options.names_columns:
        if found is None:
            raise NoTable(
                f"{sheet.where}: --rows, --columns and the like name columns, but there is no "
                "header line with two or more. For a matrix, leave them out."
            )
    elif found is None or not header.holds_records(found):
        return matrix_drafts(sheet, options)
    return record_drafts(sheet, found, options)


def distinctly_named(tables: Iterable[Table]) -> list[Table]:
    """Names that would clash take their folder's too; failing that, their file's or a number."""
    tables = list(tables)
    names = [table.name or f"Table {k}" for k, table in enumerate(tables, 1)]
    paths = [table.source.path if table.source else None for table in tables]
    for k, name in enumerate(list(names)):
        path = paths[k]
        rivals = {p for p, t in zip(paths, tables, strict=True) if p and t.name == name} - {path}
        if path and rivals:
            folders = path.parent.parts
            depth = next(
                (
                    d
                    for d in range(1, len(folders))
                    if all(p.parent.parts[-d:] != folders[-d:] for p in rivals)
                ),
                0,
            )
            names[k] = "/".join([*folders[-depth:], name]) if depth else f"{name} ({path.name})"
    taken: Counter[str] = Counter()
    for k, name in enumerate(names):
        while taken[names[k]]:
            taken[name] += 1
            names[k] = f"{name} ({taken[name]})"
        taken[names[k]] += 1
    return [table._replace(name=name) for table, name in zip(tables, names, strict=True)]
