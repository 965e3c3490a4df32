"""Why a model is not fitted to a table, or a test not run on it."""

import math

from squaretab.basics import Note
from squaretab.inference.common.applicability import obstacle
from squaretab.plugins.kinds import Fitter, HypothesisTest, two_categories_only
from squaretab.table.table import Table


def obstacle_to(item: Fitter | HypothesisTest, table: Table, named: bool) -> Note | None:
    """The reason, if any. Unless `named`, a slow one is skipped: by size, never by the clock."""
    sampling = table.sampling
    if sampling.obstacle:
        return Note("not_applicable", f"It is withheld: {sampling.obstacle}.")
    if reason := obstacle(item, table):
        return reason
    if two_categories_only(item) and len(table.counts) > 2:
        return Note("not_applicable", "It is for tables of two categories.")
    if isinstance(item, HypothesisTest) and item.needs_whole_counts:
        if not sampling.simple:
            message = "It is withheld: an exact test has no form for weights or a design."
            return Note("not_applicable", message)
        if table.counts.dtype.kind == "f":
            return Note("not_applicable", "An exact test needs counts that are whole numbers.")
    if named or item.slow_above is None:
        return None
    max_size, circumstance = item.slow_above, ""
    if not sampling.simple:  # it may be run again for about every cell
        max_size, circumstance = min(max_size, math.isqrt(2 * max_size)), " under a design"
    if len(table.counts) <= max_size:
        return None
    message = (
        f"It is skipped, being slow above {max_size} categories{circumstance}. Ask for it by name."
    )
    return Note("too_slow", message)
