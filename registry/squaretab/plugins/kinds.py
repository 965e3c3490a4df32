"""What a plugin can add beside measures: regions, model fitters, tests and writers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.plugins.measure import Model


@dataclass(frozen=True)
class Vector:
    """Measures that are read together. An analysis that has them all gives their joint region."""

    name: str
    measures: Sequence[str]


@dataclass(frozen=True)
class Coefficient:
    """A parameter of a fitted model. None stands for an infinite value, or for no error."""

    name: str
    value: float | None
    se: float | None = None


@dataclass(frozen=True, kw_only=True)
class Solution:
    """What a Fitter finds. The core derives G², X², the p-value, AIC, BIC and residuals."""

    expected: Array
    df: int
    df_nominal: int | None = None
    parameters: Sequence[Coefficient] = ()
    notes: Sequence[Note] = ()
    converged: bool = True


class Fitter:
    """Fits `model` by maximum likelihood. It is asked for by the model's name."""

    model: Model
    needs_order: bool = True
    uses_diagonal: bool = True
    min_size: int = 2
    slow_above: int | None = None

    @property
    def name(self) -> str:
        return self.model.name

    def fit(self, counts: Array) -> Solution:
        """Fit the r×r counts, which are read-only floats."""
        raise NotImplementedError


@dataclass(frozen=True)
class Pair:
    """A cell above the diagonal and its mirror image, with the test that they are equal."""

    row: str
    column: str
    count: int
    mirror_count: int
    pvalue: float
    adjusted_pvalue: float | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a HypothesisTest finds. With no `pvalue`, the core refers `statistic` to χ² on `df`."""

    statistic: float | None = None
    df: int | None = None
    df_nominal: int | None = None
    pvalue: float | None = None
    method: str = "chi-square"
    pairs: Sequence[Pair] = ()
    notes: Sequence[Note] = ()


class HypothesisTest:
    """Tests whether `model` holds."""

    name: str
    model: Model
    title: str = ""
    needs_order: bool = True
    needs_whole_counts: bool = False
    decides_verdicts: bool = False
    min_size: int = 2
    slow_above: int | None = None

    def run(self, counts: Array, categories: Sequence[str], rng: np.random.Generator) -> Outcome:
        """Test the r×r counts, which are read-only floats."""
        raise NotImplementedError


def decides_verdicts(test: HypothesisTest) -> bool:
    return test.decides_verdicts is True  # a plugin may have had another use for the name


@dataclass(frozen=True)
class Writer:
    """Turns an Analysis into the bytes of a file whose name ends in `extension`.

    `prepare` is called before the analysis runs, and raises SquaretabError if writing cannot work.
    """

    extension: str
    render: Callable[[Any], bytes]
    prepare: Callable[[], object] | None = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        return self.extension.lower().lstrip(".")
