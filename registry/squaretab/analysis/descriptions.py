"""What plugins say of themselves, copied into the results so that reports need no plugin."""

import functools
import platform
from dataclasses import dataclass, field
from importlib import metadata

from squaretab.basics import Params
from squaretab.inference.results import finite
from squaretab.plugins.kinds import Fitter, HypothesisTest
from squaretab.plugins.loading import Plugin
from squaretab.plugins.measure import (
    OTHER,
    Measure,
    Model,
    bounds_of,
    family_of,
    parameters_of,
    params_of,
    summary_of,
    texts,
    wording_of,
)
from squaretab.plugins.registry import Origin, Registry, rescaling_of
from squaretab.plugins.wording import Wording

# Writers may rely on every measure's having a model, so one that only describes is given this.
NO_MODEL = Model("", "It describes the table, and has no model to depart from.", "no model")
DEPARTS = "departs from {model}"


@dataclass(frozen=True)
class ParameterInfo:
    name: str
    symbol: str
    default: float | int | str
    allowed: str
    help: str


@dataclass(frozen=True)
class RescalingInfo:
    """The measure is `factor` times the one with this name and these parameters."""

    measure: str
    params: Params
    factor: float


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
    family: str = OTHER
    describes_only: bool = False  # then `model` is a stand-in, and `null_value` means nothing
    uses_diagonal: bool = True
    bounds_vary: bool = False  # with r; `bounds` then hold for any r, and an estimate has its own
    signed_findings: tuple[str, str] = ("", "")
    rescales: RescalingInfo | None = None
    wording: Wording = field(default_factory=Wording)

    def __repr__(self) -> str:
        return f"<MeasureInfo {self.name} {self.params}: {self.title}>"

    @property
    def family_title(self) -> str:
        return _as_heading(self.family)

    def finding_for(self, direction: int) -> str:
        """What is said of a table whose value is below `null_value` (-1) or above it (1)."""
        below, above = self.signed_findings
        return {-1: below, 1: above}.get(direction) or self.finding


@dataclass(frozen=True)
class MethodInfo:
    """A fitted model, or a test."""

    kind: str
    name: str
    title: str
    model: Model

    def __repr__(self) -> str:
        return f"<MethodInfo {self.kind} {self.name}: {self.title}>"


@dataclass(frozen=True)
class PluginInfo:
    name: str
    distribution: str
    version: str
    adds: dict[str, tuple[str, ...]]
    problems: tuple[str, ...]
    displaces: tuple[str, ...] = ()  # the built-ins that gave way to its names


def _as_heading(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def measure_info(measure: Measure, registry: Registry) -> MeasureInfo:
    low, high = bounds_of(measure)
    if measure.model is None:
        model, title = NO_MODEL, _as_heading(measure.name)
    else:
        model, title = registry.nested(measure.model), f"Departure from {measure.model.title}"
    if isinstance(measure.finding, str):
        finding, below, above = measure.finding, "", ""
    else:
        finding, below, above = DEPARTS, *measure.finding
    return MeasureInfo(
        name=measure.name,
        params=params_of(measure),
        title=measure.title or title,
        symbol=measure.symbol,
        summary=summary_of(measure),
        model=model,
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
        formula=texts(measure.formula),
        references=texts(measure.references),
        finding=finding,
        directions=(measure.directions[0], measure.directions[1]),
        plugin=registry.origin(measure),
        family=family_of(measure),
        describes_only=measure.model is None,
        uses_diagonal=bool(measure.uses_diagonal),
        bounds_vary=callable(measure.bounds),
        signed_findings=(below, above),
        rescales=_rescaling_info(measure),
        wording=wording_of(measure),
    )


def _rescaling_info(measure: Measure) -> RescalingInfo | None:
    rescaling = rescaling_of(measure)
    if rescaling is None:
        return None
    base = rescaling.measure
    return RescalingInfo(base.name, params_of(base), float(rescaling.factor))


def method_info(item: Fitter | HypothesisTest, registry: Registry) -> MethodInfo:
    model = registry.nested(item.model)
    if isinstance(item, Fitter):
        return MethodInfo("model", item.name, model.title, model)
    return MethodInfo("test", item.name, str(item.title or item.name), model)


def plugin_info(plugin: Plugin) -> PluginInfo:
    adds: dict[str, tuple[str, ...]] = {}
    for kind, item in plugin.offers:
        adds[kind] = (*adds.get(kind, ()), item.name)
    problems = (*plugin.problems, *filter(None, [plugin.shadowed]))
    return PluginInfo(
        plugin.name, plugin.distribution, plugin.version, adds, problems, tuple(plugin.displaces)
    )


_version_of = functools.cache(metadata.version)  # each call parses a package's whole description


def versions() -> dict[str, str]:
    found = {name: _version_of(name) for name in ("squaretab", "numpy", "scipy")}
    return found | {"python": platform.python_version()}
