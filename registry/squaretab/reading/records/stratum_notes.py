"""Warnings about the columns of strata, each with what it says to one recipient under `each`."""

from collections.abc import Collection, Mapping, Sequence

from squaretab.basics import Note
from squaretab.reading.drafts.account import counted
from squaretab.reading.drafts.recipients import about_the_file
from squaretab.reading.records.strata import Stratum
from squaretab.table.categories import similar_label_notes
from squaretab.table.labels import normalised
from squaretab.text.option_names import option
from squaretab.text.words import listing


def alike_strata_notes(labels: list[str], position: int, strata: Collection[Stratum]) -> list[Note]:
    """On the `labels` of the column at this position among the columns of strata."""

    def for_recipient(value: str) -> list[Note]:
        if position > 0:
            own = [stratum[position].label for stratum in strata if stratum[0].label == value]
            return similar_label_notes(own, kind="strata")
        if list(map(normalised, labels)).count(normalised(value)) < 2:
            return []
        message = (
            f"The file also has lines under a label that differs from {value!r} only in case or "
            "spelling. They are left out here. If they belong here, spell them alike in the data."
        )
        return [Note("labels_alike", message, warning=True)]

    return about_the_file(similar_label_notes(labels, kind="strata"), for_recipient)


def missing_stratum_notes(
    subjects: Mapping[str, float], columns: Sequence[str], missing_codes: Sequence[str]
) -> list[Note]:
    """`subjects` counts those in no stratum, by their label in the first column ("" for none)."""

    def notes(whose: str, number: float, columns: Sequence[str]) -> list[Note]:
        if not number:
            return []
        message = (
            f"Of {whose}, {counted(number, 'subject')} can be in no table, as the stratum "
            f"({listing(map(repr, columns))}) is missing."
        )
        if written := list(filter(None, dict.fromkeys(missing_codes))):
            cure = option("keep", written)
            message += f" If {listing(map(repr, written))} is a stratum, use {cure}."
        return [Note("missing_dropped", message, warning=True)]

    def for_recipient(value: str) -> list[Note]:
        return notes(repr(value), subjects.get(value, 0), columns[1:])

    return about_the_file(notes("the whole file", sum(subjects.values()), columns), for_recipient)
