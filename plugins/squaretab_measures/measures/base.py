"""The construction that the built-in measures share: groups of cells, and a mean over them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.measures import imbalance
from squaretab_measures.measures.groups import Groups, Reduce

IMBALANCE_FORMULA = (
    r"B(c)=1-\dfrac{1-\Sigma_k\,c_k^{\lambda+1}}{1-m^{-\lambda}},\quad "
    r"B(c)=1+\dfrac{\Sigma_k\,c_k\ln c_k}{\ln m}\ \ \mathrm{at}\ \lambda=0,\quad "
    r"c_1,\ldots,c_m\ \mathrm{the\ shares\ within\ a\ group}"
)


class GroupMeasure(st.Measure):
    """A summary over groups of cells, on stacks of tables and with an analytic gradient."""

    vectorised = True
    uses_diagonal = False
    family = "symmetry"
    groups: Groups

    def reduce(self, blocks: Sequence[Array], slopes: bool) -> tuple[Array, list[Array]]:
        """The summary of the groups and, if asked, its derivative by each of their cells."""
        raise NotImplementedError

    def value(self, p: Array) -> Any:
        return self._evaluate(p, self.reduce, slopes=False)[0]

    def gradient(self, p: Array) -> Array | None:
        return self._evaluate(p, self.reduce, slopes=True)[1]

    def value_and_gradient(self, p: Array) -> tuple[Any, Array | None]:
        return self._evaluate(p, self.reduce, slopes=True)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterable[st.Note]:
        return self.groups.notes(p, categories)

    def model_fit(self, p: Array) -> Array:
        return self.groups.fit(p)

    def _evaluate(self, p: Array, reduce: Reduce, slopes: bool) -> tuple[Any, Array | None]:
        p = np.asarray(p, dtype=float)
        # The core lays stacks out cell-major, in which case this copies nothing.
        stack = np.ascontiguousarray(p.reshape(-1, *p.shape[-2:]).transpose(1, 2, 0))
        with np.errstate(invalid="ignore", divide="ignore"):  # no mass: 0/0, undefined
            value, gradient = self.groups.evaluate(stack, reduce, slopes)
        if gradient is not None:
            gradient = gradient.transpose(2, 0, 1).reshape(p.shape)
        return value.reshape(p.shape[:-2])[()], gradient


class ArithmeticMeasure(GroupMeasure):
    """The arithmetic mean of the groups' imbalances: 0 when every group is equal."""

    bounds = (0.0, 1.0)
    lam = st.Parameter(
        0,
        above=-1,
        at_most=500,  # 4^λ overflows a little beyond
        symbol="λ",
        help="Degree of the diversity index: 0 is Shannon's entropy, 1 the Gini-Simpson index.",
    )

    def reduce(self, blocks: Sequence[Array], slopes: bool) -> tuple[Array, list[Array]]:
        return imbalance.arithmetic(blocks, self.lam, slopes)


class GeometricMeasure(ArithmeticMeasure):
    """The geometric mean of the pairs' imbalances: 0 when any pair is equal."""

    def reduce(self, blocks: Sequence[Array], slopes: bool) -> tuple[Array, list[Array]]:
        return imbalance.geometric(blocks, self.lam, slopes)

    def calibration_statistic(self, p: Array, n: int) -> Any:
        """The value, but with each imbalance raised by what chance alone gives a pair that size.

        One tie by luck takes the value itself to 0, and with it all that the other pairs say.
        """
        movers = n * (1 - np.trace(p, axis1=-2, axis2=-1)).reshape(-1)
        by_chance = (1 + self.lam) / (2 * imbalance.ceiling(2, self.lam))  # E(B) × pair's count

        def steadied(blocks: Sequence[Array], slopes: bool) -> tuple[Array, list[Array]]:
            mass, b, _ = imbalance.imbalance(blocks[0], self.lam, slopes=False)
            weight = mass / mass.sum(axis=0)
            floor = by_chance / (by_chance + weight * movers)
            return np.exp((weight * np.log(b + (1 - b) * floor)).sum(axis=0)), []

        return self._evaluate(p, steadied, slopes=False)[0]
