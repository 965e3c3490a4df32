"""Several raters: a measure for each pair of them, and who agrees least with the others."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from squaretab import Array, MeasureInfo, Table
from squaretab_reports.view import View
from squaretab_reports.words import group_by


@dataclass(frozen=True)
class RaterPairs:
    """The pairs of one stratum."""

    stratum: str  # empty unless the file was split
    raters: tuple[str, ...]
    values: Array  # symmetric, with NaN on the diagonal and where a pair has no value

    @property
    def means(self) -> list[float]:
        """Each rater's mean over the pairs that have a value."""
        known = [row[~np.isnan(row)] for row in self.values]
        return [float(row.mean()) if len(row) else np.nan for row in known]

    @property
    def least_agreeing(self) -> list[int]:
        """More than one where they tie."""
        return np.flatnonzero(np.isclose(self.means, np.nanmin(self.means))).tolist()


def stratum_of(table: Table) -> str:
    """Its last level is the pair of raters."""
    return ", ".join(level.label for level in table.stratum[:-1])


def rater_pairs(view: View, info: MeasureInfo) -> Iterator[RaterPairs]:
    tables = [table for table in view.tables if table.panel and table.panel.kind == "raters"]
    for (_, stratum), own in group_by(tables, lambda t: (t.source, stratum_of(t))).items():
        raters = tuple(dict.fromkeys(name for t in own for name in (t.rows, t.columns)))
        values = np.full((len(raters), len(raters)), np.nan)
        for table in own:
            row, column = raters.index(table.rows), raters.index(table.columns)
            values[row, column] = values[column, row] = view.estimate(table, info).value
        if len(raters) > 2 and not np.isnan(values).all():
            yield RaterPairs(stratum, raters, values)
