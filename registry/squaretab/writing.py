"""Text helpers for writers. They are public, and docs/writers.md describes them."""

from typing import Any

from squaretab.results.base import notes_text, params_text
from squaretab.results.kinds import result_tables
from squaretab.text.markup import latex_escaped, markdown_escaped
from squaretab.text.plain import aligned, csv_text, fixed, printable, width_of
from squaretab.text.words import listing

__all__ = [
    "aligned", "csv_text", "fixed", "latex_escaped", "listing", "markdown_escaped", "notes_text",
    "params_text", "printable", "result_tables", "row", "width_of",
]  # fmt: skip


def row(result: Any) -> dict[str, Any]:
    """A `result` as one row of a table: single values by column name, as `to_frame` has them.

    Examples
    --------
    >>> from squaretab.writing import row
    >>> row(st.estimate([[20, 10], [3, 30]], "phi_s"))["params"]
    'lam=0'
    """
    return result._row()
