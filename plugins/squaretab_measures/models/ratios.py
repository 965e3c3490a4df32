"""Parameters that are ratios of the counts above the diagonal to those below it."""

import squaretab as st
from squaretab import Array
from squaretab_measures import exact

MAX_NAMES_IN_NOTE = 8


def ratio_of_counts(name: str, above: float, below: float) -> st.Coefficient:
    """above / below, whose logarithm has variance 1/above + 1/below."""
    if not below:
        return st.Coefficient(name, None)
    if not above:
        return st.Coefficient(name, 0.0)
    ratio = above / below
    return st.Coefficient(name, ratio, ratio * (1 / above + 1 / below) ** 0.5)


def one_sided_notes(names: list[str]) -> list[st.Note]:
    """The note for the ratios of these names, which are 0 or infinite."""
    if not names:
        return []
    message = (
        f"The counts behind {', '.join(names[:MAX_NAMES_IN_NOTE])} lie on one side of the "
        "diagonal only, so the estimate is 0 or infinite, and has no error."
    )
    return [st.Note("boundary", message)]


def fit_with_empty_triangle(counts: Array, name: str, df: int, df_nominal: int) -> st.Solution:
    """With a triangle empty, a ratio of 0 or infinity fits the table exactly."""
    above, below = exact.mirror_pairs(counts).sum(axis=1)
    if not (above or below):
        return st.Solution(expected=counts, df=df, df_nominal=df_nominal)
    return st.Solution(
        expected=counts,
        df=df,
        df_nominal=df_nominal,
        parameters=[ratio_of_counts(name, above, below)],
        notes=one_sided_notes([name]),
    )
