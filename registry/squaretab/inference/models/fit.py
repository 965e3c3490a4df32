"""Fit a model to one table."""

from dataclasses import replace
from typing import Any

from squaretab.errors import InputError
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.models.goodness_of_fit import fit_or_reason, with_statistics
from squaretab.inference.models.obstacles import obstacle_to
from squaretab.inference.models.sample import Sample
from squaretab.inference.models.solution import solver_of
from squaretab.plugins.across_fitter import AcrossFitter
from squaretab.plugins.kinds import Fitter
from squaretab.plugins.registry import Origin, default_registry
from squaretab.results.fits import Fit
from squaretab.table.table import Table, as_table


def fit(table: Any, model: str | Fitter | type[Fitter]) -> Fit:
    """Fit a model to one table by maximum likelihood.

    Parameters
    ----------
    table : Table or array_like
        A Table, or r×r counts. Under weights or a survey design, the p-value and the parameters'
        errors allow for them.
    model : str or Fitter
        A name that `squaretab plugins` lists, such as "quasi_symmetry", or a Fitter or its class.

    Returns
    -------
    Fit
        G², X², degrees of freedom, p-value, AIC, BIC, parameters, expected counts and residuals.
        If the model does not apply or cannot be fitted, its `status` and `notes` say why.

    Raises
    ------
    InputError
        If the table is not square counts, or the model is unknown.

    Examples
    --------
    >>> fit = st.fit([[20, 10, 5], [3, 30, 15], [2, 5, 40]], "conditional_symmetry")
    >>> round(fit.g2, 2), fit.df
    (0.07, 2)
    >>> fit.parameters[0].name, fit.parameters[0].value
    ('Δ', 3.0)
    """
    table, registry = as_table(table), default_registry()
    fitter = registry.get("model", model)
    if isinstance(fitter, AcrossFitter):
        raise InputError(f"{fitter.name} is a model across tables. Fit it with st.fit_across.")
    result = fit_of(table, fitter, registry.origin(fitter), named=True)
    return for_caller(result, table, asked=[fitter])


def fit_of(table: Table, fitter: Fitter, origin: Origin, named: bool) -> Fit:
    """As `fit`, for a resolved fitter. One that was `named` is run even if it is slow."""
    blank = Fit(table=table.name, model=fitter.name, plugin=origin)
    if reason := obstacle_to(fitter, table, named):
        return replace(blank, status="not_applicable", notes=(reason,))
    sample, solve = Sample([table]), solver_of(fitter.fit)
    return fit_or_reason(
        blank, fitter, lambda: with_statistics(blank, sample, fitter, solve, solve(sample.counts))
    )
