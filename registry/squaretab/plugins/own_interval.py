"""The traits by which a measure takes part in its own inference."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from squaretab.basics import Array, Note, as_texts
from squaretab.errors import InputError
from squaretab.plugins.measure import Measure, trait_of


@dataclass(frozen=True)
class OwnInterval:
    """An interval from the literature, which a measure sets as its attribute `own_interval`.

    On a simple random sample it stands as the measure's calibrated interval, and decides its
    verdicts. Under weights or a design squaretab calibrates one by simulation, as for any measure.
    The p-value is read from the limits, unless the measure has an `OwnTest` too.

    Parameters
    ----------
    name : str
        How a sentence names it, such as "Wilson's score interval".
    limits : callable
        Given the r×r counts and the confidence level, it returns (low, high); or None to have
        squaretab calibrate on this table.
    notes : callable, optional
        Given the counts and the level, it returns the `Note`s that go with the interval.
    references : str or sequence of str, optional
        Citations, for the report's methods.

    Examples
    --------
    >>> from scipy.stats import binomtest
    >>> def exact_limits(counts, level):
    ...     return binomtest(int(counts[0, 0]), int(counts.sum())).proportion_ci(level)
    >>> class FirstCell(st.Measure):
    ...     name, bounds, model = "first_cell", (0, 1), None
    ...     own_interval = st.OwnInterval("Clopper and Pearson's interval", exact_limits)
    ...
    ...     def value(self, p):
    ...         return p[0, 0]
    >>> estimate = st.estimate([[3, 2], [1, 4]], FirstCell(), interval="calibrated")
    >>> round(estimate.low, 3), round(estimate.high, 3)
    (0.067, 0.652)
    """

    name: str
    limits: Callable[[Array, float], Any]
    _: KW_ONLY
    notes: Callable[[Array, float], Iterable[Note]] | None = None
    references: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name and callable(self.limits)):
            raise InputError("st.OwnInterval needs a name, and a function that gives the limits")
        object.__setattr__(self, "references", tuple(map(str, as_texts(self.references))))


@dataclass(frozen=True)
class OwnTest:
    """A test that a measure has its `null_value`, which it sets as its attribute `own_test`.

    On a simple random sample it gives the measure's p-value, and the calibrated interval holds
    `null_value` exactly when it does not reject.

    Parameters
    ----------
    name : str
        How a sentence names it, such as "the exact binomial test".
    pvalue : callable
        Given the r×r counts, it returns the p-value; or None where the test does not hold.

    Examples
    --------
    >>> from scipy.stats import binomtest
    >>> def exact_pvalue(counts):
    ...     return binomtest(int(counts[0, 0]), int(np.trace(counts))).pvalue
    >>> class Corners(st.Measure):
    ...     name, bounds = "corners", (-1, 1)
    ...     model = st.Model("equal_corners", "The diagonal's two cells are equal.")
    ...     own_test = st.OwnTest("the exact binomial test", exact_pvalue)
    ...
    ...     def value(self, p):
    ...         return p[0, 0] - p[1, 1]
    >>> estimate = st.estimate([[5, 2], [1, 0]], Corners(), interval="calibrated")
    >>> estimate.pvalue, estimate.low <= 0
    (0.0625, True)
    """

    name: str
    pvalue: Callable[[Array], float | None]

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name and callable(self.pvalue)):
            raise InputError("st.OwnTest needs a name, and a function that gives the p-value")


def own_test_of(measure: Measure) -> OwnTest | None:
    return None if measure.model is None else trait_of(measure, "own_test", OwnTest)


def own_interval_of(measure: Measure) -> OwnInterval | None:
    return trait_of(measure, "own_interval", OwnInterval)


def stands_for_model(measure: Measure) -> bool:
    """Whether it has its null value only where its model holds, so that one test serves both."""
    return measure.model is not None and bool(trait_of(measure, "stands_for_model", bool))


def compared_as_ratio(measure: Measure) -> bool:
    """Whether tables are compared on the measure's logarithm."""
    return bool(trait_of(measure, "compared_as_ratio", bool))
