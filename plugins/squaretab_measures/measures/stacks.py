"""The base class of the built-in measures, and arithmetic on whole stacks of tables.

Arrays here are cell-major: they have shape (r, r, tables), so that every NumPy loop is long.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.measures.imbalance import TIE_TOLERANCE

ValueAndGradient = tuple[Array, Array | None]


class StackMeasure(st.Measure):
    """A measure whose value and gradient are one function, `evaluate`, of a cell-major stack."""

    vectorised = True

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        """The values of tables of shape (r, r, tables) and, if asked, the gradients."""
        raise NotImplementedError

    def value(self, p: Array) -> Any:
        return on_cell_major(self.evaluate, p, with_gradient=False)[0]

    def gradient(self, p: Array) -> Array | None:
        return self.value_and_gradient(p)[1]

    def value_and_gradient(self, p: Array) -> tuple[Any, Array | None]:
        return on_cell_major(self.evaluate, p, with_gradient=True)


def on_cell_major(
    evaluate: Callable[[Array, bool], ValueAndGradient], p: Array, with_gradient: bool
) -> tuple[Any, Array | None]:
    """Apply a cell-major function to tables of shape (..., r, r)."""
    p = np.asarray(p, dtype=float)
    # The core lays stacks out cell-major, in which case this copies nothing.
    stack = np.ascontiguousarray(p.reshape(-1, *p.shape[-2:]).transpose(1, 2, 0))
    with np.errstate(invalid="ignore", divide="ignore"):  # no mass: 0/0, undefined
        value, gradient = evaluate(stack, with_gradient)
    if gradient is not None:
        gradient = gradient.transpose(2, 0, 1).reshape(p.shape)
    return value.reshape(p.shape[:-2])[()], gradient


def margins(p: Array) -> tuple[Array, Array]:
    """The rows' totals x and the columns' totals y."""
    return p.sum(axis=1), p.sum(axis=0)


def gradient_from_margins(by_row: Array, by_column: Array) -> Array:
    """The gradient of a function of the margins: a cell adds to its row and to its column."""
    return by_row[:, None] + by_column[None]


def diagonal(p: Array) -> Array:
    """A view of the cells p_ii, of shape (r, tables)."""
    return np.einsum("iit->it", p)


def dot(a: Array, b: Array) -> Array:
    """Σ a_i b_i for each table."""
    return np.einsum("it,it->t", a, b)


def sum_before(shares: Array) -> Array:
    """For each category, the sum over those before it. On a stack this beats cumsum."""
    sums = np.zeros_like(shares)
    for k in range(1, len(shares)):
        np.add(sums[k - 1], shares[k - 1], out=sums[k])
    return sums


def sum_after(shares: Array) -> Array:
    """For each category, the sum over those after it."""
    return sum_before(shares[::-1])[::-1]


def difference(a: Array, b: Array) -> Array:
    """a - b for masses a and b, and exactly 0 where only rounding tells them apart."""
    gap = a - b
    gap[np.abs(gap) <= TIE_TOLERANCE * a] = 0
    return gap


def kink_note(tie: str) -> st.Note:
    """The note for a table on which a measure has no derivative, because of this tie."""
    return st.Note(
        "kink",
        f"{tie}. The measure has a corner at such a tie, so its standard error is only a guide.",
    )
