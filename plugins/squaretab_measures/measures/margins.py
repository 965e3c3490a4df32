"""The balance of the two triangles, and how far the margins are apart."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, nearby
from squaretab_measures.measures import paired, stacks
from squaretab_measures.measures.stacks import StackMeasure, ValueAndGradient

MARGINS_FORMULA = r"x_i=\sum_j p_{ij},\quad y_j=\sum_i p_{ij}"
SLIGHT_SHARE = 0.05  # a change that touches fewer than one subject in twenty is called slight


class MarginMeasure(StackMeasure):
    """A measure whose model holds whenever the two margins are equal."""

    family = "margins"
    gives_way = True

    def model_fit(self, p: Array) -> Array:
        return nearby.equal_margins(p)


def _tango_limits(counts: Array, level: float) -> tuple[float, float]:
    return paired.tango_limits(*paired.discordant(counts), float(counts.sum()), level)


class NetChange(MarginMeasure):
    """The share of the table above the diagonal, where the column's category is later than the
    row's, less the share below it. It is what the sign test is about.
    """

    name = "net_change"
    symbol = "Δ_net"
    title = "Net change"
    model = descriptions.GLOBAL_SYMMETRY
    stands_for_model = True
    bounds = (-1.0, 1.0)
    bound_meanings = ("the whole table is below the diagonal", "the whole table is above it")
    finding = "shows a net shift"
    directions = (
        "{columns} lies nearer {first} than {rows} does more often than the reverse",
        "{columns} lies nearer {last} than {rows} does more often than the reverse",
    )
    wording = st.Wording(
        noun="net shift",
        headline=True,
        percent=True,
        amounts=("a net {size} towards {first}", "a net {size} towards {last}"),
        slight=SLIGHT_SHARE,
    )
    formula = r"\Delta_{net}=\sum_{i<j}(p_{ij}-p_{ji})"
    references = (
        "Dixon and Mood (1946). The statistical sign test. Journal of the American Statistical "
        "Association 41, 557-566."
    )
    own_interval = st.OwnInterval(
        "Tango's score interval",
        _tango_limits,
        references="Tango (1998). Statistics in Medicine 17, 891-908.",
    )

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        r = len(p)
        later, earlier = p.reshape(r * r, -1)[cells.mirror(r)[0]].sum(axis=1)
        value = stacks.difference(later, earlier)
        if not with_gradient:
            return value, None
        i, j = np.indices((r, r, 1), dtype=float)[:2]
        return value, np.broadcast_to(np.sign(j - i), p.shape)

    def model_fit(self, p: Array) -> Array:
        return nearby.equal_triangles(p)


class Dissimilarity(MarginMeasure):
    """The least share of one margin that would have to be in another category to make the two
    margins equal. It is also called structural mobility, and quantity disagreement.
    """

    name = "dissimilarity"
    symbol = "D"
    title = "Dissimilarity of the margins"
    model = descriptions.MARGINAL_HOMOGENEITY
    stands_for_model = True
    bounds = (0.0, 1.0)
    needs_order = False
    bound_meanings = ("the margins are equal", "no category is in both the rows and the columns")
    finding = "has categories whose sizes differ between {rows} and {columns}"
    wording = st.Wording(
        noun="difference in the sizes of the categories",
        percent=True,
        amounts=("", "{size} would have to be in another category to make the margins equal"),
        slight=SLIGHT_SHARE,
    )
    formula = rf"D=\dfrac{{1}}{{2}}\sum_i|x_i-y_i|,\quad {MARGINS_FORMULA}"
    references = "Pontius and Millones (2011)."

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        gap = stacks.difference(*stacks.margins(p))
        value = np.abs(gap).sum(axis=0) / 2
        if not with_gradient:
            return value, None
        half_sign = np.sign(gap) / 2
        return value, stacks.gradient_from_margins(half_sign, -half_sign)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        rows, columns = stacks.margins(p)
        equal = stacks.difference(rows, columns) == 0
        tied = equal & (rows > np.diag(p))  # where nobody moves, no sample can break the tie
        if tied.any() and not equal.all():
            where = cells.name_categories(categories, tied)
            yield stacks.kink_note(f"The two margins are equal at {where}")
