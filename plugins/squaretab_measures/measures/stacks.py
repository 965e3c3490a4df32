"""A measure that is written once for a whole stack of tables, and the arithmetic that such share.

Arrays are cell-major: the stack is the last axis, so that every NumPy loop is long.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.measures.imbalance import TIE

Evaluated = tuple[Array, Array | None]


class StackMeasure(st.Measure):
    vectorised = True

    def evaluate(self, p: Array, slopes: bool) -> Evaluated:
        """The values of tables of shape (r, r, tables) and, if asked, the gradients."""
        raise NotImplementedError

    def value(self, p: Array) -> Any:
        return on_stack(self.evaluate, p, slopes=False)[0]

    def gradient(self, p: Array) -> Array | None:
        return self.value_and_gradient(p)[1]

    def value_and_gradient(self, p: Array) -> tuple[Any, Array | None]:
        return on_stack(self.evaluate, p, slopes=True)


def on_stack(
    evaluate: Callable[[Array, bool], Evaluated], p: Array, slopes: bool
) -> tuple[Any, Array | None]:
    """Apply a cell-major function to tables of shape (..., r, r)."""
    p = np.asarray(p, dtype=float)
    # The core lays stacks out cell-major, in which case this copies nothing.
    stack = np.ascontiguousarray(p.reshape(-1, *p.shape[-2:]).transpose(1, 2, 0))
    with np.errstate(invalid="ignore", divide="ignore"):  # no mass: 0/0, undefined
        value, gradient = evaluate(stack, slopes)
    if gradient is not None:
        gradient = gradient.transpose(2, 0, 1).reshape(p.shape)
    return value.reshape(p.shape[:-2])[()], gradient


def margins(p: Array) -> tuple[Array, Array]:
    """The rows' totals x and the columns' totals y."""
    return p.sum(axis=1), p.sum(axis=0)


def through_margins(by_row: Array, by_column: Array) -> Array:
    """The gradient of a function of the margins: a cell adds to its row and to its column."""
    return by_row[:, None] + by_column[None]


def diagonal(p: Array) -> Array:
    """A view of the cells p_ii, of shape (r, tables)."""
    return np.einsum("iit->it", p)


def dot(a: Array, b: Array) -> Array:
    """Σ a_i b_i for each table."""
    return np.einsum("it,it->t", a, b)


def before(shares: Array) -> Array:
    """For each category, the sum over those before it. On a stack this beats cumsum."""
    sums = np.zeros_like(shares)
    for k in range(1, len(shares)):
        np.add(sums[k - 1], shares[k - 1], out=sums[k])
    return sums


def after(shares: Array) -> Array:
    return before(shares[::-1])[::-1]


def excess(a: Array, b: Array) -> Array:
    """a - b for masses a and b, and exactly 0 where only rounding tells them apart."""
    gap = a - b
    gap[np.abs(gap) <= TIE * a] = 0
    return gap


def kink_note(what: str) -> st.Note:
    return st.Note(
        "kink",
        f"{what}. The measure has a corner at such a tie, so its standard error is only a guide.",
    )
