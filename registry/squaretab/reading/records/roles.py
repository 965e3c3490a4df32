"""Give the columns their roles: as the user said, or else by the only plausible reading."""

from dataclasses import replace
from fnmatch import fnmatchcase

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns
from squaretab.reading.records.counts import choose_count
from squaretab.reading.records.pairs import choose_pair
from squaretab.reading.sources.sheet import NoTable, Sheet
from squaretab.text.option_names import option
from squaretab.text.words import listing

_WEIGHT_NAMES = ("weight", "weights", "wt", "wgt")


def with_roles(header: Columns, sheet: Sheet, options: ReadOptions) -> Columns:
    def positions(*names: str | None) -> list[int]:
        return [_position(name, header, sheet) for name in names if name]

    if not any(row.filled for row in header.sample) or not (header.full_rows or sheet.headed):
        raise NoTable(f"{sheet.where} has no data under its header.")
    columns = replace(header, evidence=[], notes=[])
    columns.by, columns.where = positions(*options.by), positions(*options.where)
    columns.design = positions(options.strata, options.cluster)
    columns.weight = next(iter(positions(options.weight)), None)
    if options.count != "none" or "none" in header.names:
        columns.count = next(iter(positions(options.count)), None)
    columns.labels = positions(options.id, options.occasion, options.value)
    columns.labels = columns.labels or positions(
        options.rows, options.columns, *options.panel_names
    )
    columns.replicates = _replicates(columns, sheet, options)
    if len(columns.labels) < 2:
        choose_pair(columns, sheet, options)
    else:
        columns.evidence.append("the columns are named")
    if options.count is None and not options.id:
        choose_count(columns, sheet, options)
    used = [*columns.labels, *columns.by, columns.count, columns.weight]
    if twice := [header.names[k] for k in used if k is not None and used.count(k) > 1]:
        raise InputError(f"{sheet.where}: the column {twice[0]!r} is named for two roles.")
    if columns.weight is None:
        columns.notes += _unused_weight_notes([header.names[k] for k in columns.free], sheet)
    return columns


def _position(name: str, header: Columns, sheet: Sheet) -> int:
    if not header.has(name):
        raise NoTable(f"{sheet.where}: {unknown('column', name, filter(None, header.names))}")
    if header.names.count(header.names[header.position(name)]) > 1:
        raise InputError(f"{sheet.where} has two columns called {name!r}. Rename one.")
    return header.position(name)


def _replicates(columns: Columns, sheet: Sheet, options: ReadOptions) -> list[int]:
    names, chosen = columns.names, set()
    for pattern in options.replicate_weights:
        fitting = {k for k in columns.free if fnmatchcase(names[k].casefold(), pattern.casefold())}
        if not fitting:
            raise NoTable(
                f"{sheet.where}: no column fits {option('replicate_weights', pattern)}, in which * "
                f"stands for any text. The columns are {listing(filter(None, names), 30)}."
            )
        chosen |= fitting
    if len(chosen) == 1:
        raise InputError(
            f"{sheet.where}: only the column {names[chosen.pop()]!r} fits "
            f"{option('replicate_weights')}. Give a pattern that fits them all, such as 'rep*'."
        )
    return sorted(chosen)


def _unused_weight_notes(unused: list[str], sheet: Sheet) -> list[Note]:
    if (name := sheet.saved_weight) and name in unused:
        message = (
            f"The file was saved with WEIGHT BY {name}, which is not applied. If it is a sampling "
            f"weight, use {option('weight', name)}; if it counts subjects, {option('count', name)}."
        )
        return [Note("weights_unused", message, warning=True)]
    message = "The column {!r} is not used. For sampling weights, use {}."
    names = [name for name in unused if name.casefold() in _WEIGHT_NAMES]
    return [Note("weights_unused", message.format(x, option("weight", x)), True) for x in names]
