"""A model across tables that gives each table a score, relative to the first table's 1."""

from collections.abc import Mapping
from dataclasses import dataclass

from squaretab import AcrossFit, Table
from squaretab_reports.content.page_one.facts.measures import Reading
from squaretab_reports.view import View


@dataclass(frozen=True)
class Scores:
    fit: AcrossFit
    title: str  # the model's
    readings: Mapping[Table, Reading]  # in the tables' order; empty if the fit has no parameters
    differ: bool | None  # by the test against the narrower model; None if there is no test
    misfits: bool  # whether the model itself is rejected

    @property
    def weakest_first(self) -> list[Table]:
        """A negative score is the opposite pattern, so strength is the distance from 0."""
        return sorted(self.readings, key=lambda table: abs(self.readings[table].value))

    @property
    def close_to_weakest(self) -> list[Table]:
        """Those whose score is within the weakest table's interval, or the other way round."""
        weakest, *others = self.weakest_first
        return [t for t in others if self._covers(t, weakest) or self._covers(weakest, t)]

    def _covers(self, table: Table, other: Table) -> bool:
        limits = self.readings[table].limits
        return limits is not None and limits[0] <= self.readings[other].value <= limits[1]


def scores_of(view: View, model: str) -> Scores | None:
    fit = next((fit for fit in view.analysis.fits_across if fit.model == model), None)
    if fit is None:
        return None
    title = next(info.title for info in view.analysis.methods_across if info.name == model)
    tables = {table.name: table for table in view.tables}
    readings = {}
    for score in fit.parameters:
        if score.name in tables and score.value is not None:
            has_limits = score.se and score.lower is not None and score.upper is not None
            limits = (score.lower or 0.0, score.upper or 0.0) if has_limits else None
            readings[tables[score.name]] = Reading(
                value=score.value, limits=limits, level=fit.level
            )
    pvalue = fit.against.pvalue if fit.against else None
    differ = None if pvalue is None else pvalue <= view.alpha
    misfits = fit.pvalue is not None and fit.pvalue <= view.alpha
    return Scores(fit, title, readings, differ, misfits)
