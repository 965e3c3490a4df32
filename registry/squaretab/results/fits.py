"""The results of fitting a model, and of running a test."""

from dataclasses import dataclass, field
from typing import Any

from squaretab.plugins.kinds import Coefficient, Pair
from squaretab.plugins.registry import Origin
from squaretab.results.base import Result, freeze_arrays


@dataclass(frozen=True, kw_only=True)
class RaoScott:
    """A χ² statistic corrected for a design: `f` on `df` and `df_denominator`."""

    f: float
    df: float
    df_denominator: float
    design_effect: float  # the mean over the contrasts that are tested


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """One model fitted to one table. Residuals are Pearson's."""

    model: str
    g2: float | None = None
    x2: float | None = None
    df: int | None = None
    df_nominal: int | None = None
    pvalue: float | None = None
    aic: float | None = None
    bic: float | None = None
    parameters: tuple[Coefficient, ...] = ()
    expected: Any = field(default=None, repr=False, compare=False)
    residuals: Any = field(default=None, repr=False, compare=False)
    plugin: Origin | None = None
    rao_scott: RaoScott | None = None  # with weights or a design; `pvalue` is then its own

    def __post_init__(self) -> None:
        freeze_arrays(self, "expected", "residuals")


@dataclass(frozen=True, kw_only=True)
class Significance(Result):
    """One test on one table."""

    test: str
    statistic: float | None = None
    df: int | None = None
    df_nominal: int | None = None
    pvalue: float | None = None
    pvalue_nominal: float | None = None
    method: str = ""
    pairs: tuple[Pair, ...] = ()
    plugin: Origin | None = None
    rao_scott: RaoScott | None = None
