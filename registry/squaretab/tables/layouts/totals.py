"""Find and strip the totals that people keep beside their counts."""

import re
from collections.abc import Sequence

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import listing
from squaretab.tables import numbers

_TOTAL = re.compile(
    r"((grand|row|col|column)[ _.]?)?(totals?|sums?)|totale?s?|totaux|totaal|summe|(ins)?gesamt"
    r"|suma|somme|Σ|合計|総計|計|总计|合计",
    re.IGNORECASE,
)
_PERHAPS_TOTAL = re.compile(r"\(?all\)?|overall|margin|n|", re.IGNORECASE)  # or a real category


def says_total(label: str) -> bool:
    return _TOTAL.fullmatch(label.rstrip(":")) is not None


def stripped(
    values: Array, rows: Sequence[str] | None, columns: Sequence[str] | None, choice: str | None
) -> tuple[list[int], list[int], list[Note]]:
    """The rows and the columns to keep. `choice` is the user's --totals."""
    height, width = values.shape
    if choice == "no":
        return list(range(height)), list(range(width)), []
    whole = bool((values == np.rint(values)).all())
    half_unit = 0 if whole else numbers.rounding(np.unique(values)[:10_000])
    sides = [_Side("row", values, rows, half_unit), _Side("column", values.T, columns, half_unit)]
    found = [side.labelled() for side in sides]
    guessed = False
    left = [side.size - (k is not None) for side, k in zip(sides, found, strict=True)]
    # Unlabelled totals: the last line of the longer axis, or of both if they are equally long.
    if found == [None, None] or left[0] != left[1]:
        longer = [a for a in (0, 1) if found[a] is None and left[a] - left[1 - a] in (0, 1)]
        if longer and all(sides[a].may_end_in_total(choice == "yes") for a in longer):
            guessed = choice is None
            for a in longer:
                found[a] = sides[a].size - 1
    notes = [side.note(k, guessed) for side, k in zip(sides, found, strict=True) if k is not None]
    notes += [
        note for side, k in zip(sides, found, strict=True) if k is None for note in side.doubts()
    ]
    keep_rows, keep_columns = (
        [j for j in range(side.size) if j != k] for side, k in zip(sides, found, strict=True)
    )
    return keep_rows, keep_columns, notes


class _Side:
    """The rows of a matrix, or its columns."""

    def __init__(
        self, name: str, lines: Array, labels: Sequence[str] | None, half_unit: float
    ) -> None:
        self.name, self.lines, self.labels, self.size = name, lines, labels, len(lines)
        self.slack = self.size * half_unit

    def misses(self, k: int) -> Array:
        """Where line k is not the sum of the others."""
        others = self.lines.sum(axis=0) - self.lines[k]
        return np.flatnonzero(abs(others - self.lines[k]) > self.slack + 1e-14 * others)

    def labelled(self) -> int | None:
        for k, label in reversed(list(enumerate(self.labels or ()))):
            perhaps = _PERHAPS_TOTAL.fullmatch(label) and k in (0, self.size - 1)
            adds_up = perhaps and 2 * len(self.misses(k)) < self.lines.shape[1]
            if self.size > 2 and (says_total(label) or adds_up):
                return k
        return None

    def may_end_in_total(self, told: bool) -> bool:
        return self.size > 2 and (told or (self.lines[-1].any() and not self.misses(-1).size))

    def doubts(self) -> list[Note]:
        if not self.labels or self.labels[-1].casefold() != "all":
            return []
        message = f"{self.labels[-1]!r} is not the sum of the rest, so it is kept as a category."
        return [Note("totals_kept", f"{message} If it holds totals, use --totals yes.", True)]

    def note(self, k: int, guessed: bool) -> Note:
        label = self.labels[k] if self.labels else ""
        line = f"{self.name} {label!r}" if label else f"last {self.name}"
        if (misses := self.misses(k)).size:
            sums = self.lines.sum(axis=0) - self.lines[k]
            wrong = listing(
                f"{self.lines[k, j]:.10g} (the cells give {sums[j]:.10g})" for j in misses
            )
            message = (
                f"The totals in the {line} do not add up: {wrong}. They are left out; check the "
                "cells. If this is a category, use --totals no."
            )
            return Note("totals_mismatch", message, warning=True)
        if guessed and not says_total(label):
            message = (
                f"The {line} is exactly the sum of the others, so it is left out as totals. "
                "If it holds counts, use --totals no."
            )
            return Note("totals_guessed", message, warning=True)
        return Note("totals_stripped", f"The totals in the {line} are left out.")
