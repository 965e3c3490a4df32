"""How often two ratings of the same subjects agree."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, nearby
from squaretab_measures.measures import marks, stacks
from squaretab_measures.measures.margins import MARGINS_FORMULA
from squaretab_measures.measures.stacks import StackMeasure, ValueAndGradient

POWERS = {"none": 0, "linear": 1, "quadratic": 2}  # of a disagreement's distance, for each weight
COSTS_FORMULA = (
    r"d_{ij}=[i\neq j],\ \ e_{ij}\ \ \mathrm{or}\ \ e_{ij}^2,\quad "
    r"e_{ij}=|s_i-s_j|/(\max s-\min s),\quad s_i=i\ \mathrm{unless\ scores\ are\ given}"
)
# The z test of kappa is not used beyond these.
MAX_SKEWNESS = 1.0  # of its statistic under independence
MAX_ERROR_RATIO = 1.3  # of kappa's standard error to that under independence
MEAN_MARGIN_FORMULA = r"m_i=\sum_j(p_{ij}+p_{ji})/2"


class Agreement(StackMeasure):
    """The share on the diagonal, where the row's category is the column's. Of a classifier, it is
    the accuracy.
    """

    name = "agreement"
    symbol = "p_o"
    title = "Observed agreement"
    family = "agreement"
    gives_way = True
    model = None
    bounds = (0.0, 1.0)
    needs_order = False
    bound_meanings = ("the diagonal is empty", "the whole table is on the diagonal")
    wording = st.Wording(noun="share on the diagonal", headline=True, percent=True, ratings=True)
    formula = r"p_o=\sum_i p_{ii}"
    references = "Cohen (1960)."

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        value = stacks.diagonal(p).sum(axis=0)
        return value, np.broadcast_to(np.eye(len(p))[..., None], p.shape) if with_gradient else None


class ChanceCorrected(StackMeasure):
    """1 less the observed disagreement over that by chance. Each subclass has its own chance."""

    family = "agreement"
    gives_way = True
    weights = st.Parameter(
        "none",
        choices=tuple(POWERS),
        help="Whether disagreements count alike, by their distance, or by its square.",
    )
    scores = st.Parameter(
        None,
        per_category=True,
        help="The categories' places on the scale, from which the weights take their distances. "
        "By default they are equally spaced.",
    )

    @property
    def needs_order(self) -> bool:  # type: ignore[override]
        return bool(self.weights != "none")

    def costs(self, r: int) -> Array:
        """How much a disagreement in each cell counts."""
        scores = np.array(self.scores or range(r), dtype=float)
        cost = np.abs(scores[:, None] - scores) ** POWERS[self.weights]
        np.fill_diagonal(cost, 0)
        return cost

    def by_chance(self, x: Array, y: Array, cost: Array) -> tuple[Array, Array, Array]:
        """The mean cost by chance, given the margins x and y; and its derivatives by those."""
        raise NotImplementedError

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        cost = self.costs(len(p))
        observed = np.einsum("ij,ijt->t", cost, p)
        by_chance, by_row, by_column = self.by_chance(*stacks.margins(p), cost)
        value = stacks.difference(by_chance, observed) / by_chance
        if not with_gradient:
            return value, None
        gradient = stacks.gradient_from_margins(by_row, by_column)
        gradient *= 1 - value
        gradient -= cost[..., None]
        gradient /= by_chance
        return value, gradient

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        if self.scores and self.weights == "none":
            message = "The scores have no effect unless the weights are linear or quadratic."
            yield st.Note("scores_unused", message)
        if not self.costs(len(p)).any():
            yield st.Note("undefined", "The scores are all equal, so no two ratings can differ.")


class ChanceFromMargins(ChanceCorrected):
    """Chance draws each rating from the margins, so it can be as good as perfect."""

    bounds = (-1.0, 1.0)
    bound_meanings = ("twice the disagreement that chance would give", "perfect agreement")

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        yield from super().notes(p, categories)
        used = np.flatnonzero(_is_used(p))
        if len(used) == 1:
            yield st.Note(
                "undefined",
                f"Both ratings are always {categories[used[0]]}, so chance agrees perfectly too.",
            )


class ChanceFromScale(ChanceCorrected):
    """Chance agrees at most as often as ratings that are spread evenly over the categories.

    Independent ratings can agree far more often than that. So a value above 0 is no evidence
    against independence, and these measures have no model and no verdict.
    """

    model = None
    bound_meanings = ("", "perfect agreement")

    def bounds(self, r: int) -> tuple[float, float]:
        """The lower is 1 less the greatest cost over the mean cost."""
        if self.scores and (cost := self.costs(r)).any():
            return 1 - cost.max() / cost.mean(), 1.0
        ratios = {
            "none": r / (r - 1),
            "linear": 3 * r / (r + 1),
            "quadratic": 6 * (r - 1) / (r + 1),
        }
        return 1 - ratios[self.weights], 1.0

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        yield from super().notes(p, categories)
        if (unused := ~_is_used(p)).any():
            yield st.Note(
                "unused_category",
                f"Neither rating uses {cells.name_categories(categories, unused)}. The value "
                "depends on the number of categories, and counts those that are not used too.",
            )


def _is_used(p: Array) -> Array:
    return (p + p.T).sum(axis=0) > 0


class Kappa(ChanceFromMargins):
    """How much less the two ratings disagree than independent ones would, as a share of the
    latter. With weights, a disagreement counts by its distance, or by its square.
    """

    name = "kappa"
    symbol = "κ"
    title = "Cohen's kappa"
    model = descriptions.CHANCE_AGREEMENT
    finding = ("shows less agreement than chance would give", "shows agreement beyond chance")
    directions = (
        "{rows} and {columns} agree less than they would by chance",
        "{rows} and {columns} agree more than they would by chance",
    )
    wording = st.Wording(
        noun="chance-corrected agreement",
        ratings=True,
        scale="{mark} of the way from chance to perfect agreement",
        marks=marks.percentages(100),
    )
    formula = (
        r"\kappa=1-\sum_{ij}d_{ij}p_{ij}\,/\sum_{ij}d_{ij}x_iy_j,\quad " + MARGINS_FORMULA,
        COSTS_FORMULA,
    )
    references = ("Cohen (1960).", "Cohen (1968).")

    def by_chance(self, x: Array, y: Array, cost: Array) -> tuple[Array, Array, Array]:
        by_row = np.einsum("ij,jt->it", cost, y)
        return stacks.dot(x, by_row), by_row, np.einsum("ij,it->jt", cost, x)

    def model_fit(self, p: Array) -> Array:
        return nearby.independent(p)

    @property
    def own_test(self) -> st.OwnTest:
        return st.OwnTest("z test of kappa", self._z_test)

    def _z_test(self, counts: Array) -> float | None:
        """With the error under independence (Fleiss, Cohen and Everitt, 1969).

        There is none where a category is too rare for z to be normal, or where the ratings depend
        on each other in a way that makes kappa vary much more than that error says.
        """
        n, cost = counts.sum(), self.costs(len(counts))
        p = counts / n
        x, y = p.sum(axis=1), p.sum(axis=0)
        independent, by_chance = np.outer(x, y), x @ cost @ y
        # Each subject's share in the disagreement by chance, less the observed one.
        score = (cost @ y)[:, None] + x @ cost - cost - by_chance
        variance = (independent * score**2).sum()
        if not variance > 1e-12 * by_chance**2:  # one rating is constant, or nearly
            return None
        skewness = (independent * score**3).sum() / variance**1.5 / math.sqrt(n)
        gradient = self.value_and_gradient(p)[1] * by_chance
        own_variance = (p * gradient**2).sum() - (p * gradient).sum() ** 2
        # With two categories, kappa is 0 only under independence.
        varies_more = len(counts) > 2 and own_variance > MAX_ERROR_RATIO**2 * variance
        if varies_more or abs(skewness) > MAX_SKEWNESS:
            return None
        z = (by_chance - (cost * p).sum()) / math.sqrt(variance / n)
        return math.erfc(abs(z) / math.sqrt(2))


class GwetAC(ChanceFromScale):
    """Agreement corrected for a chance agreement that shrinks as one category comes to dominate.
    Unlike kappa, it stays high where the ratings mostly agree but a category is rare. It is called
    AC1 without weights, and AC2 with them.
    """

    name = "gwet_ac"
    symbol = "AC"
    title = "Gwet's agreement coefficient"
    wording = st.Wording(noun="agreement by Gwet's coefficient", ratings=True)
    formula = (
        r"AC=1-\sum_{ij}d_{ij}p_{ij}\,/\,[1-\sum_{ij}(1-d_{ij})\sum_km_k(1-m_k)/(r^2-r)],\quad "
        + MEAN_MARGIN_FORMULA,
        COSTS_FORMULA,
    )
    references = (
        "Gwet (2008). British Journal of Mathematical and Statistical Psychology 61, 29-48."
    )

    def by_chance(self, x: Array, y: Array, cost: Array) -> tuple[Array, Array, Array]:
        r, greatest = len(cost), cost.max()
        credit = (greatest - cost).sum() / (r * (r - 1))
        mean_margin = (x + y) / 2
        by_margin = credit * (mean_margin - 0.5)
        return greatest - credit * stacks.dot(mean_margin, 1 - mean_margin), by_margin, by_margin


class ScottPi(ChanceFromMargins):
    """As kappa, but chance draws both ratings from the mean of the two margins. So a difference
    between the margins lowers it.
    """

    name = "scott_pi"
    symbol = "π"
    title = "Scott's pi"
    model = None  # independence makes it 0 only if the margins are equal too
    wording = st.Wording(noun="agreement by Scott's pi", ratings=True)
    formula = (
        r"\pi=1-\sum_{ij}d_{ij}p_{ij}\,/\sum_{ij}d_{ij}m_im_j,\quad " + MEAN_MARGIN_FORMULA,
        COSTS_FORMULA,
    )
    references = "Scott (1955)."

    def by_chance(self, x: Array, y: Array, cost: Array) -> tuple[Array, Array, Array]:
        mean_margin = (x + y) / 2
        by_margin = np.einsum("ij,jt->it", cost, mean_margin)
        return stacks.dot(mean_margin, by_margin), by_margin, by_margin


class BrennanPrediger(ChanceFromScale):
    """Agreement corrected for that of ratings which are spread evenly over the categories. With two
    categories it is also called the prevalence-adjusted, bias-adjusted kappa (PABAK).
    """

    name = "brennan_prediger"
    symbol = "κ_n"
    title = "Brennan and Prediger's coefficient"
    wording = st.Wording(noun="agreement by Brennan and Prediger's coefficient", ratings=True)
    formula = (r"\kappa_n=1-r^2\sum_{ij}d_{ij}p_{ij}\,/\sum_{ij}d_{ij}", COSTS_FORMULA)
    references = (
        "Brennan and Prediger (1981). Educational and Psychological Measurement 41, 687-699."
    )

    def by_chance(self, x: Array, y: Array, cost: Array) -> tuple[Array, Array, Array]:
        constant = np.zeros(x.shape)
        return np.full(x.shape[1], cost.mean()), constant, constant
