"""Two lines a subject: join them."""

from collections.abc import Iterable, Iterator
from itertools import islice

from squaretab.errors import InputError, unknown
from squaretab.reading.drafts.codebook import shown
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.ledger import Ledger
from squaretab.reading.sources.sheet import Entry, Sheet
from squaretab.table.labels import normalised
from squaretab.table.missing import IN_RECORDS
from squaretab.text.option_names import option
from squaretab.text.words import listing

Both = list[Entry | None]


def joined(entries: Iterable[Entry], ledger: Ledger, options: ReadOptions) -> Iterator[Entry]:
    """One entry for each subject. One who has a single line has a missing label."""
    sheet, found = ledger.sheet, ledger.found
    labels = shown(sheet.value_labels.get(found.names[found.labels[1]], {}))
    if not (options.rows and options.columns):
        codes = dict.fromkeys(entry.labels[1] for entry in islice(entries, 10_000))
        raise InputError(
            f"{sheet.where}: say which occasion makes the rows and which the columns, with "
            f"{option('rows')} and {option('columns')}. The occasions are "
            f"{listing(labels.get(code, code) for code in codes)}."
        )
    code_of = {normalised(label): code for code, label in labels.items()}
    wanted = [options.rows, options.columns]
    side_of = {
        normalised(code_of.get(normalised(name), name)): side for side, name in enumerate(wanted)
    }
    if len(side_of) < 2:
        raise InputError(f"{option('rows')} and {option('columns')} must name different occasions.")
    subjects: dict[tuple[str, ...], Both] = {}
    seen: dict[str, int | None] = {}
    for entry in entries:
        subject, occasion, _, *rest = entry.labels
        if occasion not in seen:
            seen[occasion] = side_of.get(normalised(occasion))
        if (side := seen[occasion]) is None:
            ledger.unused["other occasions"] += entry.lines
        elif subject in IN_RECORDS:
            yield entry._replace(labels=("", "", *rest))
        else:
            both = subjects.setdefault((subject, *rest[: len(found.by)]), [None, None])
            if both[side] or entry.lines > 1:
                raise InputError(
                    f"{sheet.place(entry.line)}: subject {subject!r} has a second line for "
                    f"occasion {labels.get(occasion, occasion)!r}. Keep one with "
                    f"{option('where')}, or tell the subjects apart with {option('by')}."
                )
            both[side] = entry
    for side, name in enumerate(wanted):
        if seen and side not in seen.values():
            known = [labels.get(code, code) for code in seen]
            raise InputError(f"{sheet.where}: {unknown('occasion', name, known)}")
    for first, second in subjects.values():
        yield _subject(first, second, sheet)


def _subject(first: Entry | None, second: Entry | None, sheet: Sheet) -> Entry:
    entry = first or second
    assert entry is not None
    values = [line.labels[2] if line else "" for line in (first, second)]
    fault = entry.fault
    if first and second and not (fault := fault or second.fault):
        apart = first.replicates is not None and (first.replicates != second.replicates).any()
        what = "weight or count" if apart or first.mass != second.mass else ""
        if what := what or ("cluster or stratum" if first.labels[3:] != second.labels[3:] else ""):
            fault = InputError(
                f"{sheet.place(second.line)}: subject {entry.labels[0]!r} has another {what} on "
                f"{sheet.unit} {first.line}. Give both lines the same."
            )
    return entry._replace(labels=(*values, *entry.labels[3:]), fault=fault)
