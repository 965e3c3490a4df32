"""Joint confidence regions for several measures on one table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, listing, unknown
from squaretab.inference import chisquare, delta
from squaretab.inference.estimate import estimate_of, for_caller, merged
from squaretab.inference.intervals.methods import checked_level
from squaretab.inference.results import Estimate, Region
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.registry import MeasureLike, default_registry
from squaretab.tables.table import Table, as_table

SINGULAR = 1e-10  # the least eigenvalue of the correlation matrix


def joint(
    table: Any,
    measures: Sequence[MeasureLike],
    *,
    level: float = 0.95,
    params: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Region:
    """The values of several measures, the covariance of their estimates, and their joint region.

    A parameter goes to each measure that has it.
    """
    table, level, registry = as_table(table), checked_level(level), default_registry()
    if isinstance(measures, str) or len(measures) < 2:
        raise InputError("A joint region needs a list of two measures or more.")
    given = merged(params, parameters)
    chosen = [registry.measure(measure) for measure in measures]
    declared = {key for measure in chosen for key in params_of(measure)}
    for key in given.keys() - declared:
        raise unknown("parameter", key, sorted(declared))
    chosen = [
        registry.measure(m, {k: given[k] for k in params_of(m) if k in given}) for m in chosen
    ]
    members = [estimate_of(table, measure, None, ["wald"], level, 0) for measure in chosen]
    return for_caller(region_of(table, chosen, members, "", level), table)


def region_of(
    table: Table, measures: Sequence[Measure], members: Sequence[Estimate], name: str, level: float
) -> Region:
    region = Region(
        table=table.name,
        name=name or f"({', '.join(measure.name for measure in measures)})",
        measures=tuple(member.measure for member in members),
        params=tuple(member.params for member in members),
        value=tuple(member.value for member in members),
        level=level,
    )
    for member in members:
        if member.se is None:
            causes = (member.status, "boundary", "no_gradient", "no_interval")
            why = next((n for n in member.notes if n.code in causes), Note("no_interval", ""))
            message = f"There is no region, as {member.measure} has no standard error. {why}"
            return replace(region, status=member.status, notes=(Note(why.code, message.strip()),))
    try:
        p = table.probabilities[None]
        influences = np.concatenate([delta.linear(m, p).influence for m in measures])
    except PluginError as error:
        return replace(region, status="failed", notes=(Note("failed", f"It failed: {error}."),))
    covariance = table.sampling.covariance(influences)
    region = replace(region, covariance=covariance)
    if singular(covariance):
        message = "There is no region: on this table the measures move together exactly."
        return replace(region, notes=(Note("singular", message),))
    notes = []
    if biased := [m.measure for m in members if any(note.code == "bias" for note in m.notes)]:
        message = (
            f"The bias of {listing(biased)} is a sizeable part of the standard error, so the "
            "region covers less often than it claims."
        )
        notes.append(Note("bias", message, warning=True))
    return replace(region, threshold=chisquare.quantile(level, len(members)), notes=tuple(notes))


def singular(covariance: Array) -> bool:
    sd = np.sqrt(np.diag(covariance))
    return bool(np.linalg.eigvalsh(covariance / np.outer(sd, sd))[0] < SINGULAR)
