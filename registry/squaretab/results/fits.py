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
    """One model fitted to one table, as `fit` and `Analysis.fits` give it.

    Attributes
    ----------
    table, model : str
        Their names.
    status : {"ok", "not_applicable", "failed"}
        Unless it is "ok" the numbers are None, and `notes` says why.
    notes : tuple of Note
    g2, x2 : float
        The likelihood-ratio statistic G², and Pearson's X².
    df, df_nominal : int
        The degrees of freedom without the empty groups of cells, and with them.
    pvalue : float or None
        Of G² on `df`; None if `df` is 0.
    aic, bic : float or None
        G² - 2 df and G² - df ln n: lower is better. None under weights or a design.
    parameters : tuple of Coefficient
    expected, residuals : ndarray
        The r×r fitted counts, and Pearson's residuals.
    rao_scott : object or None
        Under weights or a design, the corrected test that `pvalue` then comes from: `f` on `df`
        and `df_denominator`, and the mean `design_effect`.
    plugin : object
        The `name` and `version` of the distribution that has the fitter.

    Examples
    --------
    >>> fit = st.fit([[20, 10], [4, 30]], "symmetry")
    >>> fit.expected.tolist(), fit.df
    ([[20.0, 7.0], [7.0, 30.0]], 1)
    """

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
    rao_scott: RaoScott | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self, "expected", "residuals")


@dataclass(frozen=True, kw_only=True)
class Significance(Result):
    """One test on one table, as `run_test` and `Analysis.tests` give it.

    Attributes
    ----------
    table, test : str
        Their names.
    status : {"ok", "undefined", "not_applicable", "failed"}
        Unless it is "ok" the numbers are None, and `notes` says why.
    notes : tuple of Note
    statistic : float or None
    df, df_nominal : int or None
        Of a χ² test: the degrees of freedom without the empty groups of cells, and with them.
    pvalue : float or None
    pvalue_nominal : float or None
        Of the statistic as a χ² on `df_nominal`, which is what statsmodels gives.
    method : str
        How the p-value was found, such as "chi-square" or "exact binomial".
    pairs : tuple of Pair
        From a test of single mirror pairs.
    rao_scott : object or None
        Under weights or a design, the corrected test that `pvalue` then comes from, as in Fit.
    plugin : object
        The `name` and `version` of the distribution that has the test.

    Examples
    --------
    >>> test = st.run_test([[20, 5], [0, 30]], "mirror_pairs")
    >>> test.pvalue, test.method, test.pairs[0].count
    (0.0625, 'exact binomial', 5)
    """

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
