"""Subjects who are in a file twice, as when it was appended to itself."""

import re
from collections import Counter

from squaretab.basics import Note
from squaretab.reading.records.columns import Columns
from squaretab.reading.sources.sheet import Sheet, mostly
from squaretab.text.option_names import option

MAX_COLUMNS_SEARCHED = 10
MIN_SUBJECTS = 5
_IDENTIFIER = re.compile(
    r"(.*[\W_])?(id|identifier|subject|subj|patient|participant|person|respondent|case|record)"
    r"([\W_]?(id|no|nr|number))?|\w{1,6}id|seqn",
    re.IGNORECASE,
)


def repeated_subject_notes(columns: Columns, sheet: Sheet) -> list[Note]:
    """For a file with one line a subject, once all of it has been read."""
    used = [*columns.labels, *columns.by, *columns.where]
    cells = len(columns.lines_per_cell(columns.labels))
    for k in columns.free[:MAX_COLUMNS_SEARCHED]:
        times = Counter(columns.cells(k))
        named = _IDENTIFIER.fullmatch(columns.names[k]) and not columns.design
        if k in used or len(times) < (MIN_SUBJECTS if named else max(2 * cells, 4 * MIN_SUBJECTS)):
            continue
        if set(times.values()) == {1}:
            repeated = sheet.starts_again([k, *used])
        else:  # two eyes of one patient, or two people of one age, would differ somewhere
            are_copies = len(columns.lines_per_cell([k, *columns.labels])) == len(
                columns.lines_per_cell([k])
            )
            lines = columns.lines_per_cell([k]).values()
            repeated = are_copies and (
                mostly(lambda n: n > 1, lines) or sheet.starts_again([k, *used])
            )
        if repeated:
            message = (
                f"Identifiers in {columns.names[k]!r} come twice or more, with the same values, as "
                "in a file that was appended to itself. Each line is counted as a subject, so n is "
                f"too large. Remove the repeated lines; or if they belong together, use "
                f"{option('cluster', columns.names[k])}."
            )
            return [Note("subjects_repeated", message, warning=True)]
    return []
