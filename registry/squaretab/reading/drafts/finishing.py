"""The last stage: from a draft to a Table, with its categories merged and put in order."""

from dataclasses import replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts import merging
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.drafts.order import order_status
from squaretab.reading.drafts.size import sized
from squaretab.reading.options import ReadOptions
from squaretab.table import categories as checks
from squaretab.table import labels, missing
from squaretab.table.sampling import Sampling
from squaretab.table.table import Table
from squaretab.text.option_names import option
from squaretab.text.words import listing

FEW_CLUSTERS, FEW_DF = 30, 8  # below these, coverage in simulations falls short


def finished(draft: Draft, options: ReadOptions, checksum: str = "") -> Table:
    if draft.fault:
        raise draft.fault
    merge = merging.merges_of(options, (draft.rows, draft.columns)).both
    renamed = merging.renaming(merge, draft.categories, draft.codes)
    codes = _merged_codes(draft, renamed)
    known = [*draft.categories, *draft.codes.values(), *draft.spellings]
    notes = [
        *draft.notes,
        *merging.merge_notes(merge, renamed, known),
        *merging.absent_notes("drop", options.drop, known),
    ]
    categories = list(dict.fromkeys(renamed.values()))
    if options.order:
        categories, final_label, more = _in_stated_order(categories, codes, options, draft.where)
        renamed = {old: final_label[label] for old, label in renamed.items()}
        codes = {final_label[label]: code for label, code in codes.items()}
        notes += more
    elif draft.order == "none":  # they may have been renamed as numbers
        categories = labels.numeric_order(categories) or categories
    notes += _category_notes(draft, renamed, categories, codes, options)
    order = order_status(draft, renamed, categories, codes, options)
    position = {label: k for k, label in enumerate(categories)}
    places = np.array([position[renamed[label]] for label in draft.categories])
    table, more = _sampled_table(draft, categories, places, options, checksum)
    table = _with_what_it_shares(table, draft, places, options, checksum)
    return table._replace(
        scale=order.scale,
        order_declared=order.declared,
        unit=options.unit or "",
        notes=tuple(dict.fromkeys(notes + order.notes + more)),
        account=tuple(dict.fromkeys(draft.account)),
        codes=tuple(codes.get(label, "") for label in categories) if codes else (),
        stratum=draft.stratum,
        layout=draft.layout if draft.account else None,
    )


def _merged_codes(draft: Draft, renamed: dict[str, str]) -> dict[str, str]:
    members: dict[str, list[str]] = {}
    for old, label in renamed.items():
        if old in draft.codes:
            members.setdefault(label, []).append(draft.codes[old])
    return {label: "+".join(codes) for label, codes in members.items()}


def _in_stated_order(
    present: list[str], codes: dict[str, str], options: ReadOptions, where: str
) -> tuple[list[str], dict[str, str], list[Note]]:
    """The categories, and which of them each of those present is."""
    named = merging.named(options.order, present, codes)
    # A label is shown as the user spells it, but a code does not replace its label.
    by_label = labels.match(present, options.order)
    final_label = {label: word if word in by_label else label for word, label in named.items()}
    if lacking := [repr(label) for label in present if label not in final_label]:
        raise InputError(
            f"{where} has the label {listing(lacking)}, which {option('order')} lacks. "
            f"Add it there, or leave it out with {option('missing')} or {option('drop')}."
        )
    notes = []
    if unused := [repr(word) for word in options.order if word not in named]:
        message = f"{listing(unused)} of {option('order')} is not in the data"
        notes.append(Note("unused_category", f"{message}, and stays as an empty category."))
    return (
        [final_label[named[word]] if word in named else word for word in options.order],
        final_label,
        notes,
    )


def _category_notes(
    draft: Draft,
    renamed: dict[str, str],
    categories: list[str],
    codes: dict[str, str],
    options: ReadOptions,
) -> list[Note]:
    rows, columns = ([renamed[label] for label in axis] for axis in draft.axes)
    notes = checks.similar_label_notes(rows, columns)
    if options.order:  # the user has seen every label
        return notes
    used = {*rows, *columns} - set(options.keep)
    suspects = [label for label in missing.likely_missing(categories, codes) if label in used]
    notes += missing.likely_missing_notes(suspects)
    if options.totals != "no":
        notes += checks.total_notes(categories)
    plain = [label for label in categories if label not in suspects]
    return notes + checks.one_sided_label_notes(rows, columns, plain, draft.matrix)


def _sampled_table(
    draft: Draft, categories: list[str], places: Array, options: ReadOptions, checksum: str
) -> tuple[Table, list[Note]]:
    """`places` holds the position among `categories` of each of the draft's."""
    r = len(categories)
    moved = np.add.outer(places * r, places)
    rows, columns = draft.rows, draft.columns
    if options.transpose:
        moved, rows, columns = moved.T, columns, rows

    def arranged(values: Array) -> Array:
        return np.bincount(moved.ravel(), values.ravel(), r * r).reshape(r, r)

    values, n, notes = sized(draft, arranged(draft.values), options)
    try:
        table = Table(values, categories, rows=rows, columns=columns)
    except InputError as error:
        raise InputError(f"{draft.where}: {error}") from None
    if options.cells == "amounts":
        return table._as_amounts(), notes
    squares = None if draft.squared_weights is None else arranged(draft.squared_weights)
    design = draft.design and draft.design(r, moved.ravel(), checksum)
    size = int(n) if n is not None and float(n).is_integer() else n
    table = table._sampled(size, squares, design)
    return table, notes + _few_clusters_notes(table.sampling)


def _with_what_it_shares(
    table: Table, draft: Draft, places: Array, options: ReadOptions, checksum: str
) -> Table:
    """With its panel and its lines, through which it may have subjects in common with others."""
    if draft.lines_read and checksum:
        lines_read = replace(draft.lines_read, checksum=checksum)
        table = table._replace(sampling=replace(table.sampling, lines_read=lines_read))
    if draft.panel is None:
        return table
    make_panel, (first, second) = draft.panel
    scale = table.n and table.n / (draft.subjects or float(draft.values.sum()))
    rows, columns = (second, first) if options.transpose else (first, second)
    return table._in_panel(make_panel(places, scale, checksum), rows, columns)


def _few_clusters_notes(sampling: Sampling) -> list[Note]:
    design = sampling.design
    if design is None or sampling.obstacle:
        return []
    clusters = design.replicates if design.replicate_method == "jk1" else design.occupied
    if 0 < clusters < FEW_CLUSTERS:
        cause = f"The table rests on {clusters} {'cluster' if clusters == 1 else 'clusters'}"
    elif (sampling.effective_df or 0) < FEW_DF:
        cause = f"The design leaves this table about {sampling.effective_df:.0f} degrees of freedom"
    else:
        return []
    message = f"{cause}. With so few, intervals and tests may miss more often than they say."
    return [Note("few_clusters", message, warning=True)]
