"""Svensson's measures of how two margins on an ordered scale differ: in position, and in spread."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions
from squaretab_measures.measures import stacks
from squaretab_measures.measures.margins import MARGINS_FORMULA, MarginMeasure
from squaretab_measures.measures.stacks import Evaluated, after, before, dot

SVENSSON_1993 = "Svensson (1993)."
CHANCES = (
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
    formula = ("RP=P-Q", CHANCES)
    references = SVENSSON_1993

    def evaluate(self, p: Array, slopes: bool) -> Evaluated:
        x, y = stacks.margins(p)
        x_before, y_before = before(x), before(y)
        value = stacks.excess(dot(y, x_before), dot(x, y_before))
        if not slopes:
            return value, None
        return value, stacks.through_margins(after(y) - y_before, x_before - after(x))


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
        CHANCES,
    )
    references = SVENSSON_1993

    def evaluate(self, p: Array, slopes: bool) -> Evaluated:
        x, y = stacks.margins(p)
        x_before, x_after, y_before, y_after = before(x), after(x), before(y), after(y)
        within_x, within_y = x_before * x_after, y_before * y_after
        # P + Q ≤ 1, so the smaller of the two has the smaller variance.
        later, earlier = dot(y, x_before), dot(x, y_before)
        least = np.minimum(later, earlier)
        most = least * (1 - least)
        gap = stacks.excess(dot(y, within_x), dot(x, within_y))
        value = gap / np.where(most > 0, most, np.nan)
        if not slopes:
            return value, None
        by_x = after(y * x_after) + before(y * x_before) - within_y
        by_y = within_x - after(x * y_after) - before(x * y_before)
        # Through the divisor, which rests on P, on Q, or at a tie on both by halves.
        pull = value * (1 - 2 * least)
        on_later = pull * (1 + np.sign(stacks.excess(earlier, later))) / 2
        on_earlier = pull - on_later
        by_x -= on_later * y_after + on_earlier * y_before
        by_y -= on_later * x_before + on_earlier * x_after
        return value, stacks.through_margins(by_x / most, by_y / most)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        rows, columns = map(np.flatnonzero, stacks.margins(p))
        for one, other, first, last in (
            ("row", "column", rows[0], columns[-1]),
            ("column", "row", columns[0], rows[-1]),
        ):
            if last <= first:
                yield st.Note(
                    "undefined",
                    f"No {other} with counts lies after a {one} with counts: the {other}s end at "
                    f"{categories[last]} and the {one}s start at {categories[first]}. "
                    "So neither margin can lie within the other.",
                )
                return
