"""Warn of a measure that depends heavily on a category with hardly any subjects."""

from itertools import compress

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import evaluate
from squaretab.plugins.measure import Measure
from squaretab.results.base import Result
from squaretab.table.table import Table
from squaretab.text.words import listing

NOTE_CODE = "unreliable_interval"
MIN_SUBJECTS = 5  # in a row or a column
NEGLIGIBLE_MASS = 1e-15  # too little to move a measure that weights categories by their size
NOTICEABLE_CHANGE = 0.25  # in standard errors


def fragility_notes(measure: Measure, table: Table, se: float | None) -> list[Note]:
    """Shrink the barely sampled rows and columns to almost nothing, and rearrange their cells.

    If the value still changes, the measure counts a category in full however rare it is. Then
    neither the gradient nor a simulation from this table knows what other samples would give.
    """
    p, n = table.probabilities, table.sampling.effective_size or 1
    rare_rows = n * p.sum(axis=1) < MIN_SUBJECTS
    rare_columns = n * p.sum(axis=0) < MIN_SUBJECTS
    rare_cells = rare_rows[:, None] | rare_columns
    if not rare_cells.any() or not p[~rare_cells].any():
        return []
    r = len(p)
    tie_breaker = np.sqrt(np.arange(1, r * r + 1)).reshape(r, r) / r**3
    arrangements = (
        np.array([np.eye(r), np.eye(r, k=1), np.eye(r, k=-1), np.ones((r, r))]) + tie_breaker
    )
    values: Array = evaluate.values(
        measure, np.where(rare_cells, NEGLIGIBLE_MASS * arrangements, p)
    )
    values = values[np.isfinite(values)]
    if not values.size or np.ptp(values) <= NOTICEABLE_CHANGE * (se or 1 / n):
        return []
    names = listing(compress(table.categories, rare_rows | rare_columns))
    message = (
        f"Fewer than {MIN_SUBJECTS} subjects are in the row or column of {names}, and "
        f"{measure.name} gives a category its say however rare it is, so its intervals may miss. "
        "Merge rare categories."
    )
    return [Note(NOTE_CODE, message, warning=True)]


def reliability_warnings(*results: Result) -> list[Note]:
    """The warnings on these results' intervals, for whatever is built on them."""
    notes = dict.fromkeys(note for result in results for note in result.notes)
    return [note for note in notes if note.code == NOTE_CODE]
