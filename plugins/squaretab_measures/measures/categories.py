"""Results for each category. Each is a ratio of sums over its 2×2 table against the rest."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells
from squaretab_measures.measures import paired
from squaretab_measures.measures.margins import NetChange

# How often a ratio's two sums count the cells of a category: on the diagonal, in the rest of its
# row, in the rest of its column, and elsewhere.
Coefficients = tuple[int, int, int, int]


class CategoryRatio(st.CategoryMeasure):
    numerator: Coefficients
    denominator: Coefficients
    undefined_message = ""  # for the categories, {}, whose denominator is 0

    gives_way = True
    needs_order = False
    vectorised = True
    one_against_rest = True

    def value(self, p: Array) -> Array:
        parts = _parts(p)
        return (parts @ self.numerator) / (parts @ self.denominator)

    def gradient(self, p: Array) -> Array:
        divisor = _parts(p) @ self.denominator
        by_part = (self.numerator - self.value(p)[..., None] * self.denominator) / divisor[
            ..., None
        ]
        category, row, column = np.indices((p.shape[-1],) * 3)
        return by_part[..., category, 2 * (row != category) + (column != category)]

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        if (is_empty := _parts(p) @ self.denominator == 0).any():
            where = cells.name_categories(categories, is_empty)
            yield st.Note("undefined", self.undefined_message.format(where))


def _parts(p: Array) -> Array:
    """Each category's mass in the four kinds of cell, of shape (..., r, 4)."""
    both = np.einsum("...ii->...i", p)
    row, column = p.sum(axis=-1), p.sum(axis=-2)
    elsewhere = row.sum(axis=-1, keepdims=True) - row - column + both
    return np.stack([both, row - both, column - both, elsewhere], axis=-1)


class CategoryChange(CategoryRatio):
    """A category's share of the columns, less its share of the rows."""

    name = "category_change"
    symbol = "Δ_i"
    title = "Change in share"
    family = "margins"
    numerator, denominator = (0, -1, 1, 0), (1, 1, 1, 1)
    bounds = (-1.0, 1.0)
    bound_meanings = ("it has all of the rows and none of the columns", "the reverse")
    wording = st.Wording(noun="change in share", percent=True)
    formula = r"\Delta_i=p_{+i}-p_{i+}"

    @property
    def own_interval(self) -> st.OwnInterval:
        tango = NetChange.own_interval
        return st.OwnInterval(tango.name, self._limits, references=tango.references)

    def _limits(self, counts: Array, level: float) -> list[tuple[float, float]]:
        n = float(counts.sum())
        parts = _parts(counts).tolist()
        return [paired.tango_limits(gained, lost, n, level) for _, lost, gained, _ in parts]


class CategoryShare(CategoryRatio):
    """The diagonal cell's share of some of the category's cells."""

    family = "agreement"
    bounds = (0.0, 1.0)

    @property
    def own_interval(self) -> st.OwnInterval:
        return st.OwnInterval(
            "Clopper and Pearson's interval",
            self._limits,
            references="Clopper and Pearson (1934). Biometrika 26, 404-413.",
        )

    def _limits(self, counts: Array, level: float) -> Array:
        """The value is k s / (k s + 1 - s), if it counts the diagonal k times.

        There s is the diagonal's binomial share of the subjects in the denominator.
        """
        parts, k = _parts(counts), self.numerator[0]
        shares = _clopper_pearson(parts[:, 0], parts[:, 1:] @ self.denominator[1:], level)
        return k * shares / (k * shares + (1 - shares))


def _clopper_pearson(successes: Array, failures: Array, level: float) -> Array:
    """Exact binomial limits, a pair in each row. The counts need not be whole."""
    from scipy.special import betaincinv

    tail = (1 - level) / 2
    low = np.where(successes > 0, betaincinv(successes, failures + 1, tail), 0)
    high = np.where(failures > 0, betaincinv(successes + 1, failures, 1 - tail), 1)
    return np.column_stack([low, high])


class SpecificAgreement(CategoryShare):
    """Of all the times that a row or a column names the category, the share in which the other
    names it too. It is also called F1, and the Dice coefficient.
    """

    name = "specific_agreement"
    symbol = "F_1"
    title = "Specific agreement (F1)"
    numerator, denominator = (2, 0, 0, 0), (2, 1, 1, 0)
    undefined_message = "The row and the column are both empty for {}."
    bound_meanings = ("row and column never both name it", "they always name it together")
    wording = st.Wording(noun="specific agreement", percent=True)
    formula = r"F_1=2p_{ii}/(p_{i+}+p_{+i})"


class Recall(CategoryShare):
    """The share of a category's row that is on the diagonal. With the truth in the rows, it is also
    called sensitivity, and producer's accuracy.
    """

    name = "recall"
    title = "Recall"
    numerator, denominator = (1, 0, 0, 0), (1, 1, 0, 0)
    undefined_message = "The row is empty for {}."
    bound_meanings = ("none of its row is on the diagonal", "all of it is")
    wording = st.Wording(noun="recall", percent=True)
    formula = r"p_{ii}/p_{i+}"


class Precision(CategoryShare):
    """The share of a category's column that is on the diagonal. With the truth in the rows, it is
    also called positive predictive value, and user's accuracy.
    """

    name = "precision"
    title = "Precision"
    numerator, denominator = (1, 0, 0, 0), (1, 0, 1, 0)
    undefined_message = "The column is empty for {}."
    bound_meanings = ("none of its column is on the diagonal", "all of it is")
    wording = st.Wording(noun="precision", percent=True)
    formula = r"p_{ii}/p_{+i}"
