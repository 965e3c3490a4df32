"""A measure with a value for each category, and one category's part of it as an ordinary one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from squaretab.basics import Array
from squaretab.plugins.guard import read_only, real_array
from squaretab.plugins.measure import Measure, bounds_of
from squaretab.plugins.own_interval import OwnInterval, own_interval_of


class CategoryMeasure(Measure):
    """A result for each category, such as its recall. Subclass it: `name`, `bounds` and `value`.

    It is a `Measure`, with the same parameters, traits and words, and comes from the same hook.
    But it only describes: it has no model and no verdict. It is computed when it is named, and by
    `estimate_categories`.

    Parameters
    ----------
    **params
        Values for the `Parameter`s that the subclass declares.

    Attributes
    ----------
    one_against_rest : bool, default False
        Whether a category's value is the first one of the 2×2 table that sets it against all the
        others together. It is then computed on that table, which is much faster with many
        categories.
    own_interval : OwnInterval, optional
        Its `limits` gives a (low, high) for each category. Under weights or a design it is given
        the effective counts, which are not whole numbers.

    Examples
    --------
    >>> class Loss(st.CategoryMeasure):
    ...     name = "loss"
    ...     bounds = (0.0, 1.0)
    ...     needs_order = False
    ...
    ...     def value(self, p):
    ...         return p.sum(axis=1) - np.diag(p)
    >>> [round(each.value, 2) for each in st.estimate_categories([[50, 20], [5, 25]], Loss())]
    [0.2, 0.05]
    """

    model = None
    one_against_rest: bool = False

    def value(self, p: Array) -> Any:
        """The value of each category. Every subclass defines it.

        Parameters
        ----------
        p : ndarray
            The r×r probabilities, which are read-only; if `vectorised`, of shape (..., r, r).

        Returns
        -------
        ndarray
            Of shape (..., r). NaN means undefined for that category.
        """
        raise NotImplementedError

    def gradient(self, p: Array) -> Array | None:
        """The derivative of each category's value by each cell. Optional.

        Parameters
        ----------
        p : ndarray
            As for `value`.

        Returns
        -------
        ndarray or None
            Of shape (..., r, r, r): the category, then the cell's row and column. With None,
            squaretab differentiates numerically.
        """
        return None


class OneCategory(Measure):
    """One category's value as an ordinary measure, which gives it all of their inference."""

    model = None
    needs_order = False  # the caller has asked the whole measure whether it applies

    def __init__(self, whole: CategoryMeasure, index: int, r: int) -> None:
        self.whole, self.index = whole, index
        self.name, self.bounds = whole.name, bounds_of(whole, r)
        self.vectorised = whole.vectorised
        self.uses_diagonal = whole.uses_diagonal
        if method := own_interval_of(whole):
            self.own_interval = OwnInterval(method.name, self._own_limits)

    def __repr__(self) -> str:
        return f"{self.whole!r}[{self.index}]"

    def index_among(self, r: int) -> int:
        return self.index

    def _argument(self, p: Array) -> tuple[Array, int]:
        """The table that the whole measure is given, and this category's index in it."""
        index = self.index_among(p.shape[-1])
        if self.whole.one_against_rest:
            return read_only(against_rest(p, [index])[..., 0, :, :]), 0
        return p, index

    def value(self, p: Array) -> Any:
        table, index = self._argument(p)
        return real_array(self.whole.value(table), table.shape[:-1], "value")[..., index]

    def _own_limits(self, counts: Array, level: float) -> Array | None:
        table, index = self._argument(counts)
        limits = self.whole.own_interval.limits(table, level)
        if limits is None:
            return None
        return real_array(limits, (len(table), 2), "own_interval")[index]

    def value_and_gradient(self, p: Array) -> tuple[Any, Array | None]:
        table, index = self._argument(p)
        values, gradients = self.whole.value_and_gradient(table)
        value = real_array(values, table.shape[:-1], "value")[..., index]
        if gradients is None:
            return value, None
        shape = (*table.shape, table.shape[-1])
        gradient = real_array(gradients, shape, "gradient")[..., index, :, :]
        if self.whole.one_against_rest:
            r = p.shape[-1]
            is_rest = (np.arange(r) != self.index_among(r)).astype(int)
            gradient = gradient[..., is_rest[:, None], is_rest]
        return value, gradient


def against_rest(cells: Array, indices: Sequence[int]) -> Array:
    """For each of these categories, the 2×2 table of it against the rest: (..., indices, 2, 2)."""
    both = cells[..., indices, indices]
    row_only = cells[..., indices, :].sum(axis=-1) - both
    column_only = cells[..., indices].sum(axis=-2) - both
    neither = cells.sum(axis=(-2, -1))[..., None] - both - row_only - column_only
    tables = np.stack([both, row_only, column_only, np.maximum(neither, 0)], axis=-1)
    return tables.reshape(*both.shape, 2, 2)
