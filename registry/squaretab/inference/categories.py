"""A category measure on one table: an ordinary estimate for each category."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from squaretab.basics import Note, Status
from squaretab.errors import InputError
from squaretab.inference.common import delta
from squaretab.inference.common.applicability import failure, obstacle, require_list_lengths
from squaretab.inference.common.failures import result_or_note
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.estimate import estimate_of, merged_parameters
from squaretab.inference.intervals.category_size import CategorySizes
from squaretab.inference.intervals.methods import with_intervals
from squaretab.plugins.category_measure import CategoryMeasure, OneCategory, against_rest
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only
from squaretab.plugins.measure import params_of
from squaretab.plugins.registry import MeasureLike, Origin, default_registry
from squaretab.results.estimates import CategoryEstimate, Estimate
from squaretab.results.precision import checked_level, checked_methods, seed_of
from squaretab.table.sampling import Sampling
from squaretab.table.table import Table, as_table

MAX_LEVEL = 1 - 1e-15  # with one degree of freedom, t's level would be rounded to 1


def estimate_categories(
    table: Any,
    measure: MeasureLike,
    *,
    interval: str | Sequence[str] = "wald",
    level: float = 0.95,
    rng: Any = None,
    params: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> list[CategoryEstimate]:
    """Estimate a measure that has a value for each category, such as recall.

    Parameters
    ----------
    table : Table, array or data frame
        The square table.
    measure : str or CategoryMeasure
        A name, a class or an instance. The built-in ones are "category_change",
        "specific_agreement", "recall" and "precision".
    interval : str or sequence of str, default "wald"
        "wald", "loglog", "bootstrap" or "calibrated", or several of them. Only the calibrated
        interval holds with few cases, and at 0 and 1.
    level : float, default 0.95
        The confidence level of each interval by itself.
    rng : int or numpy.random.Generator, optional
        The seed of any simulation. By default it is a fixed one.
    params : mapping, optional
        The measure's parameters.
    **parameters
        The same, as keywords.

    Returns
    -------
    list of CategoryEstimate
        One for each category, in the table's order.

    Examples
    --------
    >>> table = st.Table([[5, 0], [3, 9]], ["cat", "dog"])
    >>> cat, dog = st.estimate_categories(table, "recall", interval="calibrated")
    >>> cat.category, cat.value, round(cat.low, 3), cat.high
    ('cat', 1.0, 0.478, 1.0)
    """
    table, registry = as_table(table), default_registry()
    chosen = registry.any_measure(measure, merged_parameters(params, parameters))
    if not isinstance(chosen, CategoryMeasure):
        raise InputError(f"{chosen.name} has one value for the whole table. Use st.estimate.")
    require_list_lengths(chosen, [len(table.counts)])
    methods, level, seed = checked_methods(interval), checked_level(level), seed_of(rng)
    estimates = category_estimates_of(table, chosen, registry.origin(chosen), methods, level, seed)
    return [for_caller(estimate, table, asked=[chosen]) for estimate in estimates]


def category_estimates_of(
    table: Table,
    measure: CategoryMeasure,
    origin: Origin | None,
    methods: Sequence[str],
    level: float,
    seed: int,
) -> list[CategoryEstimate]:
    """Never raises for a table that a measure cannot take, or for a measure that fails."""
    status, notes = _applicability(table, measure, origin)
    sizes = CategorySizes(table)
    estimates = []
    for category, (part, one) in zip(table.categories, _parts(table, measure), strict=True):
        # Intervals are added apart, without the search for bias and for rare categories: a
        # category measure gives each category its say by design.
        estimate = estimate_of(part, one, origin, (), level, seed)
        estimate = replace(estimate, params=params_of(measure), intervals=dict.fromkeys(methods))
        if status == "ok":
            estimate = _with_notes(estimate, notes)
        else:
            estimate = replace(estimate, status=status, value=None, se=None, notes=tuple(notes))
        if estimate.status == "ok":
            compute = partial(_with_intervals, estimate, part, one, sizes, seed)
            estimate = _without_point_bootstrap(result_or_note(estimate, compute, "The interval"))
        estimates.append(CategoryEstimate(**vars(estimate), category=category))
    return estimates


def _applicability(
    table: Table, measure: CategoryMeasure, origin: Origin | None
) -> tuple[Status, list[Note]]:
    """Whether any category can have a value, and the notes on the whole table."""
    if reason := obstacle(measure, table):
        return "not_applicable", [reason]
    try:
        with guarded():
            notes = measure.notes(read_only(table.probabilities), table.categories)
            return "ok", plain_notes(notes)
    except PluginError as error:
        return "failed", [failure(measure, origin, error)]


def _with_notes(estimate: Estimate, notes: Sequence[Note]) -> Estimate:
    """The reason for having no value goes only to the categories that have none."""
    reasons = tuple(note for note in notes if note.code == "undefined")
    others = tuple(note for note in notes if note.code != "undefined")
    if estimate.status != "undefined":
        return replace(estimate, notes=others + estimate.notes)
    default = (Note("undefined", "The measure has no value for this category."),)
    return replace(estimate, notes=others + (reasons or default))


def _parts(table: Table, measure: CategoryMeasure) -> Iterator[tuple[Table, OneCategory]]:
    """For each category, an ordinary measure and the smallest table that it can be given."""
    r, sampling = len(table.counts), table.sampling
    has_design = sampling.design is not None or sampling.squared_weights is not None
    if has_design or not measure.one_against_rest:
        for index in range(r):
            yield table, OneCategory(measure, index, r)
        return
    for counts in against_rest(table.counts, range(r)):
        yield _with_cells(table, replace(sampling, sums=counts)), OneCategory(measure, 0, r)


def _with_cells(table: Table, sampling: Sampling) -> Table:
    categories = table.categories[: len(sampling.sums)]  # no note names them
    return table._replace(counts=sampling.sums, categories=categories, sampling=sampling)


def _with_intervals(
    estimate: Estimate, table: Table, one: OneCategory, sizes: CategorySizes, seed: int
) -> Estimate:
    """Under a design, the calibrated interval is that of a simple sample of the effective size."""
    sampling = table.sampling
    if sampling.simple or sampling.obstacle or "calibrated" not in estimate.intervals:
        return with_intervals(estimate, table, one, seed)
    others = dict(estimate.intervals)
    del others["calibrated"]
    result = with_intervals(replace(estimate, intervals=others), table, one, seed)

    size = sizes.size_for(one)
    counts = np.round(table.probabilities * size, 6)  # so that rounding cannot change the seed
    equivalent = _with_cells(table, Sampling(counts, size))
    t = delta.critical(estimate.level, sampling.effective_df)
    level = min(math.erf(t / math.sqrt(2)), MAX_LEVEL)  # the one at which z equals t
    request = replace(result, intervals={"calibrated": None}, level=level)
    calibrated = with_intervals(request, equivalent, one, seed)
    intervals = estimate.intervals | result.intervals | calibrated.intervals
    return replace(calibrated, intervals=intervals, level=estimate.level)


def _without_point_bootstrap(estimate: Estimate) -> Estimate:
    """Every resample of a category with no mistakes has none, which says nothing of its error."""
    limits = estimate.intervals.get("bootstrap")
    if limits is None or limits[0] < limits[1]:
        return estimate
    message = "There is no bootstrap interval: the resamples do not vary. Use the calibrated one."
    notes = (*estimate.notes, Note("no_interval", message))
    return replace(estimate, intervals=estimate.intervals | {"bootstrap": None}, notes=notes)
