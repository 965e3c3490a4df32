"""How much the origin says about the destination.

`evaluate` gets a stack, p[row, column, table]. `notes` and `model_fit` get one table.
"""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, nearby
from squaretab_measures.measures import marks, stacks
from squaretab_measures.measures.stacks import StackMeasure, ValueAndGradient

LOG_ROUNDING_ERROR = 1e-13  # an association below this is the rounding error of the logarithms
CENTRED_LOG_FORMULA = r"a_{ij}=\ln p_{ij}\ \mathrm{less\ its\ weighted\ row\ and\ column\ means}"


class Shorrocks(StackMeasure):
    """The chance of leaving a category, averaged over the categories, relative to what it would
    be if the origin said nothing about the destination.
    """

    name = "shorrocks"
    symbol = "M"
    title = "Shorrocks' index of mobility"
    family = "mobility"
    gives_way = True  # to a third party's measure of the same name
    model = descriptions.PERFECT_MOBILITY
    null_value = 1.0
    needs_order = False
    bound_meanings = ("everyone stays", "nobody stays, which gives r/(r-1)")
    finding = (  # the verdict below the model's value, and above it
        "shows more staying than perfect mobility would give",
        "shows less staying than perfect mobility would give",
    )
    directions = (  # what each means for the two variables
        "{columns} equals {rows} more often than under perfect mobility",
        "{columns} equals {rows} less often than under perfect mobility",
    )
    wording = st.Wording(
        noun="mobility",
        scale="leaving a category is on average {mark} as common as under perfect mobility",
        marks=marks.percentages(highest=200),
    )
    formula = r"M=\left(r-\sum_i p_{ii}/x_i\right)/(r-1),\quad x_i=\sum_j p_{ij}"
    references = "Shorrocks (1978)."

    def bounds(self, r: int) -> tuple[float, float]:
        return 0.0, r / (r - 1)

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        r, rows = len(p), p.sum(axis=1)
        staying = stacks.diagonal(p) / rows
        value = (1 - staying).sum(axis=0) / (r - 1)
        if not with_gradient:
            return value, None
        scale = 1 / ((r - 1) * rows)
        gradient = np.repeat((staying * scale)[:, None], r, axis=1)
        stacks.diagonal(gradient)[:] -= scale
        return value, gradient

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        if (empty := p.sum(axis=1) == 0).any():
            where = cells.name_categories(categories, empty)
            yield st.Note(
                "undefined",
                f"The row is empty for {where}, so the chance of staying there is unknown.",
            )

    def model_fit(self, p: Array) -> Array:
        return nearby.independent(p)


class Association(StackMeasure):
    """The standard deviation of the log probabilities once the effects of rows and columns are
    taken out. It rests on the odds ratios.
    """

    name = "association"
    symbol = "A"
    title = "Intrinsic association"
    family = "mobility"
    gives_way = True
    model = descriptions.INDEPENDENCE
    bounds = (0.0, np.inf)
    needs_order = False
    weighting = st.Parameter(
        "marginal",
        choices=("marginal", "uniform"),
        help="Whether categories count by their sizes, or alike.",
    )
    bound_meanings = ("rows and columns are independent", "")
    finding = "shows an association between {rows} and {columns}"
    wording = st.Wording(noun="association")
    formula = (
        rf"A=\sqrt{{\Sigma_{{ij}}\,u_iv_j\,a_{{ij}}^2}},\quad {CENTRED_LOG_FORMULA}",
        r"u_i=\sum_j p_{ij},\quad v_j=\sum_i p_{ij};\quad\mathrm{or}\ u_i=v_j=1/r",
    )
    references = ("Goodman (1996).", "Bouchet-Valat (2022).")

    def logs(self, p: Array) -> Array:
        """The logarithms before centring. An infinite one makes the value NaN."""
        return np.log(p)

    def marginal_weights(self, p: Array) -> tuple[Array, Array]:
        """The marginal weights of rows and of columns."""
        return stacks.margins(p)

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        marginal = self.weighting == "marginal"
        if marginal:
            u, v = self.marginal_weights(p)
        else:
            u = v = np.full(p[0].shape, 1 / len(p))
        a = self.logs(p)
        row_means = np.einsum("ijt,jt->it", a, v)
        a -= row_means[:, None]
        column_means = np.einsum("ijt,it->jt", a, u)
        a -= column_means  # now the formula's a: the centred logarithms
        weighted = a * v
        row_squares = np.einsum("ijt,ijt->it", weighted, a)
        value = np.sqrt(stacks.dot(u, row_squares))
        value[value < LOG_ROUNDING_ERROR] = 0
        if not with_gradient:
            return value, None
        # Centring minimises the sum of squares, so the means' own derivatives add nothing.
        root_derivative = 0.5 / np.where(value == 0, 1, value)  # of √, which has none at 0
        gradient = weighted  # built in place: u v a / (p A), then the weights' part
        gradient *= (2 * root_derivative * u)[:, None]
        gradient /= p
        if marginal:
            gradient += (row_squares * root_derivative)[:, None]
            gradient += np.einsum("ijt,ijt,it->jt", a, a, u) * root_derivative
        return value, gradient

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = self.logs(p[..., None])[..., 0]
        zeros = np.flatnonzero((p == 0) & ~np.isfinite(logs))
        if zeros.size:
            where = cells.name_cells(zeros, categories)
            yield st.Note(
                "undefined",
                f"The count is 0 at {where}, and this measure takes the logarithm of each count.",
            )

    def model_fit(self, p: Array) -> Array:
        return nearby.independent(p)


class SkewAssociation(Association):
    """The part of the intrinsic association that is not symmetric: the asymmetry that no change in
    the sizes of the categories accounts for.
    """

    name = "skew_association"
    symbol = "A_skew"
    title = "Skew-symmetric association"
    family = "symmetry"
    model = descriptions.QUASI_SYMMETRY
    min_size = 3  # every 2×2 table is quasi-symmetric
    bound_meanings = ("the table is quasi-symmetric", "")
    finding = "is unbalanced beyond a change in the sizes of the categories"
    wording = st.Wording(noun="imbalance beyond a change in the sizes of the categories")
    formula = (
        r"A_{skew}=\sqrt{\Sigma_{ij}\,u_iu_j\,(a_{ij}-a_{ji})^2/4},\quad " + CENTRED_LOG_FORMULA,
        r"u_i=\sum_j(p_{ij}+p_{ji})/2;\quad\mathrm{or}\ u_i=1/r",
    )

    @property
    def uses_diagonal(self) -> bool:  # type: ignore[override]
        return bool(self.weighting == "marginal")

    def logs(self, p: Array) -> Array:
        logs = np.log(p)
        skew = logs - logs.swapaxes(0, 1)
        skew /= 2
        stacks.diagonal(skew)[:] = 0  # it cancels, even where it is empty
        return skew

    def marginal_weights(self, p: Array) -> tuple[Array, Array]:
        rows, columns = stacks.margins(p)
        mean = (rows + columns) / 2
        return mean, mean

    def model_fit(self, p: Array) -> Array:
        return nearby.quasi_symmetric(p)
