"""Measures on cumulative probabilities."""

from squaretab import Wording
from squaretab_measures import descriptions
from squaretab_measures.measures import groups, marks
from squaretab_measures.measures.group_measure import (
    IMBALANCE_FORMULA,
    AngleMeasure,
    ArithmeticMeasure,
)

CORNER_SUMS_FORMULA = (
    r"G_{ij}=\sum_{s\leq i,\ t\geq j}p_{st},\quad G_{ji}=\sum_{s\geq j,\ t\leq i}p_{st},\quad "
    r"w_{ij}\propto G_{ij}+G_{ji}"
)


class PhiCum(ArithmeticMeasure):
    """The mean imbalance between the two directions in which each span of categories is crossed."""

    name = "phi_cum"
    symbol = "Φ_G"
    title = "Cumulative departure from symmetry"
    model = descriptions.SYMMETRY
    grouping = groups.CUMULATIVE
    bound_meanings = ("the table is symmetric", "every span is crossed in one direction only")
    formula = (r"\Phi_G=\sum_{i<j}w_{ij}\,B(G_{ij},G_{ji})", CORNER_SUMS_FORMULA, IMBALANCE_FORMULA)
    references = ("Tomizawa, Miyamoto and Hatanaka (2001).",)

    @property
    def wording(self) -> Wording:
        return marks.of_splits(
            "cumulative imbalance",
            "as if the two directions across every span of categories split {mark}",
            self.at_split,
        )


class Phi(AngleMeasure):
    """The mean angle by which cumulative probabilities lean below the diagonal rather than above
    it. It is not Pearson's phi.
    """

    name = "phi"
    symbol = "φ"
    title = "Signed departure from average cumulative symmetry"
    model = descriptions.AVERAGE_CUMULATIVE_SYMMETRY
    grouping = groups.CUMULATIVE
    bound_meanings = (
        "all mass off the diagonal lies above it",
        "all mass off the diagonal lies below it",
    )
    directions = (
        "{columns} tends to lie nearer {last} than {rows} does",
        "{columns} tends to lie nearer {first} than {rows} does",
    )
    formula = (
        r"\varphi=\dfrac{4}{\pi}\sum_{i<j}w_{ij}\left(\theta_{ij}-\dfrac{\pi}{4}\right),\quad "
        r"\theta_{ij}=\arctan(G_{ji}/G_{ij})",
        CORNER_SUMS_FORMULA,
    )
    references = (
        "Miyazawa, Tomizawa and Tahata (2010). Measure of departure from average cumulative "
        "symmetry for square contingency tables with ordered categories. "
        "doi:10.3844/amjbsp.2010.62.66.",
    )
    wording = Wording(noun="lean towards the first categories")
