"""An Analysis indexed for reports, with the one way to name a measure and to write a number."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from squaretab import Analysis, Estimate
from squaretab.analysis.descriptions import MeasureInfo
from squaretab.basics import Params
from squaretab.inference.results import Limits, Quantity
from squaretab.plaintext import fixed
from squaretab_reports.document import BREAK, Span, Text, text

FEW = 8  # up to this many tables, each gets its own sentences and figures
METHOD_NAMES = {
    "wald": "Wald",
    "loglog": "log-log",
    "bootstrap": "bootstrap",
    "calibrated": "calibrated",
}
STATUS_WORDS = {"undefined": "undefined", "not_applicable": "n/a", "failed": "failed"}


def key(name: str, params: Params) -> tuple[str, str]:
    return name, repr(params)


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def count_text(count: float | None) -> str:
    return (
        "–"
        if count is None
        else f"{count:,.0f}"
        if count == int(count)
        else f"{count:,.6g}"
        if count < 1e5
        else f"{count:,.1f}"
    )


def p_text(pvalue: float | None) -> str:
    return "–" if pvalue is None else "<0.001" if pvalue < 0.001 else f"{pvalue:.3f}"


def p_phrase(pvalue: float | None) -> str:
    return "" if pvalue is None else "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


def excludes(limits: Limits | None, value: float) -> bool:
    return limits is not None and not limits[0] <= value <= limits[1]


def subscripted(symbol: str) -> Text:
    base, _, index = symbol.partition("_")
    return text(base, Span(index, "sub")) if len(base) <= 2 else text(symbol)


class View:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.settings = analysis, analysis.settings
        self.tables, self.measures = analysis.tables, analysis.measures
        self.names = [str(table.name) for table in self.tables]
        self.few = len(self.tables) <= FEW
        self.level = f"{100 * self.settings.level:.10g}%"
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

    def estimate(self, table: str | None, info: MeasureInfo) -> Estimate:
        return self._estimates[table, key(info.name, info.params)]

    def info(self, name: str, params: Params) -> MeasureInfo:
        return self._infos[key(name, params)]

    def departs(self, table: str | None, info: MeasureInfo) -> bool:
        """The only verdict there is. It rests on the calibrated interval alone."""
        return excludes(self.estimate(table, info).intervals.get("calibrated"), info.null_value)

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

    def symbol(self, info: MeasureInfo) -> Text:
        setting = self.setting(info)
        return text(subscripted(info.symbol) or info.name, f" ({setting})" * bool(setting))

    def label(self, info: MeasureInfo) -> Text:
        """Never the symbol alone: γ, τ and φ have better-known namesakes."""
        return text(self.symbol(info), " ", Span(info.title, "quiet"))

    def number(self, number: float | None) -> str:
        return fixed(number, self.settings.report.decimals).replace("-", "−")

    def limits(self, limits: Limits | None, between: str = ", ") -> str:
        return "–" if limits is None else between.join(map(self.number, limits))

    def value(self, result: Quantity) -> str:
        return STATUS_WORDS.get(result.status) or self.number(result.value)

    def best_interval(self, result: Quantity) -> tuple[str, Limits | None]:
        found = {method: limits for method, limits in result.intervals.items() if limits}
        method = "calibrated" if "calibrated" in found else next(iter(found), "")
        return method, found.get(method)

    def stacked(
        self, result: Quantity, limits: Limits | None, verdict: bool, mark: str = ""
    ) -> Text:
        """A value over its interval. A verdict is bold, and starred for formats without bold."""
        top = Span(f"{self.value(result)}*", "strong") if verdict else self.value(result)
        return (
            text(top, BREAK, Span(f"[{self.limits(limits)}]{mark}", "quiet"))
            if limits
            else text(top)
        )


def parameter_text(value: object) -> str:
    return f"{value:.12g}".replace("-", "−") if isinstance(value, float | int) else str(value)


def _changed(info: MeasureInfo) -> set[str]:
    return {p.name for p in info.parameters if info.params[p.name] != p.default}


def grouped(items: Iterable[tuple[Any, Any]]) -> dict[Any, list[Any]]:
    """The distinct values under each key, in the order of first appearance."""
    groups: dict[Any, dict[Any, None]] = defaultdict(dict)
    for name, value in items:
        groups[name][value] = None
    return {name: list(values) for name, values in groups.items()}
