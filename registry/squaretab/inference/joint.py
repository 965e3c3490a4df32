"""Joint confidence regions for several measures on one table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, unknown
from squaretab.inference.common import chisquare, delta
from squaretab.inference.common.failures import result_or_failure
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.estimate import estimate_of, merged_parameters
from squaretab.inference.intervals.bias import has_bias_note
from squaretab.inference.intervals.fragility import reliability_warnings
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.registry import MeasureLike, default_registry
from squaretab.results.estimates import Estimate
from squaretab.results.precision import checked_level, checked_methods, seed_of
from squaretab.results.regions import Region
from squaretab.table.table import Table, as_table
from squaretab.text.words import listing

MIN_EIGENVALUE = 1e-10  # a correlation matrix with a smaller one is taken as singular
SINGULAR_NOTE = Note(
    "singular", "There is no region: on this table the measures move together exactly."
)


def joint(
    table: Any,
    measures: Sequence[MeasureLike],
    *,
    interval: str = "wald",
    level: float = 0.95,
    rng: Any = None,
    params: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Region:
    """The values of several measures, the covariance of their estimates, and their joint region.

    Parameters
    ----------
    table : Table, array_like or data frame
    measures : list
        Two or more, each a name or a Measure.
    interval : {"wald", "calibrated"}
        Wald's region is centred on the estimates. The calibrated one allows for their bias.
    level : float
        The confidence level.
    rng : int or numpy.random.Generator, optional
        Seeds the calibrated region. Left out, a fixed seed is used.
    params : mapping, optional
        Parameters by name. Each goes to every measure that has it.
    **parameters
        The same, as keywords.

    Returns
    -------
    Region

    Examples
    --------
    >>> region = st.joint([[200, 100, 50], [30, 300, 150], [10, 50, 400]], ["phi_s", "phi_ps"])
    >>> region.contains(region.value), region.contains([0, 0])
    (True, False)
    """
    table, chosen = as_table(table), members_of(measures, merged_parameters(params, parameters))
    method = checked_region_method(interval)
    region = standalone_region(table, chosen, method, checked_level(level), seed_of(rng))
    return for_caller(region.calibrated or region, table, asked=chosen)


def checked_region_method(interval: str | Sequence[str]) -> str:
    methods = checked_methods(interval)
    if methods not in (("wald",), ("calibrated",)):
        raise InputError(f"For a vector, `interval` is wald or calibrated; not {interval!r}.")
    return methods[0]


def members_of(measures: Sequence[MeasureLike], given: Mapping[str, Any]) -> list[Measure]:
    """The measures of a vector, each with those of the given parameters that it declares."""
    if isinstance(measures, str) or len(measures) < 2:
        raise InputError("A joint region needs a list of two measures or more.")
    registry = default_registry()
    chosen = [registry.measure(measure) for measure in measures]
    declared = {key for measure in chosen for key in params_of(measure)}
    for key in given.keys() - declared:
        raise unknown("parameter", key, sorted(declared))
    members = []
    for measure in chosen:
        own_parameters = {key: given[key] for key in params_of(measure) if key in given}
        members.append(registry.measure(measure, own_parameters))
    return members


def standalone_region(
    table: Table, measures: Sequence[Measure], method: str, level: float, seed: int
) -> Region:
    members = [estimate_of(table, measure, None, [method], level, seed) for measure in measures]
    return region_of(table, measures, members, "", level)


def region_of(
    table: Table, measures: Sequence[Measure], members: Sequence[Estimate], name: str, level: float
) -> Region:
    """Wald's region, with the calibrated one if the members have such intervals."""
    blank = Region(
        table=table.name,
        name=name or f"({', '.join(measure.name for measure in measures)})",
        measures=tuple(member.measure for member in members),
        params=tuple(member.params for member in members),
        value=tuple(member.value for member in members),
        level=level,
        df=table.sampling.df,
    )
    compute = partial(_wald_region, blank, table, measures, members)
    wald = result_or_failure(blank, compute, "The region")
    if "calibrated" not in members[0].intervals:
        return wald
    blank = replace(blank, interval="calibrated")
    compute = partial(_calibrated_region, blank, wald, members)
    return replace(wald, calibrated=result_or_failure(blank, compute, "The calibrated region"))


def _no_region(region: Region, member: Estimate, what: str, causes: Sequence[str]) -> Region:
    """No region, because a member lacks something. `causes` are the codes of notes that say why."""
    codes = (member.status, *causes, "no_interval")
    cause = next((note for note in member.notes if note.code in codes), Note("no_interval", ""))
    message = f"There is no region, as {member.measure} has no {what}. {cause}"
    return replace(region, status=member.status, notes=(Note(cause.code, message.strip()),))


def influences(table: Table, measures: Sequence[Measure]) -> Array:
    """Each measure's gradient less its mean, as a stack."""
    p = table.probabilities[None]
    return np.concatenate([delta.linear(measure, p).influence for measure in measures])


def _wald_region(
    region: Region, table: Table, measures: Sequence[Measure], members: Sequence[Estimate]
) -> Region:
    for member in members:
        if member.se is None:
            return _no_region(
                region, member, "standard error", ["boundary", "no_gradient", "infinite"]
            )
    try:
        covariance = table.sampling.covariance(influences(table, measures))
    except PluginError as error:
        return replace(region, status="failed", notes=(Note("failed", f"It failed: {error}."),))
    region = replace(region, covariance=covariance)
    if singular(covariance):
        return replace(region, notes=(SINGULAR_NOTE,))
    notes = reliability_warnings(*members)
    if biased := [member.measure for member in members if has_bias_note(member)]:
        message = (
            f"The bias of {listing(biased)} is a sizeable part of the standard error, so the "
            "region covers less often than it claims."
        )
        notes.append(Note("bias", message, warning=True))
    threshold = chisquare.quantile(region.level, len(members), region.df)
    return replace(region, threshold=threshold, notes=tuple(notes))


def _calibrated_region(region: Region, wald: Region, members: Sequence[Estimate]) -> Region:
    """An ellipse around the bias-corrected estimates, scaled by their intervals' longer arms.

    What an arm has beyond the standard error is taken as independent of the other measures.
    """
    centre, arms = [], []
    for member in members:
        limits, middle = member.intervals["calibrated"], member.bias_corrected
        if limits is None or middle is None or not np.isfinite(limits).all():
            return _no_region(region, member, "finite calibrated interval", ["failed"])
        centre.append(middle)
        arms.append(max(middle - limits[0], limits[1] - middle))
    if SINGULAR_NOTE in wald.notes:
        return replace(region, notes=wald.notes)
    sd = np.array(arms) / delta.z_of(region.level)
    covariance = np.diag(sd**2)
    if wald.covariance is not None:
        share = np.minimum(sd / np.sqrt(np.diag(wald.covariance)), 1)
        covariance = wald.covariance * np.outer(share, share)
        np.fill_diagonal(covariance, sd**2)
    threshold = chisquare.quantile(region.level, len(members))
    notes = tuple(reliability_warnings(*members))
    return replace(region, centre=centre, covariance=covariance, threshold=threshold, notes=notes)


def singular(covariance: Array) -> bool:
    sd = np.sqrt(np.diag(covariance))
    return bool(np.linalg.eigvalsh(covariance / np.outer(sd, sd))[0] < MIN_EIGENVALUE)
