"""Find a measure that leans on a category of which the sample says next to nothing."""

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import evaluate
from squaretab.plugins.measure import Measure
from squaretab.results.base import Result
from squaretab.table.table import Table
from squaretab.text.words import listing

CODE = "unreliable_interval"
FEW = 5  # subjects in a row or a column
SPECK = 1e-15  # a mass that no measure feels, unless it disregards mass
NOTICEABLE = 0.25  # of a standard error


def fragility_notes(measure: Measure, table: Table, se: float | None) -> list[Note]:
    """Shrink the barely sampled rows and columns to specks, and move mass about within them.

    If the value follows, the measure gives a category its say however rare it is. Then neither
    the gradient nor a simulation from this table knows what other samples would give.
    """
    p, n = table.probabilities, table.sampling.effective_size or 1
    rows, columns = n * p.sum(axis=1) < FEW, n * p.sum(axis=0) < FEW
    thin = rows[:, None] | columns
    if not thin.any() or not p[~thin].any():
        return []
    r = len(p)
    uneven = np.sqrt(np.arange(1, r * r + 1)).reshape(r, r) / r**3
    arrangements = np.array([np.eye(r), np.eye(r, k=1), np.eye(r, k=-1), np.ones((r, r))]) + uneven
    found: Array = evaluate.values(measure, np.where(thin, SPECK * arrangements, p))
    found = found[np.isfinite(found)]
    if not found.size or np.ptp(found) <= NOTICEABLE * (se or 1 / n):
        return []
    names = listing(name for name, few in zip(table.categories, rows | columns, strict=True) if few)
    message = (
        f"Fewer than {FEW} subjects are in the row or column of {names}, and {measure.name} gives "
        "a category its say however rare it is, so its intervals may miss. Merge rare categories."
    )
    return [Note(CODE, message, warning=True)]


def cautions(*results: Result) -> list[Note]:
    """The warnings on these results' intervals, for whatever is built on them."""
    return list(dict.fromkeys(n for result in results for n in result.notes if n.code == CODE))
