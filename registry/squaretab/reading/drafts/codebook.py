"""A category is its code, and a label is how it is shown."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from squaretab.basics import Note
from squaretab.reading.sources.sheet import NoTable
from squaretab.text.option_names import option
from squaretab.text.words import did_you_mean, listing


def shown(labels: Mapping[str, str]) -> dict[str, str]:
    """A different text for every code: its label, and the code too where labels are repeated."""
    times = Counter(label or code for code, label in labels.items())

    def text(code: str, label: str) -> str:
        if label == code or (label and times[label] == 1):
            return label
        return f"{label} ({code})" if any(c.isalnum() for c in label) else code

    return {code: text(code, label) for code, label in labels.items()}


def _plain(value: str) -> str:
    """The same for 1 and 1.0, and for true and TRUE. All else must be typed as it is."""
    if value.lower() in ("true", "false"):
        return value.lower()
    return re.sub(r"^(-?\d+)\.0+$", r"\1", value)


class Wanted:
    """Says whether a column's code is one of the user's values, which may be codes or labels."""

    def __init__(self, column: str, values: Sequence[str], declared: Mapping[str, str]) -> None:
        self.column, self.values, self.declared = column, values, declared
        self.shown = shown(declared)
        self.seen: dict[str, list[str]] = {}

    def __call__(self, code: str) -> bool:
        if code not in self.seen:
            labels = {self.declared.get(code, code), self.shown.get(code, code)}
            self.seen[code] = [
                value
                for value in self.values
                # A value that is some code's label does not name another code as well.
                if value in labels or (_plain(value) == _plain(code) and not self._is_label(value))
            ]
        return bool(self.seen[code])

    def _is_label(self, value: str) -> bool:
        return value in self.shown.values()

    def notes(self, where: str) -> list[Note]:
        """On values that no line had. If that is all of them, there is no table."""
        met = {value for values in self.seen.values() for value in values}
        if not (absent := [value for value in self.values if value not in met]):
            return []
        known = [self.shown.get(code, code) for code in self.seen if code]
        message = (
            f"{option('where')} asks for {listing(map(repr, absent))}, which the column "
            f"{self.column!r} does not have.{did_you_mean(absent[0], known[:1000])}"
        )
        if not met:
            raise NoTable(f"{where}: {message} Its values are {listing(known, 20)}.")
        return [Note("where_unmatched", message, warning=True)]
