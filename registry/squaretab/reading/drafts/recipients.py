"""What a table may say of its file when each stratum's report goes to a recipient of its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from squaretab.basics import Note
from squaretab.reading.drafts.draft import Draft


@dataclass(frozen=True)
class FileNote(Note):
    """A note on the whole file, which may name or count what is in other strata.

    Under `each` it goes to the log. A report gets the notes that `for_recipient` gives for its
    value of the column: none, unless its own lines are affected.
    """

    for_recipient: Callable[[str], list[Note]] = field(default=lambda _: [], compare=False)


def about_the_file(
    notes: Iterable[Note], for_recipient: Callable[[str], list[Note]] = lambda _: []
) -> list[Note]:
    return [FileNote(note.code, note.message, note.warning, for_recipient) for note in notes]


def for_everyone(draft: Draft) -> Draft:
    """With its notes as plain data."""
    return replace(draft, notes=[Note(n.code, n.message, n.warning) for n in draft.notes])


def for_one_recipient(draft: Draft, value: str) -> Draft:
    notes = []
    for note in draft.notes:
        notes += note.for_recipient(value) if isinstance(note, FileNote) else [note]
    account = []
    for use in draft.account:
        is_other_sheet = use.kind == "sheets" and not use.used  # often named after a stratum
        account.append(replace(use, what="other sheets") if is_other_sheet else use)
    return replace(draft, notes=notes, account=account)


def file_warnings(drafts: Iterable[Draft]) -> list[str]:
    notes = dict.fromkeys(note for draft in drafts for note in draft.notes)
    return [note.message for note in notes if isinstance(note, FileNote) and note.warning]
