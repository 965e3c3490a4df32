"""Choose a sheet's layout. To add one, write its recogniser and list it here."""

from collections.abc import Callable

from squaretab.reading.layouts import exports, general, prints
from squaretab.reading.layouts.layout import Layout
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import Sheet

Recogniser = Callable[[Layout], Layout | None]

# From the most particular to the most general. Each sees the rows as those before it cut them.
RECOGNISERS: tuple[Recogniser, ...] = (
    prints.weka,
    prints.matlab,
    prints.sas_list,
    prints.pandas_groups,
    prints.labels_in_comments,
    prints.labels_over_two_lines,
    exports.labels_that_start_with_hash,
    exports.spss_letters,
    exports.compact_pivot,
    exports.blanks_for_repeats,
    exports.second_header,
    exports.affixed_columns,
    exports.one_column_crosstab,
    general.named_columns,
    general.no_header,
    general.stacked_matrices,
    general.labelled_matrices,
    exports.two_rows_of_headings,
    general.records,
    general.any_matrices,
)


def choose(sheet: Sheet, options: ReadOptions) -> Layout:
    """The first complete layout that is proposed. The last recogniser gives one, or refuses."""
    layout = Layout(sheet, options)
    for recognise in RECOGNISERS:
        if not layout.is_complete:
            layout = recognise(layout) or layout
    return layout
