"""Agreement over three raters or more, any of whom may leave a subject out.

Each coefficient is 1 - D/E. D is the mean cost of the disagreement between two ratings of one
subject, and E that by chance, which depends on the categories' shares π of the ratings.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.measures.agreement import POWERS

DISAGREEMENT_FORMULA = (
    r"D_s=\sum_{kl}d_{kl}c_{sk}c_{sl}/(m_s^2-m_s),\quad "
    r"d_{kl}=[k\neq l],\ \ e_{kl}\ \ \mathrm{or}\ \ e_{kl}^2,\quad "
    r"e_{kl}=|x_k-x_l|/(\max x-\min x)"
)


class _Subjects:
    """Means over the subjects, with their derivatives by the patterns' shares."""

    def __init__(self, ratings: Any) -> None:
        self.shares, self.r = ratings.shares, len(ratings.scores)
        self.sizes = (ratings.patterns >= 0).sum(axis=1)
        self.pairs = np.maximum(self.sizes * (self.sizes - 1) / 2, 1)
        # It does not matter who gave which rating. Sorted, the missing ones come first.
        ordered = np.sort(ratings.patterns, axis=1)
        self.columns = ordered[:, ordered.shape[1] - self.sizes.max() :].T.copy()

    def _rated_pairs(self) -> Iterator[tuple[Array, Array, Array]]:
        """For every two columns: the patterns that have both, and their two categories."""
        for first, second in combinations(self.columns, 2):
            rated = np.flatnonzero(first >= 0)
            yield rated, first[rated], second[rated]

    def mean(self, values: Array, weights: Array) -> tuple[float, Array]:
        """The weighted mean of a value for each pattern, and its gradient."""
        total = self.shares @ weights
        mean = self.shares @ (weights * values) / total
        return mean, weights * (values - mean) / total

    def disagreements(self, costs: Array) -> Array:
        """Each pattern's mean cost over its pairs of ratings."""
        sums = np.zeros(len(self.shares))
        for rated, first, second in self._rated_pairs():
            sums[rated] += costs[first, second]
        return sums / self.pairs

    def coincidences(self, weights: Array) -> Array:
        """The symmetric r×r shares of the pairs of ratings."""
        amounts = self.shares * weights / self.pairs
        cells = np.zeros((self.r, self.r))
        for rated, first, second in self._rated_pairs():
            np.add.at(cells, (first, second), amounts[rated])
        return (cells + cells.T) / (2 * cells.sum())

    def category_shares(self, weights: Array) -> Array:
        """π: the weighted mean of the subjects' own shares."""
        amounts = self.shares * weights / self.sizes
        sums = np.zeros(self.r)
        for column in self.columns:
            sums += np.bincount(column + 1, amounts, self.r + 1)[1:]
        return sums / sums.sum()

    def gradient_through_categories(self, by_category: Array, weights: Array) -> Array:
        """From the derivatives by π to those by the patterns' shares."""
        own_means = np.append(by_category, 0)[self.columns].sum(axis=0) / self.sizes
        return self.mean(own_means, weights)[1]


def _costs(scores: Array, power: int) -> Array:
    distances = np.abs(scores[:, None] - scores) / np.ptp(scores)
    return np.where(distances > 0, distances**power, 0)


class _OnScale(st.MultiraterMeasure):
    family = "agreement"
    gives_way = True
    scores = st.Parameter(
        None,
        per_category=True,
        help="The categories' places on the scale. By default their numbers, or else 1 to r.",
    )

    def scale(self, ratings: Any) -> Array:
        return np.array(self.scores or ratings.scores, float)


class _ChanceCorrected(_OnScale):
    """Every subject counts alike, and one with a single rating counts in π alone."""

    weights = st.Parameter(
        "none",
        choices=tuple(POWERS),
        help="Whether disagreements count alike, by their distance, or by its square.",
    )

    @property
    def needs_order(self) -> bool:  # type: ignore[override]
        return bool(self.weights != "none")

    def by_chance(self, shares: Array, costs: Array) -> tuple[float, Array]:
        """E, and its derivatives by π."""
        raise NotImplementedError

    def value_and_gradient(self, ratings: Any) -> tuple[Any, Array]:
        subjects, costs = _Subjects(ratings), _costs(self.scale(ratings), POWERS[self.weights])
        observed, gradient = subjects.mean(subjects.disagreements(costs), subjects.sizes > 1)
        everyone = np.ones(len(ratings.shares))
        chance, by_category = self.by_chance(subjects.category_shares(everyone), costs)
        chance_gradient = subjects.gradient_through_categories(by_category, everyone)
        return 1 - observed / chance, (observed / chance * chance_gradient - gradient) / chance


class FleissKappa(_ChanceCorrected):
    """How much less two ratings of one subject disagree than two drawn from all the ratings, as a
    share of the latter.
    """

    name = "fleiss_kappa"
    symbol = "κ_F"
    title = "Fleiss' kappa"
    formula = (r"\kappa_F=1-\bar{D}\,/\sum_{kl}d_{kl}\pi_k\pi_l", DISAGREEMENT_FORMULA)
    references = (
        "Fleiss (1971). Psychological Bulletin 76, 378-382.",
        "Gwet (2014). Handbook of Inter-Rater Reliability, 4th edition.",
    )

    def by_chance(self, shares: Array, costs: Array) -> tuple[float, Array]:
        return shares @ costs @ shares, 2 * costs @ shares


class MultiraterGwetAC(_ChanceCorrected):
    """As Fleiss' kappa, but chance agreement shrinks as one category comes to dominate, so that a
    rare category does not hold it down. It is called AC1 without weights, and AC2 with them.
    """

    name = "gwet_ac"
    symbol = "AC"
    title = "Gwet's agreement coefficient"
    formula = (
        r"AC=1-\bar{D}\,/\,[1-\sum_{kl}(1-d_{kl})\sum_k\pi_k(1-\pi_k)/(r^2-r)]",
        DISAGREEMENT_FORMULA,
    )
    references = "Gwet (2014). Handbook of Inter-Rater Reliability, 4th edition."

    def by_chance(self, shares: Array, costs: Array) -> tuple[float, Array]:
        r = len(costs)
        credit = (1 - costs).sum() / (r * (r - 1))
        return 1 - credit * shares @ (1 - shares), credit * (2 * shares - 1)


class KrippendorffAlpha(_OnScale):
    """As Fleiss' kappa, but each of the N ratings that have a partner counts alike, and chance
    draws two of them without replacement. The ordinal metric takes mid-ranks for scores.
    """

    name = "krippendorff_alpha"
    symbol = "α"
    title = "Krippendorff's alpha"
    metric = st.Parameter(
        "nominal",
        choices=("nominal", "ordinal", "interval"),
        help="Whether disagreements count alike, or by the squared distance of ranks or values.",
    )
    formula = (
        r"\alpha=1-(1-1/N)\sum_sm_sD_s\,/\,(N\sum_{kl}d_{kl}\pi_k\pi_l)",
        DISAGREEMENT_FORMULA,
    )
    references = "Krippendorff (1970). Sociological Methodology 2, 139-150."

    @property
    def needs_order(self) -> bool:  # type: ignore[override]
        return bool(self.metric != "nominal")

    def value_and_gradient(self, ratings: Any) -> tuple[Any, Array]:
        subjects = _Subjects(ratings)
        paired_ratings = np.where(subjects.sizes > 1, subjects.sizes, 0)
        shares = subjects.category_shares(paired_ratings)
        scores = shares.cumsum() - shares / 2 if self.metric == "ordinal" else self.scale(ratings)
        gaps = scores[:, None] - scores
        costs = 1 - np.eye(len(scores)) if self.metric == "nominal" else gaps**2
        observed, gradient = subjects.mean(subjects.disagreements(costs), paired_ratings)
        chance = shares @ costs @ shares
        # The derivatives of D - ratio · E, whose negative over E is that of 1 - D/E.
        ratio = observed / chance
        by_category = -2 * ratio * costs @ shares
        if self.metric == "ordinal":  # the mid-ranks move with π
            excess = subjects.coincidences(paired_ratings) - ratio * np.outer(shares, shares)
            by_score = 4 * (excess * gaps).sum(axis=1)
            by_category += by_score[::-1].cumsum()[::-1] - by_score / 2
        gradient += subjects.gradient_through_categories(by_category, paired_ratings)
        # As is customary, the error is that of 1 - D/E, without the factor for N.
        all_ratings = ratings.n * (ratings.shares @ paired_ratings)
        return 1 - ratio * (1 - 1 / all_ratings), -gradient / chance


MULTIRATER_MEASURES = (FleissKappa, MultiraterGwetAC, KrippendorffAlpha)
