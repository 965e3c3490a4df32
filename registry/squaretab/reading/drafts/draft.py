"""Labelled counts as a layout yields them, and the last stage: from these to a Table."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts import merging
from squaretab.reading.options import ReadOptions
from squaretab.table import categories as checks
from squaretab.table import labels, missing, ordering, shares
from squaretab.table.account import Level, Use
from squaretab.table.design import Design
from squaretab.table.sampling import Sampling
from squaretab.table.table import Table
from squaretab.text.option_names import option
from squaretab.text.words import listing

# Who ordered the categories: the user or an ordered categorical; codes with value labels; the
# lines or the numbers; or nobody.
Order = Literal["declared", "coded", "found", "none"]
# Given r, the place in the final table of each of the draft's cells, and the source's checksum.
DesignMaker = Callable[[int, Array, str], Design]

FEW_CLUSTERS, FEW_DF = 30, 8  # below these, coverage in simulations falls short


@dataclass
class Draft:
    where: str
    values: Array
    categories: list[str]
    order: Order
    stratum: tuple[Level, ...] = ()
    rows: str = ""
    columns: str = ""
    notes: list[Note] = field(default_factory=list)
    account: list[Use] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)  # by category
    axes: tuple[list[str], list[str]] = ([], [])  # the categories that each variable has
    spellings: list[str] = field(default_factory=list)  # other labels and codes in the data
    matrix: bool = False
    undropped: Array | None = None  # a matrix's cells before any category was left out
    subjects: float | None = None  # None if the cells were typed, and so may be shares
    squared_weights: Array | None = None
    design: DesignMaker | None = None
    fault: InputError | None = None  # why there is no table, where strata fail alone

    @property
    def part(self) -> str:
        return ", ".join(level.label for level in self.stratum)


DIAGONAL_NOTE = Note(
    "diagonal_absent",
    "The diagonal is absent, so it is taken as zeros: the table holds movers only.",
)


def finished(draft: Draft, options: ReadOptions, checksum: str = "") -> Table:
    if draft.fault:
        raise draft.fault
    new = merging.renaming(options.merge, draft.categories, draft.codes)
    codes = _merged_codes(draft, new)
    known = [*draft.categories, *draft.codes.values(), *draft.spellings]
    notes = [
        *draft.notes,
        *merging.merge_notes(options.merge, new, known),
        *merging.absent_notes("drop", options.drop, known),
    ]
    categories = list(dict.fromkeys(new.values()))
    ordered = draft.order != "none"
    if options.order:
        categories, spelt, more = _in_stated_order(categories, codes, options, draft.where)
        new = {old: spelt[label] for old, label in new.items()}
        codes = {spelt[label]: code for label, code in codes.items()}
        ordered, notes = True, notes + more
    elif not ordered and (numeric := labels.numeric_order(categories)):
        categories, ordered = numeric, True  # they were renamed as numbers
    notes += _category_notes(draft, new, categories, codes, options)
    if not options.order and options.scale != "nominal":
        notes += _order_notes(draft, new, codes, options) if ordered else [_no_order(categories)]
    position = {label: k for k, label in enumerate(categories)}
    places = np.array([position[new[label]] for label in draft.categories])
    table, more = _sampled_table(draft, categories, places, options, checksum)
    return table._replace(
        scale="nominal" if options.scale == "nominal" else "ordinal" if ordered else "unknown",
        notes=tuple(dict.fromkeys(notes + more)),
        account=tuple(dict.fromkeys(draft.account)),
        codes=tuple(codes.get(label, "") for label in categories) if codes else (),
        stratum=draft.stratum,
    )


def _merged_codes(draft: Draft, new: dict[str, str]) -> dict[str, str]:
    members: dict[str, list[str]] = {}
    for old, label in new.items():
        if old in draft.codes:
            members.setdefault(label, []).append(draft.codes[old])
    return {label: "+".join(codes) for label, codes in members.items()}


def _in_stated_order(
    found: list[str], codes: dict[str, str], options: ReadOptions, where: str
) -> tuple[list[str], dict[str, str], list[Note]]:
    """The categories, and which of them each of those found is."""
    named = merging.named(options.order, found, codes)
    # A label is shown as the user spells it, but a code does not replace its label.
    respelt = labels.match(found, options.order)
    spelt = {label: word if word in respelt else label for word, label in named.items()}
    if lacking := [repr(label) for label in found if label not in spelt]:
        raise InputError(
            f"{where} has the label {listing(lacking)}, which {option('order')} lacks. "
            f"Add it there, or leave it out with {option('missing')} or {option('drop')}."
        )
    notes = []
    if unused := [repr(word) for word in options.order if word not in named]:
        message = f"{listing(unused)} of {option('order')} is not in the data"
        notes.append(Note("unused_category", f"{message}, and stays as an empty category."))
    return [spelt[named[word]] if word in named else word for word in options.order], spelt, notes


def _category_notes(
    draft: Draft,
    new: dict[str, str],
    categories: list[str],
    codes: dict[str, str],
    options: ReadOptions,
) -> list[Note]:
    rows, columns = ([new[label] for label in axis] for axis in draft.axes)
    notes = checks.similar_label_notes(rows, columns)
    if options.order:  # the user has seen every label
        return notes
    used = {*rows, *columns}
    suspects = [label for label in missing.likely_missing(categories, codes) if label in used]
    notes += missing.likely_missing_notes(suspects)
    if options.totals != "no":
        notes += checks.total_notes(categories)
    plain = [label for label in categories if label not in suspects]
    return notes + checks.one_sided_label_notes(rows, columns, plain, draft.matrix)


def _order_notes(
    draft: Draft, new: dict[str, str], codes: dict[str, str], options: ReadOptions
) -> list[Note]:
    if draft.order == "none":
        return []
    if apart := merging.scattered(new):
        cause = f"{listing(map(repr, apart))} merges categories that were not neighbours"
        return [ordering.order_warning(f"{cause}; it stands where the first did", "order_doubtful")]
    if draft.order == "declared":
        return []
    categories = list(dict.fromkeys(new.values()))
    notes = ordering.order_notes(categories) if ordering.order_notes(draft.categories) else []
    if all(codes.get(label, label) != label for label in categories):  # every level is declared
        return notes
    suspects = missing.likely_missing(draft.categories, draft.codes)
    levels = [draft.codes.get(x, x) for x in draft.categories if x not in suspects]
    return notes + ordering.gap_notes(levels, [*options.missing, *options.drop])


def _no_order(categories: list[str]) -> Note:
    message = (
        "Nothing in the data orders the categories, so measures that need the order are left "
        f"out. Add {option('order', categories[:30])} with the labels put in their order."
    )
    return Note("order_unknown", message, warning=True)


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

    values, n, notes = _sized(draft, arranged(draft.values), options)
    try:
        table = Table(values, categories, rows=rows, columns=columns)
    except InputError as error:
        raise InputError(f"{draft.where}: {error}") from None
    squares = None if draft.squared_weights is None else arranged(draft.squared_weights)
    design = draft.design and draft.design(r, moved.ravel(), checksum)
    size = int(n) if n is not None and float(n).is_integer() else n
    table = table._sampled(size, squares, design)
    return table, notes + _few_clusters_notes(table.sampling)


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


def _sized(
    draft: Draft, values: Array, options: ReadOptions
) -> tuple[Array, float | None, list[Note]]:
    """The cells, scaled if they are shares of a given total; and the sample's size."""
    if draft.subjects is not None:
        if options.total or options.cells == "shares":
            raise InputError(
                f"{draft.where} holds subjects, not shares: leave out {option('total')} and "
                f"{option('cells')}."
            )
        return values, draft.subjects, []
    whole, are_shares, notes = _judged(draft, options)
    total = float(values.sum())
    if are_shares and options.total and total:
        n = options.total * (total / whole)
        values = values * options.total / whole
        if np.allclose(values, np.rint(values), rtol=0, atol=1e-6):  # floating-point dust
            values = np.rint(values)
        n = round(n, 6)
        return (
            values,
            n,
            [*notes, Note("shares_scaled", f"The shares are scaled to n = {n:,.10g}.")],
        )
    if are_shares:
        return values, None, [*notes, shares.shares_note()]
    if options.total and not math.isclose(total, options.total):
        raise InputError(
            f"{draft.where}: {option('total')} is for shares, but these cells add up to "
            f"{total:,.10g}. Leave it out, or add {option('cells', 'shares')}."
        )
    if (values != np.rint(values)).any():
        notes.append(shares.fractional_note(total))
    return values, total, notes


def _judged(draft: Draft, options: ReadOptions) -> tuple[float, bool, list[Note]]:
    """What the cells are shares of, if they are. Leaving out a category must not hide that."""
    signs = any(note.code == "percent_signs" for note in draft.notes)
    cells = options.cells or ("shares" if signs else None)
    are_shares, notes = shares.are_shares(draft.values, cells, bool(options.total))
    if draft.undropped is not None and not are_shares and not notes:
        are_shares, notes = shares.are_shares(draft.undropped, cells, bool(options.total))
        if are_shares:
            return float(draft.undropped.sum()), True, notes
        notes = [note for note in notes if note.code == "row_percentages"]
    return float(draft.values.sum()), are_shares, notes
