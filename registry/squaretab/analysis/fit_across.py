"""st.fit_across: from Python's arguments to one model fitted across tables."""

from collections.abc import Mapping
from typing import Any

from squaretab.analysis.python_tables import tables_of
from squaretab.errors import InputError
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.models.across import fit_across_of, require_comparable
from squaretab.plugins.across_fitter import AcrossFitter, with_params
from squaretab.plugins.registry import default_registry
from squaretab.results.fits import AcrossFit
from squaretab.results.precision import checked_level
from squaretab.table.naming import distinctly_named


def fit_across(
    tables: Any,
    model: str | AcrossFitter | type[AcrossFitter],
    *,
    params: Mapping[str, Any] | None = None,
    level: float = 0.95,
) -> AcrossFit:
    """Fit one model to several tables together, by maximum likelihood.

    Parameters
    ----------
    tables : list of Table or array_like, or a mapping from names to these
        Two or more, with the same categories in any order. Under weights or a survey design, or
        where they share subjects, the tests and errors allow for that.
    model : str or AcrossFitter
        "conditional_independence", "constant_association", "unidiff", or a plugin's.
    params : mapping, optional
        Values of the model's parameters. The built-in ones take ``{"diagonal": "free"}``.
    level : float, default 0.95
        The confidence level of the parameters' limits.

    Returns
    -------
    AcrossFit
        G², degrees of freedom, p-value, AIC, BIC and parameters. UNIDIFF's are its scores, in the
        tables' order and named after them. If there is no fit, `status` and `notes` say why.

    Raises
    ------
    InputError
        If there are fewer than two tables, or their categories differ.

    Examples
    --------
    >>> older = [[60, 25, 10], [25, 50, 25], [10, 25, 60]]
    >>> younger = [[45, 30, 20], [30, 40, 30], [20, 30, 45]]
    >>> fit = st.fit_across({"older": older, "younger": younger}, "unidiff")
    >>> [(score.name, round(score.value, 2)) for score in fit.parameters]
    [('older', 1.0), ('younger', 0.45)]
    >>> fit.against.model, fit.against.df
    ('constant_association', 1)
    """
    registry = default_registry()
    fitter = registry.get("model", model)
    if not isinstance(fitter, AcrossFitter):
        raise InputError(f"{fitter.name} is a model of one table. Fit it with st.fit.")
    if not isinstance(params or {}, Mapping):
        raise InputError(f"Give parameters by name, as in {{'diagonal': 'free'}}, not {params!r}.")
    fitter = with_params(fitter, params or {})
    tables = distinctly_named(tables_of(tables, {}))
    require_comparable(tables, fitter)
    result = fit_across_of(tables, fitter, registry.origin(fitter), checked_level(level), True)
    return for_caller(result, *tables, asked=[fitter])
