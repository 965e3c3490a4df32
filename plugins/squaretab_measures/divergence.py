"""The construction of the built-in measures, for plugins. docs/plugin-reference.md describes it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from squaretab import Array, InputError
from squaretab_measures.measures.group_measure import (
    IMBALANCE_FORMULA,
    ArithmeticMeasure,
    GeometricMeasure,
)
from squaretab_measures.measures.imbalance import MAX_LAMBDA, harmonic, of_block
from squaretab_measures.measures.symbolic import SumGroups, symbols

WEIGHTS_FORMULA = r",\quad w_g\propto\mathrm{the\ mass\ of\ the\ group}\ g"


class DivergenceMeasure(ArithmeticMeasure):
    """The mean imbalance of groups that should be equal. Give `name`, `model` and `groups`.

    It is a `squaretab.Measure` on [0, 1], and takes any trait or words of one. It supplies the
    value, the gradient, the notes on zeros, a fit of the model and a general formula.

    Parameters
    ----------
    **params
        `lam`, the degree of the diversity index, and any parameters that the subclass declares.

    Attributes
    ----------
    conditional : bool, default False
        Whether each member is first taken as a share of all members at its place in their groups.

    Examples
    --------
    >>> from squaretab_measures import DivergenceMeasure
    >>> class Cuts(DivergenceMeasure):
    ...     name = "cuts"
    ...     model = st.Model("marginal_homogeneity", "Each cut is crossed equally both ways.")
    ...
    ...     def groups(self, p):
    ...         return [(p[:k, k:].sum(), p[k:, :k].sum()) for k in range(1, len(p))]
    >>> round(st.estimate([[20, 10, 5], [3, 30, 15], [0, 5, 40]], Cuts(lam=1)).value, 4)
    0.3953
    """

    family = "other"
    uses_diagonal = True
    conditional: bool = False
    formula: str | Sequence[str] = (r"\sum_g w_g\,B(c_g)" + WEIGHTS_FORMULA, IMBALANCE_FORMULA)

    def groups(self, p: Array) -> Iterable[Iterable[Any]]:
        """The groups that the model says are equal. It is called once for each size of table.

        Parameters
        ----------
        p : ndarray
            An r×r array of symbols for the cells. They can be added, and multiplied or divided
            by a positive number.

        Returns
        -------
        iterable of tuple
            The groups, each of two or more members. A member is a cell or a sum of cells.
        """
        raise NotImplementedError(f"{self.name} needs a method `groups(self, p)`")

    def _grouping(self, r: int) -> SumGroups:
        return _cached_groups(_CacheKey(self, id(self), repr(vars(self))), r)


class GeometricDivergenceMeasure(DivergenceMeasure, GeometricMeasure):
    """The geometric mean, for a model which says that at least one group is equal.

    Subclass it as you would `DivergenceMeasure`.

    Parameters
    ----------
    **params
        `lam`, and any parameters that the subclass declares.

    Examples
    --------
    >>> from squaretab_measures import GeometricDivergenceMeasure
    >>> class SomeCut(GeometricDivergenceMeasure):
    ...     name = "some_cut"
    ...     model = st.Model("some_cut_equal", "Some cut is crossed equally both ways.")
    ...
    ...     def groups(self, p):
    ...         return [(p[:k, k:].sum(), p[k:, :k].sum()) for k in range(1, len(p))]
    >>> st.estimate([[20, 3, 0], [3, 30, 15], [0, 5, 40]], SomeCut()).value
    0.0
    """

    formula: str | Sequence[str] = (r"\prod_g B(c_g)^{w_g}" + WEIGHTS_FORMULA, IMBALANCE_FORMULA)

    def _mass_of_groups(self, p: Array) -> Array:
        cell_weights = self._grouping(p.shape[-1]).matrix.sum(axis=0)
        return p.reshape(-1, len(cell_weights)) @ cell_weights

    def model_pvalue(self, counts: Array) -> float:
        return float(max(self._grouping(len(counts)).pvalues(counts)))


class HarmonicDivergenceMeasure(GeometricDivergenceMeasure):
    """The harmonic mean, 1 / Σ (w / B), for a model which says that at least one group is equal.

    Subclass it as you would `DivergenceMeasure`. It is never above the geometric mean.

    Parameters
    ----------
    **params
        `lam`, and any parameters that the subclass declares.

    Examples
    --------
    >>> from squaretab_measures import HarmonicDivergenceMeasure
    >>> class SomeCut(HarmonicDivergenceMeasure):
    ...     name = "some_cut"
    ...     model = st.Model("some_cut_equal", "Some cut is crossed equally both ways.")
    ...
    ...     def groups(self, p):
    ...         return [(p[:k, k:].sum(), p[k:, :k].sum()) for k in range(1, len(p))]
    >>> round(st.estimate([[20, 9, 0], [3, 30, 12], [0, 0, 40]], SomeCut(lam=1)).value, 6)
    0.4
    """

    _mean_of_imbalances = staticmethod(harmonic)
    formula: str | Sequence[str] = (r"1\,/\sum_g[w_g/B(c_g)]" + WEIGHTS_FORMULA, IMBALANCE_FORMULA)


def imbalance(shares: ArrayLike, lam: float = 0) -> Any:
    """The imbalance B of a group: 0 if its shares are equal, and 1 if one of them takes all.

    For m shares c, B = 1 - (1 - Σ c^(λ+1)) / (1 - m^-λ), and at λ = 0, B = 1 + Σ c ln c / ln m.
    It keeps its relative precision near equal shares, and as λ nears 0.

    Parameters
    ----------
    shares : array_like
        Two or more shares, or counts, along the last axis. They are divided by their sum.
    lam : float, default 0
        The degree λ of the diversity index: above -1, and at most 500.

    Returns
    -------
    float or ndarray
        B for each group, in the shape of `shares` without its last axis. A group whose shares are
        all 0 has B = 0, so that with weight 0 it adds nothing to a mean.

    Examples
    --------
    >>> from squaretab_measures import imbalance
    >>> round(imbalance([0.75, 0.25], 1), 6)
    0.25
    >>> imbalance([[5, 5, 5], [9, 0, 0]])
    array([0., 1.])
    """
    if not -1 < lam <= MAX_LAMBDA:
        raise InputError(f"imbalance needs lam above -1 and at most {MAX_LAMBDA}, not {lam!r}.")
    groups = np.asarray(shares, dtype=float)
    if groups.ndim == 0 or groups.shape[-1] < 2 or (groups < 0).any():
        raise InputError("imbalance needs two or more shares along the last axis, none below 0.")
    block = np.ascontiguousarray(groups.reshape(-1, groups.shape[-1]).T)
    values = of_block(block, lam, with_gradient=False).value.reshape(groups.shape[:-1])
    return values if values.ndim else float(values)


@dataclass(frozen=True)
class _CacheKey:
    """Tells measures apart by identity and by their current attributes.

    The groups cannot be cached on the measure itself, as a grid sets parameters on copies of it.
    """

    measure: DivergenceMeasure = field(compare=False)
    identity: int
    attributes: str


@lru_cache(maxsize=32)
def _cached_groups(key: _CacheKey, r: int) -> SumGroups:
    return SumGroups(key.measure.groups(symbols(r)), r, key.measure.conditional)
