"""The construction of the built-in measures, for plugins. docs/plugin-reference.md describes it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from squaretab import Array
from squaretab_measures.measures.base import IMBALANCE_FORMULA, ArithmeticMeasure, GeometricMeasure
from squaretab_measures.measures.sums import Sums, symbols

WEIGHTS = r"w_g\propto\mathrm{the\ mass\ of\ the\ group}\ g"


class DivergenceMeasure(ArithmeticMeasure):
    """The mean imbalance of groups that should be equal. Give `name`, `model` and `groups`."""

    family = "other"
    uses_diagonal = True
    conditional: bool = False
    formula: str | Sequence[str] = (rf"\sum_g w_g\,B(c_g),\quad {WEIGHTS}", IMBALANCE_FORMULA)

    def groups(self, p: Array) -> Iterable[Iterable[Any]]:
        """The groups, each of two or more cells or sums of cells. The r×r p holds symbols."""
        raise NotImplementedError(f"{self.name} needs a method `groups(self, p)`")

    def _grouping(self, r: int) -> Sums:
        return _sums(_State(self, id(self), repr(vars(self))), r)


class GeometricDivergenceMeasure(DivergenceMeasure, GeometricMeasure):
    """The geometric mean, for a model which says that at least one group is equal."""

    formula: str | Sequence[str] = (rf"\prod_g B(c_g)^{{w_g}},\quad {WEIGHTS}", IMBALANCE_FORMULA)

    def _compared(self, p: Array) -> Array:
        in_members = self._grouping(p.shape[-1]).matrix.sum(axis=0)
        return p.reshape(-1, len(in_members)) @ in_members

    def model_pvalue(self, counts: Array) -> float:
        return float(max(self._grouping(len(counts)).pvalues(counts)))


@dataclass(frozen=True)
class _State:
    """A measure as it is now. Its groups cannot be kept on it: a grid sets parameters on copies."""

    measure: DivergenceMeasure = field(compare=False)
    identity: int
    attributes: str


@lru_cache(maxsize=32)
def _sums(state: _State, r: int) -> Sums:
    return Sums(state.measure.groups(symbols(r)), r, state.measure.conditional)
