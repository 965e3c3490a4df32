"""Give the columns their roles: as the user said, or else by the only plausible reading."""

from collections import Counter
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from itertools import combinations

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import counts
from squaretab.reading.records.header import Columns
from squaretab.reading.sources.sheet import NoTable, Sheet
from squaretab.table.labels import match, normalised, numeric_order
from squaretab.table.numbers import is_fraction
from squaretab.text.option_names import option, reading
from squaretab.text.option_names import options as spelt
from squaretab.text.words import listing

MOST_PAIRED = 200  # columns that are compared with each other
MOST_OCCASIONS = 12
_WEIGHT_NAMES = ("weight", "weights", "wt", "wgt")


def choose(found: Columns, sheet: Sheet, options: ReadOptions) -> None:
    def position(name: str) -> int:
        if (k := found.position(name)) is None:
            raise NoTable(f"{sheet.where}: {unknown('column', name, filter(None, found.names))}")
        if found.names.count(found.names[k]) > 1:
            raise InputError(f"{sheet.where} has two columns called {name!r}. Rename one.")
        return k

    def positions(*names: str | None) -> list[int]:
        return [position(name) for name in names if name]

    if not any(row.filled for row in found.sample) or not (found.full_rows or sheet.headed):
        raise NoTable(f"{sheet.where} has no data under its header.")
    found.by, found.where = positions(*options.by), positions(*options.where)
    found.design = positions(options.strata, options.cluster)
    found.weight = position(options.weight) if options.weight else None
    if options.count and (options.count != "none" or "none" in found.names):
        found.count = position(options.count)
    found.labels = positions(options.id, options.occasion, options.value) or positions(
        options.rows, options.columns, *options.panel_names
    )
    found.replicates = _replicates(found, sheet, options)
    if len(found.labels) < 2:
        found.labels = _sharing_pair(found, sheet, options)
    if options.count is None and not options.id:
        _choose_count(found, sheet, options)
    used = [k for k in (*found.labels, *found.by, found.count, found.weight) if k is not None]
    if twice := [k for k in used if used.count(k) > 1]:
        raise InputError(
            f"{sheet.where}: the column {found.names[twice[0]]!r} is named for two roles."
        )
    found.notes += _weight_notes(found, sheet)


def _replicates(found: Columns, sheet: Sheet, options: ReadOptions) -> list[int]:
    free, chosen = found.free, set()
    for pattern in options.replicate_weights:
        fitting = {k for k in free if fnmatchcase(found.names[k].casefold(), pattern.casefold())}
        if not fitting:
            raise NoTable(
                f"{sheet.where}: no column fits {option('replicate_weights', pattern)}, in which * "
                f"stands for any text. The columns are {listing(filter(None, found.names), 30)}."
            )
        chosen |= fitting
    if len(chosen) == 1:
        raise InputError(
            f"{sheet.where}: only the column {found.names[chosen.pop()]!r} fits "
            f"{option('replicate_weights')}. Give a pattern that fits them all, such as 'rep*'."
        )
    return sorted(chosen)


def _weight_notes(found: Columns, sheet: Sheet) -> list[Note]:
    unused = [found.names[k] for k in found.free]
    if found.weight is not None:
        return []
    if (name := sheet.saved_weight) and name in unused:
        message = (
            f"The file was saved with WEIGHT BY {name}, which is not applied. If it is a sampling "
            f"weight, use {option('weight', name)}; if it counts subjects, {option('count', name)}."
        )
        return [Note("weights_unused", message, warning=True)]
    message = "The column {!r} is not used. For sampling weights, use {}."
    return [
        Note("weights_unused", message.format(name, option("weight", name)), warning=True)
        for name in unused
        if name.casefold() in _WEIGHT_NAMES
    ]


def _suggestion(sheet: Sheet, options: ReadOptions, **more: object) -> str:
    """The user's own options, and these."""
    given = {each.name: getattr(options, each.name) for each in fields(ReadOptions)}
    given["sheet"] = sheet.name or options.sheet
    kept = {key: value for key, value in given.items() if value and key not in more}
    return f"Try: {reading(sheet.file, **more, **kept)}"


def _choose_count(found: Columns, sheet: Sheet, options: ReadOptions) -> None:
    # Nothing but its name tells a count from any other column of a file of several waves.
    verdict = counts.count_column(found, bool(options.design or options.panel_kind))
    names = [found.names[k] for k in verdict.rivals]
    if names:
        rows, columns = (found.names[k] for k in found.labels)
        more = {"rows": rows, "columns": columns, "count": names[0], **_strata(found, verdict)}
        command = _suggestion(sheet, options, **more)
        raise InputError(
            f"{sheet.where}: it is not clear whether {listing(map(repr, names))} holds the counts. "
            f"If each line is one subject, use {option('count', 'none')}. Otherwise name the "
            f"column. {command}"
        )
    found.count = verdict.column
    found.notes += verdict.notes


def _strata(found: Columns, verdict: counts.Verdict) -> dict[str, list[str]]:
    """For a suggestion: a column that tells apart the lines of one cell, if there is one."""
    lines = len(found.full_rows)
    if len(found.lines_per_cell(found.labels)) == lines:
        return {}
    for k in found.free[: counts.MOST_COLUMNS]:
        few = k != verdict.rivals[0] and 1 < len(found.levels(k)) <= lines / 3
        if few and len(found.lines_per_cell([*found.labels, k])) == lines:
            return {"by": [found.names[j] for j in (*found.by, k)]}
    return {}


def _sharing_pair(found: Columns, sheet: Sheet, options: ReadOptions) -> list[int]:
    given = found.labels
    free = [k for k in found.free[:MOST_PAIRED] if not counts.is_no_category(found, k)]
    levels = {k: set(map(normalised, found.levels(k))) for k in {*free, *given} - set(found.where)}
    pairs = [
        [a, b]
        for a, b in combinations(sorted(levels), 2)
        if set(given) <= {a, b}
        and 2 * len(levels[a] & levels[b]) >= max(len(levels[a]), len(levels[b]), 2)
    ]
    # In a long file, only the right pair gives each cell one line.
    unique = [pair for pair in pairs[:20] if set(found.lines_per_cell(pair).values()) == {1}]
    if len(pairs) > 1 and len(unique) == 1:
        pairs = unique
    if len(levels) == 2 and not pairs and _comparable(found, sorted(levels), sheet, options):
        pairs = [sorted(levels)]  # there is no other choice
    if not any(len(levels[a]) ** 2 == len(found.full_rows) for a, _ in unique):
        _refuse_two_lines(found, pairs, sheet, options)
    _refuse_no_header(found, sheet, options, pairs[0] if pairs else [])
    if len(pairs) != 1:
        raise _unclear(found, pairs, sheet, options)
    (pair,) = pairs
    if given and (pair[0] == given[0]) != bool(options.rows):
        pair.reverse()
    message = (
        f"The rows are taken from {found.names[pair[0]]!r} and the columns from "
        f"{found.names[pair[1]]!r}. To choose otherwise, use {option('rows')} and "
        f"{option('columns')}."
    )
    a, b = (levels[k] for k in pair)
    found.notes.append(
        Note("columns_chosen", message, len(levels) > 2 and 2 * len(a & b) <= len(a | b))
    )
    return pair


def _comparable(found: Columns, pair: list[int], sheet: Sheet, options: ReadOptions) -> bool:
    """Whether two columns have some code or label in common, or the user says how to join them."""
    a, b = ({*found.levels(k), *sheet.value_labels.get(found.names[k], {}).values()} for k in pair)
    return bool(options.merge or match(list(a), list(b)))


def _unclear(
    found: Columns, pairs: list[list[int]], sheet: Sheet, options: ReadOptions
) -> InputError:
    message = (
        f"{sheet.where}: {'several pairs of' if pairs else 'no two'} columns share their labels, "
        "so it is not clear which make the table. The columns are "
        f"{listing(filter(None, found.names), 30)}."
    )
    cure = f"Name two with {option('rows')} and {option('columns')}."
    if not pairs:
        return NoTable(f"{message} {cure}")
    levels = {k: set(found.levels(k)) for k in {k for pair in pairs for k in pair}}
    whole = {k for k in levels if not any(map(is_fraction, levels[k]))}
    best = [(a, b) for a, b in pairs if levels[a] == levels[b] and a in whole]
    if not best:
        return InputError(f"{message} {cure}")
    a, b = max(best, key=lambda pair: len(levels[pair[0]]))
    more = {"rows": found.names[a], "columns": found.names[b]}
    verdict = counts.count_column(replace(found, labels=[a, b]), bool(options.design))
    if (rivals := verdict.rivals or verdict.suspects) and options.count is None:
        more["count"] = found.names[rivals[0]]
    return InputError(f"{message} {_suggestion(sheet, options, **more)}")


def _refuse_no_header(found: Columns, sheet: Sheet, options: ReadOptions, pair: list[int]) -> None:
    labels = {label for k in pair for label in found.levels(k)}
    repeated = any(row.cells[: len(found.names)] == found.names for row in found.full_rows)
    # A header that comes again, in files joined end to end, has names that occur nowhere else.
    others = {
        row.cells[k] for row in found.full_rows for k in pair if row.cells != found.header.cells
    }
    names = {found.names[k] for k in pair}
    if pair and not sheet.headed and names <= (others if repeated else labels):
        numbers = spelt(labels="none", rows=pair[0] + 1, columns=pair[1] + 1)
        raise InputError(
            f"{sheet.place(found.header.line)} looks like data, not like a header. If the file has "
            f"no header, use {numbers}; if it has, name the columns with {option('rows')} and "
            f"{option('columns')}."
        )


def _refuse_two_lines(
    found: Columns, pairs: list[list[int]], sheet: Sheet, options: ReadOptions
) -> None:
    """Where each subject has a line for each occasion, two columns may agree by chance."""
    if not (panel := _panel(found)):
        return
    subject, occasion = panel
    subjects = len(found.lines_per_cell([subject]))
    changing = [
        k
        for k in found.free[:MOST_PAIRED]
        if k not in panel and subjects < len(found.lines_per_cell([subject, k]))
    ]
    values = [k for k in changing if 2 * len(found.levels(k)) <= len(found.full_rows)]
    if not values or any(set(pair) <= set(changing) for pair in pairs):
        return
    first, second = (numeric_order(found.levels(occasion)) or found.levels(occasion))[:2]
    value = min(values, key=lambda k: len(found.levels(k)))
    names = {"id": subject, "occasion": occasion, "value": value}
    more = {key: found.names[k] for key, k in names.items()} | {"rows": first, "columns": second}
    raise InputError(
        f"{sheet.where}: each {more['id']!r} has a line for each {more['occasion']!r}, so a line "
        f"is not a subject. {_suggestion(sheet, options, **more)}"
    )


def _panel(found: Columns) -> tuple[int, int] | None:
    """A column of subjects, and one of few occasions, that together tell the lines apart."""
    lines = len(found.full_rows)
    free = [k for k in found.free[:30] if found.names[k].casefold() not in counts.COUNT_NAMES]
    sizes = {k: Counter(found.cells(k)) for k in free}
    occasions = [k for k, size in sizes.items() if 1 < len(size) <= MOST_OCCASIONS]
    for subject, size in sizes.items():
        if 2 * sum(times > 1 for times in size.values()) > len(size):
            for k in occasions:
                few = max(size.values()) <= len(sizes[k]) < len(size) - 1
                dense = lines > counts.MOSTLY * len(size) * len(sizes[k])
                if few and dense and len(found.lines_per_cell([subject, k])) == lines:
                    return subject, k
    return None
