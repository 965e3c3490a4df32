"""A matrix in a frame or a statistics file, whose rows are codes or an ordered categorical."""

from dataclasses import replace

from squaretab.reading.drafts.codebook import shown
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.matrices.body import draft_of
from squaretab.reading.matrices.grid import Grid
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level


def draft_with(grid: Grid, declared: dict[str, str], options: ReadOptions) -> Draft:
    if not declared:
        return draft_of(grid, options)
    text = shown(declared)
    # The columns may be named by the codes, or by the labels.
    codes = labels.match(list(text), list(dict.fromkeys(grid.across.labels)))
    rows = [text.get(label, label) for label in grid.down.labels]
    columns = [text[codes[x]] if x in codes else x for x in grid.across.labels]
    grid = replace(
        grid, down=replace(grid.down, labels=rows), across=replace(grid.across, labels=columns)
    )
    missing, drop = (
        tuple(text.get(x, x) for x in words) for words in (options.missing, options.drop)
    )
    draft = draft_of(grid, replace(options, missing=missing, drop=drop))
    draft.spellings += text
    if not set(draft.categories) <= set(text.values()):
        return draft
    unused = set() if options.order else set(text.values()) - {*rows, *missing, *drop}
    order = [label for label in text.values() if label in unused or label in draft.categories]
    coded = any(code != label for code, label in text.items())
    return replace(
        draft,
        values=labels.square_of(draft.values, draft.categories, draft.categories, order),
        categories=order,
        order="coded" if coded else "declared",
        codes={label: code for code, label in text.items() if coded and label in order},
    )


def levels(stratum: tuple[Level, ...], sheet: Sheet) -> tuple[Level, ...]:
    """With the labels and the order that the file declares for their columns."""

    def declared(level: Level) -> Level:
        text = shown(sheet.value_labels.get(level.column, {}))
        known = labels.levels_of(level.column, text.values(), list(text.values()))
        return known[text[level.label]] if level.label in text else level

    return tuple(map(declared, stratum))
