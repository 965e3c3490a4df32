"""st.read: from a file, a data frame or an array to named Tables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.reading.drafts import recipients
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.drafts.finishing import finished
from squaretab.reading.layouts.apply import apply
from squaretab.reading.layouts.choose import choose
from squaretab.reading.matrices.counts import draft_of
from squaretab.reading.matrices.finding import typed_matrix
from squaretab.reading.matrices.picking import level_in
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.opening import opened
from squaretab.reading.sources.ranges import ranged
from squaretab.reading.sources.sheet import ARRAY, NoTable, Row, Sheet, cell_of
from squaretab.table import labels
from squaretab.table.account import Level, Use, names_text
from squaretab.table.table import Source, Table, refuse_groups
from squaretab.text.option_names import option
from squaretab.text.words import listing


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
    """Read the square tables in a file, a data frame or an array.

    The source may hold matrices, a line for each cell, a line for each subject, or a line for each
    subject and occasion. The layout is recognised, and the options overrule it. They are those of
    the command line and of YAML, with underscores for hyphens.

    Parameters
    ----------
    source : path, data frame, array or nested list
        Delimited or printed text, a workbook, Parquet, or a Stata, SPSS or SAS file. "-" is
        standard input.
    rows, columns : str, optional
        The columns that hold the row and the column category; with `id`, the two occasions.
    count : str, optional
        The column of counts, or "none" if each line is one subject.
    by : str or list of str, optional
        Columns of strata. Each combination of their values gets a table.
    order : list, optional
        All the categories, in their order.
    name : str, optional
        The tables' name, in place of the file's.
    id, occasion, value : str, optional
        With a line for each subject and occasion: the columns that hold the subject, the occasion
        and the category.
    waves, raters : list of str, optional
        In place of `rows` and `columns`: several columns or, with `id`, occasions. Each pair of
        consecutive waves gets a table, and so does every pair of raters.
    weight, cluster, strata : str, optional
        The columns of a survey's sampling weights, clusters and strata.
    replicate_weights : str or list of str, optional
        The columns of replicate weights, where * stands for any text.
    replicate_method : str, float or list, optional
        "jk1", "jk2", "brr", "fay", "sdr" or "bootstrap"; or the factor of the variance, or a
        list with one for each replicate.
    scale : {"ordinal", "nominal"}, optional
        Whether the categories have an order.
    missing, drop : label or list of labels, optional
        Codes or labels that mean missing, and categories to leave out.
    keep : label or list of labels, optional
        Strata or categories, such as "NA", that only look missing.
    merge : dict, optional
        New categories and their members, as in {"high": [4, 5]}; for one variable alone, as in
        {"after:high": [4, 5]}.
    match : {"codes", "labels"}, optional
        What pairs the two variables' categories. A matrix's codes are its positions.
    where : dict, optional
        Read only the lines with these values, as in {"sex": "f"}.
    sheet : str, optional
        The one sheet, or titled block, to read.
    range : str, optional
        The only cells to read, as in "B4:F9".
    labels : {"none", "columns", "both"}, optional
        Which axes of a matrix have labels. "none" also says that records have no header.
    totals : {"yes", "no"} or bool, optional
        Whether the table ends in totals.
    cells : {"counts", "shares", "amounts"}, optional
        What the numbers are. Amounts, such as areas, money or a census, have no sampling error.
    unit : str, optional
        What the cells count or measure, such as "ha".
    total : float, optional
        The sample size behind a table of shares.
    transpose : bool, default False
        Swap rows and columns.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of the text, such as "cp1252".
    catalog : str, optional
        The file that holds a SAS file's formats.

    Returns
    -------
    list of Table
        One for each sheet, block or stratum. Each has what was decided for you in its `notes`, and
        what became of every line and column in its `account`.

    Raises
    ------
    InputError
        If there is no table, or it could be read in several ways. The message names the cure.

    Examples
    --------
    >>> from pathlib import Path
    >>> lines = ["pre,post,n", "no,no,34", "no,yes,12", "yes,no,5", "yes,yes,27"]
    >>> _ = Path("pain.csv").write_text("\\n".join(lines))
    >>> (table,) = st.read("pain.csv", rows="pre", columns="post", count="n")
    >>> table.categories
    ('no', 'yes')
    >>> table.counts.tolist()
    [[34, 12], [5, 27]]
    """
    known = [each.name for each in fields(ReadOptions)]
    for key in options.keys() - set(known):
        raise unknown("option", key, known)
    options |= {"rows": rows, "columns": columns, "count": count, "by": by, "order": order}
    return read_tables(source, ReadOptions(**options), name)


@dataclass
class _Reading:
    drafts: list[Draft]
    options: ReadOptions
    name: str | None
    source: Source | None = None
    checksum: str = ""

    def table(self, draft: Draft, part: str) -> Table:
        name = ": ".join(filter(None, [self.name, part])) or None
        table = finished(recipients.for_everyone(draft), self.options, self.checksum)
        return table._replace(name=name, source=self.source)


def read_tables(source: Any, options: ReadOptions, name: str | None = None) -> list[Table]:
    reading = _read(source, options, name, each=False)
    if len(reading.drafts) == 1:
        return [reading.table(reading.drafts[0], "")]
    return [reading.table(draft, draft.part) for draft in reading.drafts]


@dataclass
class TablesByValue:
    tables: dict[str, list[Table] | InputError]  # or else why the value has none
    file_warnings: list[str]  # for the log, as they may name any of the values


def read_each(
    source: Any, options: ReadOptions, column: str, name: str | None = None
) -> TablesByValue:
    """The tables for each value of a column. They say nothing of the other values."""
    others = [other for other in options.by if not _same_column(other, column)]
    reading = _read(source, replace(options, by=(column, *others)), name, each=True)
    groups: dict[str, list[Draft]] = {}
    for draft in reading.drafts:
        value = (level_in(draft.stratum, column) or draft.stratum[0]).label
        groups.setdefault(value, []).append(recipients.for_one_recipient(draft, value))
    tables: dict[str, list[Table] | InputError] = {}
    for value, drafts in groups.items():
        try:
            tables[value] = [reading.table(draft, draft.part) for draft in drafts]
        except InputError as error:
            tables[value] = error
    return TablesByValue(tables, recipients.file_warnings(reading.drafts))


def _same_column(first: str, second: str) -> bool:
    return labels.normalised(first) == labels.normalised(second)


def _read(source: Any, options: ReadOptions, name: str | None, each: bool) -> _Reading:
    if not isinstance(source, str | os.PathLike):
        sheet = source if isinstance(source, Sheet) else _memory_sheet(source)
        drafts = _drafts([sheet], options, each)
        return _Reading(drafts, options, name, None, sheet.fingerprint() if options.design else "")
    path = Path(source)
    with opened(path, options) as file:
        drafts = _drafts(file.sheets, options, each)
    stem = "stdin" if str(path) == "-" else Path(path.name.removesuffix(".gz")).stem
    assert file.source is not None
    return _Reading(drafts, options, name or stem, file.source, file.source.sha256)


def read_inline(
    counts: list[list[str | None]],
    categories: list[str] | None,
    options: ReadOptions,
    name: str | None,
) -> Table:
    """Counts typed into an analysis. They have no labels among them, and no totals unless said."""
    if others := [
        *options.design,
        *(k for k in ("where", "range", "catalog", "waves", "raters") if getattr(options, k)),
    ]:
        raise InputError(
            f"Typed counts are a matrix, which has no use for {listing(map(option, others))}. "
            "Leave that out, or read a file with one line for each subject."
        )
    rows = [Row(k, [cell_of(cell) for cell in line]) for k, line in enumerate(counts, 1)]
    numbers = [str(k + 1) for k in range(len(rows))]
    changed = options.merge or options.drop
    if categories is None and not changed and not labels.match(options.order, numbers):
        categories = list(options.order)
    labels.require_distinct(categories or [], "categories")
    settled = replace(options, totals=options.totals or "no")
    matrix = typed_matrix(Sheet("counts", rows, unit="row"), categories or [], settled)
    draft = draft_of(matrix, settled)
    if categories:
        draft.order = "typed"
    draft.rows, draft.columns, draft.account = options.rows or "", options.columns or "", []
    return finished(draft, settled)._replace(name=name)


def _memory_sheet(source: Any) -> Sheet:
    refuse_groups(source)
    if any(hasattr(source, name) for name in ("iloc", "collect", "schema")):
        from squaretab.reading.sources.frames import frame_sheet

        return frame_sheet(source)
    try:
        lines = source.tolist() if hasattr(source, "tolist") else source
        rows = [Row(k, [cell_of(cell) for cell in line]) for k, line in enumerate(lines, 1)]
    except TypeError:
        raise InputError(
            f"Cannot read this {type(source).__name__}. Give a path, "
            "a data frame or rows of counts."
        ) from None
    return Sheet(ARRAY, rows, unit="row")


def _drafts(sheets: list[Sheet], options: ReadOptions, each: bool) -> list[Draft]:
    drafts: list[Draft] = []
    refusals: dict[str, NoTable] = {}
    for sheet in sheets:
        try:
            own = _sheet_drafts(sheet, options, each)
        except NoTable as refusal:
            refusals[sheet.name] = refusal
            continue
        except InputError as error:
            if len(sheets) == 1:
                raise
            raise InputError(f"{error} To read one sheet only, use {option('sheet')}.") from None
        if len(sheets) > 1:
            others = names_text("sheet", (other.name for other in sheets if other is not sheet))
            for draft in own:
                draft.stratum = (Level("", sheet.name), *draft.stratum)
                draft.account.insert(0, Use("sheets", f"sheet {sheet.name!r}", True, "this table"))
                draft.account.append(Use("sheets", others, False, "not this table's"))
        drafts += own
    if not drafts:
        raise InputError(str(next(iter(refusals.values()))))
    if refusals:
        message = f"No table was found in the sheet {listing(map(repr, refusals))}."
        for draft in drafts:
            draft.notes.append(recipients.FileNote("sheets_skipped", message, warning=True))
    _rank(drafts)
    return drafts


def _sheet_drafts(sheet: Sheet, options: ReadOptions, each: bool) -> list[Draft]:
    layout = choose(ranged(sheet, options.range) if options.range else sheet, options)
    drafts = apply(layout, each)
    if options.sheet and not labels.match([sheet.name], [options.sheet]):
        titles = [draft.part for draft in drafts]
        if not (title := labels.match(titles, [options.sheet]).get(options.sheet)):
            known = filter(None, [sheet.name, *titles])
            raise InputError(f"{sheet.file}: {unknown('sheet or title', options.sheet, known)}")
        drafts = [draft for draft in drafts if draft.part == title]
    conditions = []
    for column, values in options.where.items():
        if not (each and _same_column(column, options.by[0])):  # those are the other recipients
            conditions.append(f"{column} = {' or '.join(values)}")
    for k, draft in enumerate(drafts, 1):
        if len(drafts) > 1:
            draft.stratum = draft.stratum or (Level("", str(k)),)
        else:  # a lone table's title is no stratum
            draft.stratum = tuple(level for level in draft.stratum if level.column)
        if conditions:
            draft.notes.append(Note("where", f"Only the data with {listing(conditions)} are read."))
        draft.notes += [_as_it_matters(note, draft) for note in sheet.notes]
        draft.account += sheet.account
    return drafts


def _as_it_matters(note: Note, draft: Draft) -> Note:
    """A sheet's note, as it bears on one of its tables."""
    if note.code == "sheets_skipped":
        return recipients.FileNote(note.code, note.message, note.warning)
    texts = [*draft.categories, draft.rows, draft.columns, draft.part]
    # A guessed encoding is no cause for a warning if all the table's text is ASCII.
    harmless = note.code == "encoding" and all(text.isascii() for text in texts)
    return replace(note, warning=False) if harmless else note


def _rank(drafts: list[Draft]) -> None:
    """Give the strata that are numbers their order, where the layout has not."""
    values_by_column: dict[tuple[int, str], list[str]] = {}
    for draft in drafts:
        for k, level in enumerate(draft.stratum):
            values_by_column.setdefault((k, level.column), []).append(level.label)
    levels = {key: labels.levels_of(key[1], values) for key, values in values_by_column.items()}
    for draft in drafts:
        draft.stratum = tuple(
            levels[k, level.column][level.label] if level.rank is None else level
            for k, level in enumerate(draft.stratum)
        )
