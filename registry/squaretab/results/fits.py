"""The results of fitting a model, and of running a test."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from squaretab.basics import Params
from squaretab.errors import unknown
from squaretab.extras import pandas
from squaretab.plugins.kinds import Coefficient, Pair
from squaretab.plugins.registry import Origin
from squaretab.results.base import Result, freeze_arrays, params_text
from squaretab.text.html import html_grid

MAX_DETAILS_SHOWN = 60  # parameters or pairs, in a notebook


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
    status : {"ok", "undefined", "not_applicable", "failed"}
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

    def to_frame(self, part: str = "fit") -> Any:
        """This fit as a pandas data frame.

        Parameters
        ----------
        part : {"fit", "parameters"}
            One row of statistics, as in `Analysis.to_frame`; or a row for each parameter.

        Returns
        -------
        pandas.DataFrame
        """
        return _frame(
            part, {"fit": [self._row()], "parameters": list(map(asdict, self.parameters))}
        )

    def _repr_html_(self) -> str:
        return _html(self, "Parameters", self.parameters)


@dataclass(frozen=True)
class BoundedCoefficient(Coefficient):
    """A parameter with its Wald limits, if it has an error. One that is fixed has an error of 0."""

    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True)
class NestedTest:
    """The likelihood-ratio test of a narrower model: `g2` and `df` are differences."""

    model: str
    title: str
    g2: float
    df: int
    pvalue: float | None = None
    rao_scott: RaoScott | None = None


@dataclass(frozen=True, kw_only=True)
class AcrossFit(Fit):
    """One model fitted to several tables, as `fit_across` and `Analysis.fits_across` give it.

    It has a Fit's `model`, `status`, `notes`, `g2`, `x2`, `df`, `df_nominal`, `pvalue`, `aic`,
    `bic`, `rao_scott` and `plugin`; `table` is None. Amounts have no statistics and no errors.

    Attributes
    ----------
    tables : tuple of str
        The tables' names.
    params : dict
        The settings of the model, such as its `diagonal`.
    parameters : tuple of Coefficient
        Each also has `lower` and `upper`, its Wald limits at `level`.
    against : object or None
        The likelihood-ratio test of the narrower model that this one extends: its `model` and
        `title`, the differences `g2` and `df`, the `pvalue`, and `rao_scott` under a design.
    dissimilarity : float or None
        The share of all the counts that the fit puts in the wrong cell.
    expected, residuals : ndarray
        Of shape (tables, r, r), with the categories in the first table's order.

    Examples
    --------
    >>> fit = st.fit_across([[[30, 10], [10, 30]], [[9, 3], [6, 18]]], "constant_association")
    >>> fit.tables, round(fit.g2, 6), fit.df
    (('Table 1', 'Table 2'), 0.0, 1)
    """

    tables: tuple[str, ...]
    params: Params = field(default_factory=dict)
    parameters: tuple[BoundedCoefficient, ...] = ()
    level: float = 0.95
    against: NestedTest | None = None
    dissimilarity: float | None = None

    def _row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"tables": ", ".join(self.tables), "model": self.model}
        row["params"] = params_text(self.params)
        for name in ("g2", "x2", "df", "df_nominal", "pvalue", "aic", "bic", "dissimilarity"):
            row[name] = getattr(self, name)
        for name in ("model", "g2", "df", "pvalue"):
            row[f"against_{name}"] = getattr(self.against, name, None)
        return row | self._remarks()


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

    def to_frame(self, part: str = "test") -> Any:
        """This test as a pandas data frame.

        Parameters
        ----------
        part : {"test", "pairs"}
            One row of statistics, as in `Analysis.to_frame`; or a row for each mirror pair.

        Returns
        -------
        pandas.DataFrame
        """
        return _frame(part, {"test": [self._row()], "pairs": list(map(asdict, self.pairs))})

    def _repr_html_(self) -> str:
        return _html(self, "Mirror pairs", self.pairs)


def _frame(part: str, rows_by_part: dict[str, list[dict[str, Any]]]) -> Any:
    if part not in rows_by_part:
        raise unknown("part", part, rows_by_part)
    return pandas().DataFrame(rows_by_part[part])


def _html(result: Result, title: str, details: Sequence[Any]) -> str:
    """The result's numbers and notes, then the first of its details."""
    row = result._row()
    columns = [name for name in row if row[name] not in (None, "") and name != "notes"]
    html = html_grid(result._label(), columns, [[row[name] for name in columns]], result.notes)
    if not details:
        return html
    if len(details) > MAX_DETAILS_SHOWN:
        title += f": the first {MAX_DETAILS_SHOWN} of {len(details):,}"
    rows = [asdict(detail) for detail in details[:MAX_DETAILS_SHOWN]]
    return html + html_grid(title, list(rows[0]), [list(each.values()) for each in rows], ())
