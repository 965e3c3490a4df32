"""The construction that the built-in measures share: groups of cells, and a mean over them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.measures import imbalance
from squaretab_measures.measures.groups import Groups
from squaretab_measures.measures.stacks import StackMeasure, ValueAndGradient, on_cell_major

IMBALANCE_FORMULA = (
    r"B(c)=1-\dfrac{1-\Sigma_k\,c_k^{\lambda+1}}{1-m^{-\lambda}},\quad "
    r"B(c)=1+\dfrac{\Sigma_k\,c_k\ln c_k}{\ln m}\ \ \mathrm{at}\ \lambda=0,\quad "
    r"c_1,\ldots,c_m\ \mathrm{the\ shares\ within\ a\ group}"
)
# Below this λ, B changes so abruptly as a cell empties that no interval is reliable.
MIN_RELIABLE_LAMBDA = -0.5


class GroupMeasure(StackMeasure):
    """A summary over groups of cells, on stacks of tables and with an analytic gradient."""

    uses_diagonal = False
    family = "symmetry"
    grouping: Groups

    def _grouping(self, r: int) -> Groups:
        return self.grouping

    def reduce(self, blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
        """The summary of the groups and, if asked, its derivative by each of their cells."""
        raise NotImplementedError

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        return self._grouping(len(p)).evaluate(p, self.reduce, with_gradient)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterable[st.Note]:
        return self._grouping(len(p)).notes(p, categories)

    def model_fit(self, p: Array) -> Array | None:
        return self._grouping(len(p)).fit(p)


class AngleMeasure(GroupMeasure):
    """The mean angle of pairs from the even split: -1 if each first member takes all, 1 if none."""

    bounds = (-1.0, 1.0)

    def reduce(self, blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
        first, second = blocks[0]
        mass = first + second
        total = mass.sum(axis=0)
        # θ - π/4 = arctan(x), x = (second - first) / (second + first): exactly 0 on an equal pair.
        x = (second - first) / (mass + (mass == 0))
        angle = np.arctan(x) / (np.pi / 4)
        value = (mass * angle).sum(axis=0) / total
        if not with_gradient:
            return value, []
        by_x = (4 / np.pi) / (1 + x * x)  # the derivative of the angle
        by_both = angle - value - x * by_x
        return value, [np.stack([by_both - by_x, by_both + by_x]) / total]


class ArithmeticMeasure(GroupMeasure):
    """The arithmetic mean of the groups' imbalances: 0 when every group is equal."""

    _mean_of_imbalances = staticmethod(imbalance.arithmetic)
    bounds = (0.0, 1.0)
    lam = st.Parameter(
        0,
        above=-1,
        at_most=imbalance.MAX_LAMBDA,
        symbol="λ",
        help="Degree of the diversity index: 0 is Shannon's entropy, 1 the Gini-Simpson index.",
    )

    def reduce(self, blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
        return self._mean_of_imbalances(
            imbalance.of_blocks(blocks, self.lam, with_gradient), with_gradient
        )

    def at_split(self, d: Array) -> Array:
        """The mean when every pair splits d to 1 - d."""
        return imbalance.of_split(d, self.lam)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterable[st.Note]:
        notes = list(super().notes(p, categories))
        codes = {note.code for note in notes}
        has_zero = "zero_cell" in codes or "empty_group" in codes
        if self.lam < MIN_RELIABLE_LAMBDA and has_zero and "undefined" not in codes:
            message = (
                f"With λ below {MIN_RELIABLE_LAMBDA} and a count of 0, no interval can be trusted: "
                "one more subject in that cell would move the estimate far. Use a larger λ."
            )
            notes.append(st.Note("unreliable_interval", message, warning=True))
        return notes


class GeometricMeasure(ArithmeticMeasure):
    """The geometric mean of the groups' imbalances: 0 when any group is equal."""

    _mean_of_imbalances = staticmethod(imbalance.geometric)

    def calibration_statistic(self, p: Array, n: int) -> Any:
        """The value, but with each imbalance raised by what chance alone gives a group that size.

        One tie by luck takes the value itself to 0, and with it all that the other groups say.
        """
        subjects = n * self._mass_of_groups(p)

        def smoothed(blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
            return self._mean_of_imbalances(
                imbalance.smoothed(blocks, self.lam, subjects), with_gradient
            )

        def evaluate(stack: Array, with_gradient: bool) -> ValueAndGradient:
            return self._grouping(len(stack)).evaluate(stack, smoothed, with_gradient)

        return on_cell_major(evaluate, p, with_gradient=False)[0]

    def _mass_of_groups(self, p: Array) -> Array:
        """The mass of all groups, for each table: here the movers."""
        return (1 - np.trace(p, axis1=-2, axis2=-1)).reshape(-1)
