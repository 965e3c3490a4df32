"""What the rows, the columns and the categories are, and the small print under the page."""

from collections.abc import Iterator

from squaretab_reports.content import sampling
from squaretab_reports.content.page_one.sentences.measures import MeasureWords
from squaretab_reports.content.page_one.sentences.phrasing import (
    Phrasing,
    category_name,
    sentence,
)
from squaretab_reports.document import Part, Text
from squaretab_reports.view import View
from squaretab_reports.words import number_in_words

MAX_CATEGORIES_LISTED = 10
STUDY_HINT = "For the question and the words of your own kind of study, use --study."


def setting(phrasing: Phrasing) -> Iterator[Part]:
    yield _variables(phrasing)
    yield _categories(phrasing)
    yield sampling.in_brief(phrasing.tables)


def _variables(phrasing: Phrasing) -> Text:
    """A study gives the two variables roles, so a table that is the wrong way round must show."""
    tables, names = phrasing.tables, phrasing.names_in(phrasing.tables)
    row_role, column_role = phrasing.words["rows"], phrasing.words["columns"]
    rows, columns = names["rows"], names["columns"]
    if len({(table.rows, table.columns) for table in tables}) > 1:
        return ()
    if tables[0].rows and tables[0].columns:
        rows, columns = _with_role(rows, row_role), _with_role(columns, column_role)
        return sentence(f"rows are {rows}, and columns {columns}")
    if row_role and column_role:
        return sentence(f"rows are taken as {row_role}, and columns as {column_role}")
    return ()


def _with_role(name: str, role: str) -> str:
    is_evident = name.casefold() in role.split()
    return f"{name} (taken as {role})" if role and not is_evident else name


def _categories(phrasing: Phrasing) -> Text:
    tables, noun = phrasing.tables, phrasing.words["categories"]
    table, size = tables[0], len(tables[0].categories)
    if len({each.categories for each in tables}) > 1:
        return sentence(f"the tables differ in their {noun}")
    better = ""
    if phrasing.outline.better is not None and phrasing.outline.ordered:
        end = category_name(table, table.categories.index(phrasing.outline.better))
        better = f"{phrasing.words['better_end']} is {end}"
    if size == 2:
        return sentence(better)
    start = f"the {number_in_words(size)} {noun}"
    if not phrasing.outline.ordered:
        return sentence(f"no order of {start} is used on this page")
    names = [category_name(table, index) for index in range(size)]
    if size > MAX_CATEGORIES_LISTED:
        names[3:-2] = ["…"]
    verb = "have the order" if table.order_declared else "are taken in the order given, which is"
    return sentence(f"{start} {verb} {', '.join(names)}", better and f"; {better}")


def small_print(phrasing: Phrasing, has_verdicts: bool) -> Iterator[Part]:
    view = phrasing.view
    if all(table.cells == "amounts" for table in view.tables):
        yield "The cells are amounts, not a sample, so there are no intervals or tests."
    elif has_verdicts:
        yield from _what_established_means(view)
    elif not view.is_calibrated:
        yield (
            "Without calibrated intervals, no verdict is given on a measure. Other intervals "
            "ignore the estimate's bias, and can exclude a model that is true."
        )
    yield from _turned_signs(phrasing)


def _turned_signs(phrasing: Phrasing) -> Iterator[Text]:
    """Page one follows the way that the counts went, and the rest the measure's formula."""
    for topic in phrasing.outline.topics:
        words = MeasureWords.of(phrasing, topic) if topic.shown_as == "direction" else None
        if words and words.scale.sign < 0:
            last = phrasing.names_in(phrasing.tables)["last"]
            symbol = phrasing.view.bare_symbol(words.info)
            yield sentence(
                "in the rest of this report ",
                symbol,
                f" has the other sign, as it is positive where the column lies nearer {last}",
            )


def _what_established_means(view: View) -> Iterator[str]:
    yield (
        f"“Established” and “rejected” mean at the {100 * view.alpha:.6g}% level; what is not "
        "established is not ruled out."
    )
    yield (
        "An adjusted p-value allows for several tables or further questions, and so does the "
        "higher level of its interval."
    )
