"""What an analysis adds for tables that count the same subjects, as waves or raters do."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from squaretab.analysis.plan import Plan
from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.inference.common.applicability import require_list_lengths
from squaretab.inference.overall_agreement import overall_agreement_of, rater_panels
from squaretab.plugins.registry import Registry
from squaretab.results.overall_agreement import OverallAgreement
from squaretab.table.overlap_notes import overlap_notes
from squaretab.table.table import Table
from squaretab.text.option_names import option
from squaretab.text.words import listing


def plan_for_panels(plan: Plan, tables: Sequence[Table]) -> Plan:
    """The plan for these tables: one panel's waves are a series, and only raters agree overall."""
    if not any(rater_panels(tables)):
        if plan.asked_of_raters:
            raise InputError(
                f"Only agreement over three raters or more has {listing(plan.asked_of_raters)}. "
                f"Name the raters with {option('raters')}, or leave that out."
            )
        plan = replace(plan, multirater_measures=())
    are_all_waves = all(table.panel and table.panel.kind == "waves" for table in tables)
    if are_all_waves and len(tables) > 1 and len(_wave_panels(tables)) == 1:
        plan = replace(plan, settings=replace(plan.settings, series=True))
    return plan


def _wave_panels(tables: Iterable[Table]) -> set[str]:
    return {table.panel.id for table in tables if table.panel and table.panel.kind == "waves"}


def overall_agreement(
    tables: Sequence[Table], plan: Plan, registry: Registry
) -> list[OverallAgreement]:
    results = []
    methods, level = plan.settings.intervals, plan.settings.level
    for panel, table in rater_panels(tables):
        for measure in plan.multirater_measures:
            require_list_lengths(measure, [len(table.counts)])
            origin = registry.origin(measure)
            results.append(overall_agreement_of(panel, table, measure, origin, methods, level))
    return results


def panel_notes(tables: Sequence[Table], plan: Plan) -> list[Note]:
    notes = overlap_notes(tables)
    if not plan.settings.series and 1 < len(_wave_panels(tables)) < len(tables):
        message = (
            "The waves of several groups are not one series, so there are no trends. For one "
            f"group's, choose it with {option('where')}."
        )
        notes.append(Note("no_series", message))
    return notes
