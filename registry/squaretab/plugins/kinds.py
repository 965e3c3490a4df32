"""What a plugin can add beside measures: regions, model fitters, tests and writers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.plugins.model import Model


@dataclass(frozen=True)
class Vector:
    """Measures that are read together. An analysis that has them all gives their joint region.

    Parameters
    ----------
    name : str
        What reports call the region.
    measures : sequence of str
        The names of two measures or more.

    Examples
    --------
    >>> @st.hookimpl
    ... def squaretab_regions():
    ...     return [st.Vector("margins", ["relative_position", "relative_concentration"])]
    """

    name: str
    measures: Sequence[str]


@dataclass(frozen=True)
class Coefficient:
    """An estimated parameter of a fitted model.

    Parameters
    ----------
    name : str
        What reports call it.
    value : float or None
        The estimate. None stands for an infinite one.
    se : float, optional
        Its standard error, if it has one.

    Examples
    --------
    >>> (ratio,) = st.fit([[9, 6, 2], [3, 9, 4], [1, 2, 9]], "conditional_symmetry").parameters
    >>> ratio.name, round(ratio.value, 6)
    ('Δ', 2.0)
    """

    name: str
    value: float | None
    se: float | None = None


@dataclass(frozen=True, kw_only=True)
class Linearisation:
    """A model near its fit, to first order. Under a survey design it saves a refit for each cell.

    Give either `groups` and `terms`, or `constraints`. Every array has the shape of the counts.

    Parameters
    ----------
    groups : ndarray of int, optional
        Cells with the same number share a free parameter, which is added to the logarithms of
        their fits. A cell that is fitted exactly is a group of its own.
    terms : sequence of ndarray, optional
        The derivative of the fit's logarithm by each further parameter. They may be redundant.
    constraints : sequence of ndarray, optional
        The gradient, by the fitted counts, of each function that the model sets to 0.
    gradients : mapping, optional
        For each Coefficient with an error, by name: its gradient by the observed counts.

    Examples
    --------
    >>> def symmetry(counts):
    ...     cell = np.arange(counts.size).reshape(counts.shape)
    ...     pairs = st.Linearisation(groups=np.minimum(cell, cell.T))
    ...     df = len(counts) * (len(counts) - 1) // 2
    ...     return st.Solution(expected=(counts + counts.T) / 2, df=df, linearised=lambda: pairs)
    >>> symmetry(np.ones((2, 2))).linearised().groups.tolist()
    [[0, 1], [1, 3]]
    """

    groups: Array | None = None
    terms: Sequence[Array] | Array = ()
    constraints: Sequence[Array] | Array = ()
    gradients: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """What a Fitter returns. squaretab derives G², X², the p-value, AIC, BIC and residuals.

    Parameters
    ----------
    expected : ndarray
        The r×r fitted counts.
    df : int
        The degrees of freedom, without the cells that carry no information.
    df_nominal : int, optional
        The degrees of freedom of a table with no zeros. By default, `df`.
    parameters : sequence of Coefficient, optional
        The estimates that a report should show.
    notes : sequence of Note, optional
        What a reader should know about this fit.
    converged : bool, default True
        False if the maximum was not reached.
    has_maximum : bool, default True
        False if there is no finite maximum to reach. The result is then undefined, with a note.
    linearised : callable, optional
        Gives a Linearisation at this fit. It is called only under weights or a survey design.

    Examples
    --------
    >>> counts = np.array([[10.0, 6.0], [2.0, 12.0]])
    >>> st.Solution(expected=(counts + counts.T) / 2, df=1).converged
    True
    """

    expected: Array
    df: int
    df_nominal: int | None = None
    parameters: Sequence[Coefficient] = ()
    notes: Sequence[Note] = ()
    converged: bool = True
    has_maximum: bool = True
    linearised: Callable[[], Linearisation] | None = None


class Fitter:
    """Fits a model by maximum likelihood. Subclass it, with `model` and `fit`.

    Attributes
    ----------
    model : Model
        The model that is fitted. The fitter is asked for by the model's name.
    needs_order : bool, default True
        Whether permuting the categories can change G².
    uses_diagonal : bool, default True
        Whether changing only the diagonal's counts can change G².
    min_size : int, default 2
        The least number of categories.
    slow_above : int, optional
        With more categories than this, the model is fitted only when it is asked for by name.

    Examples
    --------
    >>> class EqualCells(st.Fitter):
    ...     model = st.Model("equal_cells", "Every cell is as likely as any other.")
    ...     needs_order = False
    ...
    ...     def fit(self, counts):
    ...         expected = np.full(counts.shape, counts.mean())
    ...         return st.Solution(expected=expected, df=counts.size - 1)
    >>> result = st.fit([[10, 6], [2, 12]], EqualCells())
    >>> round(result.g2, 2), result.df
    (9.07, 3)
    """

    model: Model
    needs_order: bool = True
    uses_diagonal: bool = True
    min_size: int = 2
    slow_above: int | None = None

    @property
    def name(self) -> str:
        """The name of the model."""
        return self.model.name

    def fit(self, counts: Array) -> Solution:
        """Fit the model to one table.

        Parameters
        ----------
        counts : ndarray
            The r×r counts, as read-only floats.

        Returns
        -------
        Solution
            The fitted counts and their degrees of freedom.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Pair:
    """A cell above the diagonal and its mirror image, with the test that they are equal.

    Parameters
    ----------
    row, column : str
        The categories of the cell above the diagonal.
    count, mirror_count : int
        The counts of that cell and of its mirror image.
    pvalue : float
        The p-value of this pair alone.
    adjusted_pvalue : float, optional
        The p-value adjusted for the number of pairs.

    Examples
    --------
    >>> pair = st.Pair("low", "high", count=9, mirror_count=1, pvalue=0.021)
    >>> st.Outcome(pvalue=pair.pvalue, method="exact", pairs=[pair]).pairs[0].column
    'high'
    """

    row: str
    column: str
    count: int
    mirror_count: int
    pvalue: float
    adjusted_pvalue: float | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a HypothesisTest returns: `statistic` and `df` for a χ² test, or else `pvalue`.

    Parameters
    ----------
    statistic : float, optional
        The test statistic.
    df : int, optional
        Its degrees of freedom, without the cells that carry no information.
    df_nominal : int, optional
        The degrees of freedom of a table with no zeros.
    pvalue : float, optional
        If it is left out, squaretab refers `statistic` to χ² on `df`.
    method : str, default "chi-square"
        How the p-value was obtained, in a word or two.
    pairs : sequence of Pair, optional
        The tests of single mirror pairs that a report should list.
    notes : sequence of Note, optional
        What a reader should know about this test.

    Examples
    --------
    >>> st.Outcome(statistic=6.4, df=1).method
    'chi-square'
    """

    statistic: float | None = None
    df: int | None = None
    df_nominal: int | None = None
    pvalue: float | None = None
    method: str = "chi-square"
    pairs: Sequence[Pair] = ()
    notes: Sequence[Note] = ()


class HypothesisTest:
    """Tests whether a model holds. Subclass it, with `name`, `model` and `run`.

    Attributes
    ----------
    name : str
        Letters, digits and underscores.
    model : Model
        The null hypothesis.
    title : str, optional
        How reports name the test.
    needs_order : bool, default True
        Whether permuting the categories can change the result.
    needs_whole_counts : bool, default False
        True for an exact test, which is withheld under weights or a survey design.
    two_categories_only : bool, default False
        True for a test of 2×2 tables. An analysis with none leaves it out, unless it is named.
    decides_verdicts : bool, default False
        Whether verdicts take their evidence on `model` from this test.
    min_size : int, default 2
        The least number of categories.
    slow_above : int, optional
        With more categories than this, the test runs only when it is asked for by name.

    Examples
    --------
    >>> class SignTest(st.HypothesisTest):
    ...     name = "sign_test"
    ...     model = st.Model("global_symmetry", "The two triangles have equal mass.")
    ...
    ...     def run(self, counts, categories, rng):
    ...         above, below = np.triu(counts, 1).sum(), np.tril(counts, -1).sum()
    ...         return st.Outcome(statistic=(above - below) ** 2 / (above + below), df=1)
    >>> round(st.run_test([[50, 30], [10, 60]], SignTest()).pvalue, 4)
    0.0016
    """

    name: str
    model: Model
    title: str = ""
    needs_order: bool = True
    needs_whole_counts: bool = False
    two_categories_only: bool = False
    decides_verdicts: bool = False
    min_size: int = 2
    slow_above: int | None = None

    def run(self, counts: Array, categories: Sequence[str], rng: np.random.Generator) -> Outcome:
        """Test one table.

        Parameters
        ----------
        counts : ndarray
            The r×r counts, as read-only floats.
        categories : sequence of str
            Their labels, for notes and pairs.
        rng : numpy.random.Generator
            The only source of randomness, so that a seed fixes the result.

        Returns
        -------
        Outcome
            A χ² statistic with its degrees of freedom, or a p-value.
        """
        raise NotImplementedError


def two_categories_only(item: object) -> bool:
    return isinstance(item, HypothesisTest) and item.two_categories_only is True


def decides_verdicts(test: HypothesisTest) -> bool:
    return test.decides_verdicts is True  # a plugin may have had another use for the name


@dataclass(frozen=True)
class Writer:
    """An output format: it turns an Analysis into the bytes of a file.

    Parameters
    ----------
    extension : str
        The ending of the file names that it serves, such as ".txt".
    render : callable
        Takes an Analysis, and returns bytes.
    prepare : callable, optional
        Called without arguments before the analysis runs. It raises SquaretabError if the format
        cannot be written on this machine.

    Examples
    --------
    >>> def names(analysis):
    ...     return " ".join(estimate.measure for estimate in analysis.estimates).encode()
    >>> @st.hookimpl
    ... def squaretab_writers():
    ...     return [st.Writer(".names", names)]
    """

    extension: str
    render: Callable[[Any], bytes]
    prepare: Callable[[], object] | None = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        """The extension in lower case, without its dot."""
        return self.extension.lower().lstrip(".")
