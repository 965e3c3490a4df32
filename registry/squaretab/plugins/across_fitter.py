"""A model for several tables at once."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

from squaretab.basics import Array
from squaretab.plugins.kinds import Fitter, Solution
from squaretab.plugins.measure import parameters_of, params_of, set_parameters


class AcrossFitter(Fitter):
    """Fits one model to several tables together. Subclass it, with `model` and `fit_tables`.

    It comes from the hook `squaretab_models`, and runs only when it is asked for by name. It has
    a Fitter's attributes, and may declare a Parameter as a Measure does.

    Parameters
    ----------
    **params
        Values for the declared parameters.

    Attributes
    ----------
    extends : type, optional
        The AcrossFitter of a narrower model, which is a special case of this one. The result then
        has the likelihood-ratio test between them. It gets the parameters that both declare.

    Examples
    --------
    >>> class SameShares(st.AcrossFitter):
    ...     model = st.Model("same_shares", "Each cell has the same share in every table.")
    ...     needs_order = False
    ...
    ...     def fit_tables(self, counts, names):
    ...         shares = counts.sum(axis=0) / counts.sum()
    ...         expected = counts.sum(axis=(1, 2), keepdims=True) * shares
    ...         return st.Solution(expected=expected, df=(len(counts) - 1) * (shares.size - 1))
    >>> st.fit_across([[[10, 6], [2, 12]], [[20, 12], [4, 24]]], SameShares).df
    3
    """

    extends: "type[AcrossFitter] | None" = None

    def __init__(self, /, **params: Any) -> None:
        set_parameters(self, params)

    def fit_tables(self, counts: Array, names: Sequence[str]) -> Solution:
        """Fit the model to all the tables.

        Parameters
        ----------
        counts : ndarray
            The counts of K tables with the same categories, as read-only floats of shape (K, r, r).
        names : sequence of str
            The tables' names. A parameter that belongs to one table is best named after it.

        Returns
        -------
        Solution
            With `expected` of the same shape, which keeps each table's total.
        """
        raise NotImplementedError


def with_params(fitter: AcrossFitter, params: Mapping[str, Any]) -> AcrossFitter:
    """A copy with these parameters, and its own values for the others."""
    fitter = copy.copy(fitter)
    set_parameters(fitter, {**params_of(fitter), **params})
    return fitter


def narrower_fitter(fitter: AcrossFitter) -> AcrossFitter | None:
    """The one that it `extends`, with the same values of the parameters that they share."""
    if fitter.extends is None:
        return None
    declared = parameters_of(fitter.extends)
    shared = {name: value for name, value in params_of(fitter).items() if name in declared}
    return fitter.extends(**shared)
