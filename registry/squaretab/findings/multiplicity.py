"""A hypothesis with its p-value, and Holm's rule for several."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from squaretab.results.estimates import Quantity
from squaretab.results.evidence import Evidence
from squaretab.results.findings import Finding


@dataclass(eq=False)
class Hypothesis:
    """That a claim is false. Hypotheses that have an alias in common are one and the same."""

    claim: Finding  # not yet judged
    pvalue: float
    result: Quantity | None = None  # the estimate, difference or trend, if it is about one
    test: Evidence | None = None
    aliases: Sequence[Hashable] = ()
    adjusted: float = field(init=False)  # not capped at 1
    factor: float = 1.0  # what the p-value has been multiplied by

    def __post_init__(self) -> None:
        self.adjusted = max(self.pvalue, sys.float_info.min)

    def adjust(self, factor: float, at_least: float = 0.0) -> None:
        self.factor *= factor
        self.adjusted = max(self.adjusted * factor, at_least)

    def error_rate(self, alpha: float) -> float:
        """The rate at which the p-value alone is significant exactly when the adjusted one is."""
        if self.adjusted > alpha >= self.pvalue * self.factor:  # it was held up by another
            return alpha * self.pvalue / self.adjusted
        return alpha / self.factor


def holm(families: Sequence[Sequence[Hypothesis]], weights: Sequence[int] | None = None) -> None:
    """Share one error rate among families, each of which is already adjusted within itself.

    A family that is wholly rejected passes its share on. With one hypothesis in each family and
    equal weights, this is Holm's rule.
    """
    weights = weights or [1] * len(families)
    left = [len(family) for family in families]
    open_weight = sum(weight for weight, size in zip(weights, left, strict=True) if size)
    members = [(k, hypothesis) for k, family in enumerate(families) for hypothesis in family]
    members.sort(key=lambda member: member[1].adjusted / weights[member[0]])
    highest = 0.0
    for k, hypothesis in members:
        hypothesis.adjust(open_weight / weights[k], at_least=highest)
        highest = hypothesis.adjusted
        left[k] -= 1
        if not left[k]:
            open_weight -= weights[k]
