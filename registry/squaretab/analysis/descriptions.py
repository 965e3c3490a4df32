"""What plugins say of themselves, copied into the results so that reports need no plugin."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata

from squaretab.basics import Params
from squaretab.inference.results import finite
from squaretab.plugins.kinds import Fitter, HypothesisTest
from squaretab.plugins.loading import Plugin
from squaretab.plugins.measure import (
    Measure,
    Model,
    bounds_of,
    parameters_of,
    params_of,
    summary_of,
)
from squaretab.plugins.registry import Origin


@dataclass(frozen=True)
class ParameterInfo:
    name: str
    symbol: str
    default: float | int | str
    allowed: str
    help: str


@dataclass(frozen=True, kw_only=True)
class MeasureInfo:
    """One measure at one setting of its parameters."""

    name: str
    params: Params
    title: str
    symbol: str
    summary: str
    model: Model
    bounds: tuple[float | None, float | None]
    bound_meanings: tuple[str, str]
    null_value: float
    needs_order: bool
    min_size: int
    parameters: tuple[ParameterInfo, ...]
    formula: tuple[str, ...]
    references: tuple[str, ...]
    finding: str
    directions: tuple[str, str]
    plugin: Origin


@dataclass(frozen=True)
class MethodInfo:
    """A fitted model, or a test."""

    kind: str
    name: str
    title: str
    model: Model


@dataclass(frozen=True)
class PluginInfo:
    name: str
    distribution: str
    version: str
    adds: dict[str, tuple[str, ...]]
    problems: tuple[str, ...]


def _texts(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, [given] if isinstance(given, str) else given))


def measure_info(measure: Measure, origin: Origin) -> MeasureInfo:
    low, high = bounds_of(measure)
    return MeasureInfo(
        name=measure.name,
        params=params_of(measure),
        title=measure.title or f"Departure from {measure.model.title}",
        symbol=measure.symbol,
        summary=summary_of(measure),
        model=measure.model,
        bounds=(finite(low), finite(high)),
        bound_meanings=(measure.bound_meanings[0], measure.bound_meanings[1]),
        null_value=float(measure.null_value),
        needs_order=bool(measure.needs_order),
        min_size=measure.min_size,
        parameters=tuple(
            ParameterInfo(
                name, str(p.symbol or name), p._checked(p.default), p._range(), str(p.help)
            )
            for name, p in parameters_of(type(measure)).items()
        ),
        formula=_texts(measure.formula),
        references=_texts(measure.references),
        finding=measure.finding,
        directions=(measure.directions[0], measure.directions[1]),
        plugin=origin,
    )


def method_info(item: Fitter | HypothesisTest) -> MethodInfo:
    if isinstance(item, Fitter):
        return MethodInfo("model", item.name, item.model.title, item.model)
    return MethodInfo("test", item.name, str(item.title or item.name), item.model)


def plugin_info(plugin: Plugin) -> PluginInfo:
    adds: dict[str, tuple[str, ...]] = {}
    for kind, item in plugin.offers:
        adds[kind] = (*adds.get(kind, ()), item.name)
    problems = (*plugin.problems, *filter(None, [plugin.shadowed]))
    return PluginInfo(plugin.name, plugin.distribution, plugin.version, adds, problems)


def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("squaretab", "numpy", "scipy")}
    return found | {"python": platform.python_version()}
