"""What must hold for a category measure: the checks of a measure, and two about its categories."""

import functools
from collections.abc import Callable
from itertools import chain

import numpy as np

from squaretab.basics import Array
from squaretab.plugins.category_measure import CategoryMeasure, OneCategory, against_rest
from squaretab.plugins.guard import guarded, read_only, real_array
from squaretab.testing.probe import MeasureProbe, require, same

PLACES = 3  # the first, the middle and the last category


class _CategoryBySize(OneCategory):
    """Stands for another place at each size of table.

    So a check of a measure does not fail for a category that is constant by definition.
    """

    def __init__(self, whole: CategoryMeasure, turn: int) -> None:
        super().__init__(whole, turn, whole.min_size)
        self.bounds = whole.bounds

    def index_among(self, r: int) -> int:
        return (0, r // 2, r - 1)[(r + self.index) % PLACES]


class CategoryProbe(MeasureProbe):
    def __init__(self, measure: CategoryMeasure) -> None:
        super().__init__(measure, fitters=())
        self.whole = measure

    def values(self, counts: Array) -> Array:
        """Of all the categories."""
        self.last = counts
        with guarded():
            values = self.whole.value(read_only(counts / counts.sum()))
        return real_array(values, (len(counts),), "value")


def of_each_place(check: Callable[[MeasureProbe], None]) -> Callable[[CategoryProbe], None]:
    """A check of a measure, run in turn until it has met each place at each size."""

    @functools.wraps(check)
    def run(probe: CategoryProbe) -> None:
        for turn in range(PLACES):
            probe.measure = one = _CategoryBySize(probe.whole, turn)
            try:
                check(probe)
            except AssertionError as error:
                category = one.index_among(len(probe.last)) + 1
                raise AssertionError(f"for category {category}, {error}") from None

    return run


def permutation(probe: CategoryProbe) -> None:
    """Each category keeps its value when the categories are put in another order."""
    rng = np.random.default_rng(3)
    for counts in probe.full():
        order = rng.permutation(len(counts))
        moved, values = probe.values(counts[np.ix_(order, order)]), probe.values(counts)
        require(
            same(moved, values[order]),
            f"needs_order is False, but the order {(order + 1).tolist()} changes the values from "
            f"{values[order].round(6).tolist()} to {moved.round(6).tolist()}",
        )


def one_against_rest(probe: CategoryProbe) -> None:
    """Merging all the other categories leaves a category's value as it is."""
    for counts in chain(probe.full(), probe.sparse(per_size=1)):
        merged = [probe.values(table)[0] for table in against_rest(counts, range(len(counts)))]
        values = probe.values(counts)
        require(
            same(np.array(merged), values),
            f"one_against_rest is True, but merging the other categories changes the values from "
            f"{values.round(6).tolist()} to {np.round(merged, 6).tolist()}",
        )
