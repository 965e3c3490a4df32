"""A kind of result is one field of Analysis, declared with `result_kind`.

That one declaration puts it in the JSON, in `load` and `to_frame`, and in the Excel and text
outputs, which ask `result_tables` for whatever they have no layout of their own for.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

Row = dict[str, Any]

# The columns that say which result a row of its details belongs to.
IDENTIFYING_COLUMNS = ("table", "tables", "model", "test", "params")


@dataclass(frozen=True)
class ResultKind:
    title: str
    details: Mapping[str, str]


def result_kind(title: str, details: Mapping[str, str] | None = None) -> Any:
    """Declare a field that holds a tuple of results.

    Each result is a frozen dataclass whose `_row` gives its columns. `title` heads their table,
    and names their sheet in a workbook, so it has at most 31 characters. `details` is for results
    that hold a list of their own, such as a fit's parameters: it maps the title of a further
    table to the attribute that holds the list.
    """
    return field(default=(), metadata={"kind": ResultKind(title, details or {})})


def declared_kinds(analysis: Any) -> dict[str, ResultKind]:
    """The kinds of result, by the name of their field."""
    return {
        each.name: each.metadata["kind"] for each in fields(analysis) if "kind" in each.metadata
    }


def result_tables(analysis: Any, *, without: Collection[str] = ()) -> dict[str, list[Row]]:
    """Every kind of result that an analysis holds, as rows of single values.

    A writer that takes its tables from here shows later kinds of result without being changed.

    Parameters
    ----------
    analysis : Analysis
    without : collection of str
        Fields of the analysis to leave out, such as those that the writer lays out itself.

    Returns
    -------
    dict
        For each table's title, its rows, each a mapping from column names to values. Empty
        tables are left out, and so are joint regions, which are matrices.

    Examples
    --------
    >>> from squaretab.writing import result_tables
    >>> analysis = st.analyse([[20, 10], [3, 30]], "phi_s", models="symmetry", intervals="wald")
    >>> result_tables(analysis, without=["estimates"])["Fits"][0]["df"]
    1
    """
    tables = {}
    for name, kind in declared_kinds(analysis).items():
        if name in without:
            continue
        results = getattr(analysis, name)
        tables[kind.title] = [result._row() for result in results]
        for title, attribute in kind.details.items():
            tables[title] = list(_detail_rows(results, attribute))
    return {title: rows for title, rows in tables.items() if rows}


def _detail_rows(results: Iterable[Any], attribute: str) -> Iterator[Row]:
    for result in results:
        row = result._row()
        owner = {column: row[column] for column in IDENTIFYING_COLUMNS if column in row}
        for detail in getattr(result, attribute):
            yield owner | asdict(detail)
