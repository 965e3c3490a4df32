"""Marginal homogeneity, and what it shares with the other models that constrain sums of cells.

None involves the diagonal, which is fitted exactly. The other cells are in the order of
cells.mirror: those above the diagonal, then their mirror images.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, exact
from squaretab_measures.models import linearisation
from squaretab_measures.models.graphs import strong_components
from squaretab_measures.models.interior_point import Maximum, maximise


def symmetric_start(pairs: Array) -> Array:
    """Starting values that are positive and symmetric, and so meet every constraint here."""
    return np.tile(pairs.mean(axis=0) + 0.1 * pairs[pairs > 0].min(), 2)


def solution_at(
    maximum: Maximum,
    counts: Array,
    df: int,
    df_nominal: int,
    constraints: Array,
    parameters: Sequence[tuple[st.Coefficient, Array]] = (),
) -> st.Solution:
    """The whole table's fit: the maximum off the diagonal, and the counts on it.

    `constraints` is their Jacobian at the maximum. Each parameter comes with its gradient.
    """

    def linearised() -> st.Linearisation:
        as_table = partial(linearisation.off_diagonal_table, len(counts))
        gradients = {parameter.name: as_table(gradient) for parameter, gradient in parameters}
        return st.Linearisation(constraints=list(map(as_table, constraints)), gradients=gradients)

    expected = counts.flatten()
    expected[cells.mirror(len(counts))[0].ravel()] = maximum.fitted
    return st.Solution(
        expected=expected.reshape(counts.shape),
        df=df,
        df_nominal=df_nominal,
        parameters=[parameter for parameter, _ in parameters],
        converged=maximum.converged,
        linearised=linearised,
    )


def free_margins(counts: Array) -> Array:
    """The categories whose row and column totals are free to differ.

    In each set of categories that movers link, the differences add up to 0, so one is not free.
    """
    first_linked = strong_components(counts + counts.T)
    return np.flatnonzero(first_linked != np.arange(len(counts)))


class MarginalHomogeneity(st.Fitter):
    model = descriptions.MARGINAL_HOMOGENEITY
    needs_order = False
    uses_diagonal = False
    slow_above = 100

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        pairs = exact.mirror_pairs(counts)
        if not pairs.any():
            return st.Solution(expected=counts, df=0, df_nominal=r - 1)
        row, column = np.divmod(cells.mirror(r)[0].ravel(), r)
        category = np.arange(1, r)[:, None]
        row_less_column_total = (row == category) * 1.0 - (column == category)
        maximum = maximise(pairs.ravel(), lambda _: row_less_column_total, symmetric_start(pairs))
        return solution_at(maximum, counts, len(free_margins(counts)), r - 1, row_less_column_total)
