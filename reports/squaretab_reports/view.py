"""An Analysis indexed for reports, with the one way to name a table or a measure in them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from squaretab import (
    Analysis,
    Difference,
    Estimate,
    Finding,
    Heterogeneity,
    MeasureInfo,
    Table,
    Trend,
)
from squaretab.writing import fixed, listing
from squaretab_reports.document import BREAK, Text, quiet, strong, text
from squaretab_reports.words import (
    STATUS_WORDS,
    Limits,
    isolated,
    parameter_text,
    signed,
    subscripted,
)

FEW = 8  # up to this many tables, each gets its own sentences
SYMMETRY = "symmetry"  # the model that page one asks about, whichever measures were chosen
Quantity = Estimate | Difference | Trend
R = TypeVar("R", Difference, Trend, Heterogeneity)


def key(name: str | None, params: Mapping[str, Any]) -> tuple[str | None, str]:
    return name, repr(params)


def results_of(results: Iterable[R], info: MeasureInfo) -> list[R]:
    return [each for each in results if (each.measure, each.params) == (info.name, info.params)]


class View:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.settings = analysis, analysis.settings
        self.tables, self.measures = analysis.tables, analysis.measures
        self.names = _short_names(self.tables)
        self.few = len(self.tables) <= FEW
        self.series = bool(analysis.comparisons.positions)
        self.level = f"{100 * self.settings.level:.10g}%"
        self.alpha = 1 - self.settings.level
        self._estimates = {(e.table, key(e.measure, e.params)): e for e in analysis.estimates}
        self._infos = {key(info.name, info.params): info for info in self.measures}
        self.variants: dict[str, list[MeasureInfo]] = defaultdict(list)
        for info in self.measures:
            self.variants[info.name].append(info)
        # Of a grid, sentences speak of the point that has most parameters at their defaults.
        self.primary = [
            min(infos, key=lambda i: len(_changed(i))) for infos in self.variants.values()
        ]
        self.methods = {(method.kind, method.name): method for method in analysis.methods}
        self.fits = {(fit.table, fit.model): fit for fit in analysis.fits}
        self.evidence = {(each.table, each.model): each for each in analysis.evidence}
        self.on_models = {(f.table, f.model): f for f in analysis.findings if f.model}

    def name(self, table: Table | str | None) -> str:
        return self.names[table.name if isinstance(table, Table) else table]

    def listed(self, tables: Iterable[Table], most: int = 4) -> str:
        return listing(map(self.name, tables), most)

    def estimate(self, table: Table, info: MeasureInfo) -> Estimate:
        return self._estimates[table.name, key(info.name, info.params)]

    def estimates(self, info: MeasureInfo) -> list[Estimate]:
        return [self.estimate(table, info) for table in self.tables]

    def info(self, name: str | None, params: Mapping[str, Any]) -> MeasureInfo:
        return self._infos[key(name, params)]

    def has_value(self, info: MeasureInfo) -> bool:
        return any(estimate.value is not None for estimate in self.estimates(info))

    def applies(self, info: MeasureInfo) -> bool:
        return any(estimate.status != "not_applicable" for estimate in self.estimates(info))

    def finding(self, result: object) -> Finding | None:
        return self.analysis.finding(result)

    def established(self, result: object) -> bool:
        """No verdict is made in a report: each is the analysis's own."""
        finding = self.finding(result)
        return finding is not None and finding.established

    def rejected(self, table: Table, model: str) -> bool:
        finding = self.on_models.get((table.name, model))
        return finding is not None and finding.established

    def setting(self, info: MeasureInfo, but: str = "") -> str:
        """The parameters that are off their default, or that differ among the variants."""
        varied = {
            k
            for other in self.variants[info.name]
            for k, v in other.params.items()
            if v != info.params[k]
        }
        shown = [p for p in info.parameters if p.name in (varied | _changed(info)) - {but}]
        return ", ".join(f"{p.symbol} = {parameter_text(info.params[p.name])}" for p in shown)

    def bare_symbol(self, info: MeasureInfo) -> Text:
        return subscripted(info.symbol) or text(info.name)

    def symbol(self, info: MeasureInfo, but: str = "") -> Text:
        setting = self.setting(info, but)
        return text(self.bare_symbol(info), f" ({setting})" if setting else "")

    def label(self, info: MeasureInfo) -> Text:
        """Never the symbol alone: γ, τ and φ have better-known namesakes."""
        return text(self.symbol(info), " ", quiet(info.title))

    def number(self, number: float | None) -> str:
        return signed(fixed(number, self.settings.report.decimals))

    def limits(self, limits: Limits | None, between: str = ", ") -> str:
        return "–" if limits is None else between.join(map(self.number, limits))

    def value(self, result: Quantity) -> str:
        return STATUS_WORDS.get(result.status) or self.number(result.value)

    def best_interval(self, result: Quantity) -> tuple[str, Limits | None]:
        found = {method: limits for method, limits in result.intervals.items() if limits}
        method = "calibrated" if "calibrated" in found else next(iter(found), "")
        return method, found.get(method)

    def starred(self, words: str, established: bool) -> Text:
        """A verdict is bold, and starred for formats without bold."""
        return text(strong(f"{words}*") if established else words)

    def stacked(self, result: Quantity, limits: Limits | None, mark: str = "") -> Text:
        """A value over its interval."""
        top = self.starred(self.value(result), self.established(result))
        if limits is None:
            return text(top, mark)
        return text(top, BREAK, quiet(f"[{self.limits(limits)}]{mark}"))


def _short_names(tables: Sequence[Table]) -> dict[str | None, str]:
    """The strata of one file go without the file's name."""
    whole = [str(table.name) for table in tables]
    levels = [level for table in tables for level in table.stratum]
    telling = {level.column for level in levels if not _is_mute(level.label, level.number)}
    short = [_stratum_name(table, telling) for table in tables]
    one_file = len({table.source for table in tables}) == 1
    named_by_it = all(name.endswith(table.part) for name, table in zip(whole, tables, strict=True))
    if not (one_file and named_by_it and all(short) and len(set(short)) == len(tables)):
        short = whole
    return {table.name: isolated(name) for table, name in zip(tables, short, strict=True)}


def _is_mute(label: str, number: float | None) -> bool:
    """A label such as 1 or No says nothing without its column. A year does."""
    small_number = number is not None and abs(number) < 1000
    return small_number or label.lower() in ("yes", "no", "true", "false", "y", "n")


def _stratum_name(table: Table, telling: set[str]) -> str:
    """`telling` are the columns whose labels can stand alone."""
    if not table.stratum and table.source:  # results of the first release hold no strata
        file, _, rest = str(table.name).partition(": ")
        return rest if table.source.file.startswith(f"{file}.") else ""
    return ", ".join(
        level.label if level.column in telling else f"{level.column} {level.label}".strip()
        for level in table.stratum
    )


def _changed(info: MeasureInfo) -> set[str]:
    return {p.name for p in info.parameters if info.params[p.name] != p.default}
