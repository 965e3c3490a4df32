"""What a table has in common with others from its file: subjects, or at least lines."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array

MISSING = -1  # in a pattern, in place of a category's position


@dataclass(frozen=True, eq=False)
class PanelPair:
    """The place of a table in its panel, whose other tables count the same subjects."""

    panel_id: str
    pair: tuple[int, int]  # the waves or raters that make its rows and its columns
    patterns: Array  # the panel's
    pattern_variances: Array  # in proportion to what each pattern's subjects add to a variance

    def cells(self, r: int) -> tuple[Array, Array]:
        """The patterns that are in this table, and the cell of each."""
        rows, columns = (self.patterns[:, k] for k in self.pair)
        inside = np.flatnonzero((rows != MISSING) & (columns != MISSING))
        return inside, rows[inside].astype(int) * r + columns[inside]


@dataclass(frozen=True)
class LinesRead:
    """Which lines of a file of records a table was made from."""

    sheet: tuple[object, ...]  # whatever tells it from the file's other sheets and ranges
    chosen: Mapping[str, frozenset[str]]  # the labels kept, for each column of --by and --where
    checksum: str = ""  # of the file

    def may_overlap(self, other: "LinesRead") -> bool:
        if (self.checksum, self.sheet) != (other.checksum, other.sheet):
            return False
        columns = self.chosen.keys() & other.chosen.keys()
        return all(self.chosen[column] & other.chosen[column] for column in columns)
