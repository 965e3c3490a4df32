"""The first-order forms that the built-in models share, for corrections under a survey design."""

from collections.abc import Mapping, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells

Terms = Sequence[Array] | Array
Gradients = Mapping[str, Array]


def steps_above_diagonal(r: int) -> Array:
    """j - i for each cell (i, j)."""
    return np.arange(r) - np.arange(r)[:, None]


def off_diagonal_table(r: int, values: Array) -> Array:
    """Values in the order of cells.mirror, as a table with 0 on the diagonal."""
    table = np.zeros(r * r)
    table[cells.mirror(r)[0].ravel()] = values
    return table.reshape(r, r)


def equal_cells(
    r: int, layout: cells.Layout, terms: Terms = (), gradients: Gradients | None = None
) -> st.Linearisation:
    """A parameter for each group of the layout, and one for each of the `terms`."""
    groups = np.arange(r * r)
    for block in layout(r):
        groups[block] = block[0]
    return st.Linearisation(groups=groups.reshape(r, r), terms=terms, gradients=gradients or {})


def rows_and_columns(
    modelled: Array, terms: Terms = (), gradients: Gradients | None = None
) -> st.Linearisation:
    """A parameter for each row and each column of a table, or of each table of a stack.

    Each of the `terms` has one too. Cells that are not `modelled` are fitted exactly.
    """
    r = modelled.shape[-1]
    cell = np.arange(modelled.size).reshape(modelled.shape)
    groups = np.where(modelled, cell // r, modelled.size + cell)
    column = cell // (r * r) * r + cell % r
    columns = [column == number for number in range(modelled.size // r)]
    return st.Linearisation(groups=groups, terms=[*columns, *terms], gradients=gradients or {})
