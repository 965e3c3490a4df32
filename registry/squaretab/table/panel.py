"""Several waves or raters of the same subjects, whose pairs are tables."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from squaretab.basics import Array
from squaretab.table.design import Design
from squaretab.table.overlap import PanelPair
from squaretab.table.sampling import Sampling

PanelKind = Literal["waves", "raters"]
MIN_OVERALL_RATERS = 3  # with two, their one table says it all


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Panel:
    """The subjects of one stratum, as the different patterns of their values."""

    id: str  # equal only for the same subjects
    kind: PanelKind
    names: tuple[str, ...]  # of the waves or raters
    patterns: Array  # shape (patterns, names): the positions of categories, or MISSING
    sampling: Sampling  # of a table of one column, with a cell for each pattern

    def __repr__(self) -> str:
        return f"<Panel of {len(self.names)} {self.kind}: {', '.join(self.names)}>"

    def pair(self, rows: int, columns: int) -> PanelPair:
        variances = self.sampling.sums if self.sampling.obstacle else self.sampling.own
        return PanelPair(self.id, (rows, columns), self.patterns, variances.ravel())

    def stored(self) -> "StoredPanel":
        sampling, squares = self.sampling, self.sampling.squared_weights
        return StoredPanel(
            id=self.id,
            kind=self.kind,
            names=self.names,
            patterns=self.patterns,
            counts=sampling.sums.ravel(),
            n=sampling.n,
            squared_weights=None if squares is None else squares.ravel(),
            design=sampling.design,
        )


@dataclass(frozen=True, kw_only=True)
class StoredPanel:
    """A panel as results files hold it: once, however many tables it has."""

    id: str
    kind: PanelKind
    names: tuple[str, ...]
    patterns: Any
    counts: Any
    n: int | float | None
    squared_weights: Any = None
    design: Design | None = None

    def panel(self) -> Panel:
        def as_column(values: Any) -> Array:
            return np.array(values, float).reshape(len(self.patterns), 1)

        squares = None if self.squared_weights is None else as_column(self.squared_weights)
        sampling = Sampling(as_column(self.counts), self.n, squares, self.design)
        patterns = np.array(self.patterns, np.int16).reshape(-1, len(self.names))
        return Panel(
            id=self.id, kind=self.kind, names=self.names, patterns=patterns, sampling=sampling
        )
