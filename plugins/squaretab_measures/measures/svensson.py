"""Svensson's measures of how two margins on an ordered scale differ: in position, and in spread."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions
from squaretab_measures.measures import stacks
from squaretab_measures.measures.margins import MARGINS_FORMULA, MarginMeasure
from squaretab_measures.measures.stacks import ValueAndGradient, dot, sum_after, sum_before

SVENSSON_1993 = "Svensson (1993)."
P_AND_Q_FORMULA = (
    r"P=\sum_i y_iF_{i-1},\quad Q=\sum_i x_iG_{i-1},\quad F_i=\sum_{k\leq i}x_k,\quad "
    rf"G_i=\sum_{{k\leq i}}y_k,\quad {MARGINS_FORMULA}"
)


class RelativePosition(MarginMeasure):
    """The chance that a subject drawn from the columns' margin lies later on the scale than
    another drawn from the rows' margin, less the chance that it lies earlier.
    """

    name = "relative_position"
    symbol = "RP"
    title = "Relative position of the margins"
    model = descriptions.EQUAL_POSITION
    bounds = (-1.0, 1.0)
    bound_meanings = (
        "the columns' margin lies wholly before the rows'",
        "the columns' margin lies wholly after the rows'",
    )
    finding = "has one margin further along the scale than the other"
    directions = (
        "as a whole, {columns} lies nearer {first} than {rows} does",
        "as a whole, {columns} lies nearer {last} than {rows} does",
    )
    wording = st.Wording(noun="shift in position")
    formula = ("RP=P-Q", P_AND_Q_FORMULA)
    references = SVENSSON_1993

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        x, y = stacks.margins(p)
        x_before, y_before = sum_before(x), sum_before(y)
        value = stacks.difference(dot(y, x_before), dot(x, y_before))
        if not with_gradient:
            return value, None
        return value, stacks.gradient_from_margins(sum_after(y) - y_before, x_before - sum_after(x))


class RelativeConcentration(MarginMeasure):
    """The chance that a subject drawn from the columns' margin lies between two drawn from the
    rows' margin, less the reverse, over the most that either chance can be.
    """

    name = "relative_concentration"
    symbol = "RC"
    title = "Relative concentration of the margins"
    model = descriptions.EQUAL_CONCENTRATION
    bounds = (-1.0, 1.0)
    min_size = 3
    bound_meanings = (
        "the rows' margin lies wholly within the columns'",
        "the columns' margin lies wholly within the rows'",
    )
    finding = "has one margin more concentrated than the other"
    directions = (
        "{columns} is more spread out over the scale than {rows}",
        "{columns} is more concentrated on the scale than {rows}",
    )
    wording = st.Wording(noun="change in concentration")
    formula = (
        r"RC=\dfrac{\Sigma_i\,[y_iF_{i-1}(1-F_i)-x_iG_{i-1}(1-G_i)]}{\min[P(1-P),\,Q(1-Q)]}",
        P_AND_Q_FORMULA,
    )
    references = SVENSSON_1993

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        x, y = stacks.margins(p)
        x_before, x_after, y_before, y_after = (
            sum_before(x),
            sum_after(x),
            sum_before(y),
            sum_after(y),
        )
        # The chance that a category lies strictly between two draws from a margin.
        within_x, within_y = x_before * x_after, y_before * y_after
        # P + Q ≤ 1, so the smaller of the two has the smaller variance.
        later, earlier = dot(y, x_before), dot(x, y_before)
        smaller = np.minimum(later, earlier)
        divisor = smaller * (1 - smaller)
        gap = stacks.difference(dot(y, within_x), dot(x, within_y))
        value = gap / np.where(divisor > 0, divisor, np.nan)
        if not with_gradient:
            return value, None
        by_x = sum_after(y * x_after) + sum_before(y * x_before) - within_y
        by_y = within_x - sum_after(x * y_after) - sum_before(x * y_before)
        # The divisor's part of the gradient. It depends on P or on Q; at a tie, on half of each.
        by_smaller = value * (1 - 2 * smaller)
        by_later = by_smaller * (1 + np.sign(stacks.difference(earlier, later))) / 2
        by_earlier = by_smaller - by_later
        by_x -= by_later * y_after + by_earlier * y_before
        by_y -= by_later * x_before + by_earlier * x_after
        return value, stacks.gradient_from_margins(by_x / divisor, by_y / divisor)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        used_rows, used_columns = map(np.flatnonzero, stacks.margins(p))
        for axis, other_axis, first, other_last in (
            ("row", "column", used_rows[0], used_columns[-1]),
            ("column", "row", used_columns[0], used_rows[-1]),
        ):
            if other_last <= first:
                yield st.Note(
                    "undefined",
                    f"No {other_axis} with counts lies after a {axis} with counts: the "
                    f"{other_axis}s end at {categories[other_last]} and the {axis}s start at "
                    f"{categories[first]}. So neither margin can lie within the other.",
                )
                return
