"""The odds ratio of matched pairs."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, nearby
from squaretab_measures.measures import paired
from squaretab_measures.measures.stacks import StackMeasure, ValueAndGradient


def _odds_limits(
    counts: Array, lower_share: Callable[[float, float], float]
) -> tuple[float, float]:
    """From a lower limit for b / (b + c). The upper limit of b / c is 1 over the lower of c / b."""
    b, c = paired.discordant(counts)
    share_above, share_below = lower_share(b, c), lower_share(c, b)
    high = (1 - share_below) / share_below if share_below else math.inf
    return share_above / (1 - share_above), high


def _wilson_limits(counts: Array, level: float) -> tuple[float, float]:
    return _odds_limits(counts, lambda b, c: paired.wilson_limits(b, b + c, level)[0])


def binomial_limits(counts: Array, level: float, own_weight: float) -> tuple[float, float]:
    """Clopper and Pearson's limits if the observed count has the weight 1; mid-p ones for ½."""
    from scipy.special import betainc

    def lower_share(b: float, c: float) -> float:
        def is_kept(share: float) -> bool:
            at_least_b = betainc(b, c + 1, share)
            more_than_b = betainc(b + 1, c, share) if c else 0.0
            return bool(own_weight * at_least_b + (1 - own_weight) * more_than_b >= (1 - level) / 2)

        return paired.last_kept(is_kept, b / (b + c), 0.0)

    return _odds_limits(counts, lower_share)


def _other_limits_note(counts: Array, level: float) -> Iterator[st.Note]:
    if (counts == np.rint(counts)).all():
        exact, mid_p = (binomial_limits(counts, level, weight) for weight in (1, 0.5))
        message = (
            f"The exact {100 * level:g}% limits of the odds ratio are {exact[0]:.4g} to "
            f"{exact[1]:.4g}, and the mid-p limits {mid_p[0]:.4g} to {mid_p[1]:.4g}."
        )
        yield st.Note("exact_limits", message.replace("inf", "infinity"))


class PairedOddsRatio(StackMeasure):
    """The number of pairs above the diagonal over the number below it. For matched pairs in two
    categories, it is the odds ratio of the first category in the rows against the columns.
    """

    name = "paired_odds_ratio"
    symbol = "OR"
    title = "Paired odds ratio"
    family = "margins"
    gives_way = True
    model = descriptions.GLOBAL_SYMMETRY
    stands_for_model = True
    compared_as_ratio = True
    null_value = 1.0
    bounds = (0.0, math.inf)
    uses_diagonal = False
    bound_meanings = ("nothing is above the diagonal", "nothing is below it")
    finding = ("has more below the diagonal than above", "has more above the diagonal than below")
    directions = (
        "more are below the diagonal than above it",
        "more are above the diagonal than below it",
    )
    wording = st.Wording(noun="odds ratio")
    formula = r"OR=\sum_{i<j}p_{ij}\,/\sum_{i<j}p_{ji}"
    own_interval = st.OwnInterval(
        "Wilson's score interval",
        _wilson_limits,
        notes=_other_limits_note,
        references="Wilson (1927). Journal of the American Statistical Association 22, 209-212.",
    )

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        r = len(p)
        above, below = p.reshape(r * r, -1)[cells.mirror(r)[0]].sum(axis=1)
        value = above / below
        if not with_gradient:
            return value, None
        i, j = np.indices((r, r, 1))[:2]
        return value, ((i < j) - (i > j) * value) / below

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        if not any(paired.discordant(p)):
            yield st.Note("undefined", "No pair is discordant: everyone is on the diagonal.")

    def model_fit(self, p: Array) -> Array:
        return nearby.equal_triangles(p)
