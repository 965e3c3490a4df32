"""A measure of agreement over three raters or more."""

from typing import Any, NamedTuple

from squaretab.basics import Array
from squaretab.plugins.measure import Measure


class Ratings(NamedTuple):
    """The subjects of a study, by the pattern of their ratings."""

    patterns: Array  # shape (patterns, raters): each rating's category from 0, or -1 for none
    shares: Array  # of the subjects, for each pattern
    scores: Array  # each category's number where all have one, and otherwise 1 to r
    n: float  # the subjects


class MultiraterMeasure(Measure):
    """Agreement over all of three raters or more. Subclass it: `name` and `value_and_gradient`.

    It is a `Measure`, with the same parameters and words, but only describes: it has no model and
    no verdict. Those of the hook `squaretab_multirater_measures` are computed for tables that were
    read with `raters`, and go into an analysis's `overall_agreement`.

    Parameters
    ----------
    **params
        Values for the `Parameter`s that the subclass declares.

    Examples
    --------
    >>> class Unanimity(st.MultiraterMeasure):
    ...     name, bounds, needs_order = "unanimity", (0.0, 1.0), False
    ...
    ...     def value_and_gradient(self, ratings):
    ...         unanimous = np.ptp(ratings.patterns, axis=1) == 0
    ...         return ratings.shares @ unanimous, unanimous.astype(float)
    >>> @st.hookimpl
    ... def squaretab_multirater_measures():
    ...     return [Unanimity]
    """

    model = None
    bounds = (float("-inf"), 1.0)

    def value_and_gradient(self, ratings: Ratings) -> tuple[Any, Array]:  # type: ignore[override]
        """The value, and its derivative by each pattern's share. Every subclass defines it.

        Parameters
        ----------
        ratings
            Its `patterns` has a row for each pattern and a column for each rater, holding the
            category's position from 0, or -1 for no rating. `shares` has each pattern's share of
            the `n` subjects. `scores` has each category's number, or else 1 to r.

        Returns
        -------
        tuple
            A number, which is NaN if undefined; and an array like `ratings.shares`.
        """
        raise NotImplementedError
