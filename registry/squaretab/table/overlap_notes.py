"""Warn of tables that were read apart from the same lines, and so would pass for independent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from squaretab.basics import Note
from squaretab.table.table import Table
from squaretab.text.option_names import option


def overlap_notes(tables: Sequence[Table]) -> list[Note]:
    for first, second in _candidate_pairs(tables):
        if first.sampling.overlaps_unnoticed(second.sampling):
            message = (
                f"{first.name!r} and {second.name!r} are read from lines of one file that may hold "
                "the same subjects, but are compared as if they did not, so differences and trends "
                f"may mislead. Read them together with {option('waves')} or {option('raters')}, or "
                f"give both a column that identifies the subjects as {option('cluster')}."
            )
            return [Note("same_subjects", message, warning=True)]
    return []


def _candidate_pairs(tables: Sequence[Table]) -> Iterator[tuple[Table, Table]]:
    """Those of one file. Of its many strata, each can overlap only with tables of its own label."""
    by_file = defaultdict(list)
    for table in tables:
        if lines := table.sampling.lines_read:
            by_file[lines.checksum].append((table, lines.chosen))
    for members in by_file.values():
        common_columns = set.intersection(*(set(chosen) for _, chosen in members))
        by_labels = defaultdict(list)
        splitting = [c for c in common_columns if all(len(own[c]) == 1 for _, own in members)]
        for table, chosen in members:
            by_labels[tuple(chosen[column] for column in splitting)].append(table)
        for alike in by_labels.values():
            yield from combinations(alike, 2)
