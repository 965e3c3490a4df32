"""Copy what plugins say of themselves into plain data, for the results to keep."""

import functools
import platform
import re
from importlib import metadata

from squaretab.basics import as_texts
from squaretab.plugins.kinds import Fitter, HypothesisTest
from squaretab.plugins.loading import Plugin
from squaretab.plugins.measure import (
    Measure,
    bounds_of,
    family_of,
    parameters_of,
    params_of,
    summary_of,
    wording_of,
)
from squaretab.plugins.model import Model
from squaretab.plugins.own_interval import compared_as_ratio, own_interval_of
from squaretab.plugins.registry import Registry, rescaling_of
from squaretab.results.base import finite
from squaretab.results.descriptions import (
    MeasureInfo,
    MethodInfo,
    ParameterInfo,
    PluginInfo,
    RescalingInfo,
    as_heading,
)

# Writers may rely on every measure's having a model, so one that only describes is given this.
NO_MODEL = Model("", "It describes the table, and has no model to depart from.", "no model")
DEFAULT_FINDING = "departs from {model}"


def measure_info(measure: Measure, registry: Registry) -> MeasureInfo:
    low, high = bounds_of(measure)
    params, own_interval = params_of(measure), own_interval_of(measure)
    if measure.model is None:
        model, title = NO_MODEL, as_heading(measure.name)
    else:
        model = registry.nested(measure.model)
        title = f"Departure from {model.title}"
    if isinstance(measure.finding, str):
        finding, below, above = measure.finding, "", ""
    else:
        finding, below, above = DEFAULT_FINDING, *measure.finding
    return MeasureInfo(
        name=measure.name,
        params=params,
        title=measure.title or title,
        symbol=measure.symbol,
        summary=summary_of(measure),
        model=model,
        bounds=(finite(low), finite(high)),
        bound_meanings=(measure.bound_meanings[0], measure.bound_meanings[1]),
        null_value=float(measure.null_value),
        needs_order=bool(measure.needs_order),
        min_size=measure.min_size,
        parameters=tuple(each for each in parameter_infos(measure) if each.name in params),
        formula=as_texts(measure.formula),
        references=as_texts(measure.references),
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
        log_scale=compared_as_ratio(measure),
        interval_method=own_interval.name if own_interval else "",
        interval_references=tuple(own_interval.references) if own_interval else (),
    )


def parameter_infos(item: object) -> tuple[ParameterInfo, ...]:
    """Every declared parameter, whether or not it is set."""
    infos = []
    for name, parameter in parameters_of(type(item)).items():
        symbol, default = str(parameter.symbol or name), parameter._checked(parameter.default)
        infos.append(ParameterInfo(name, symbol, default, parameter._range(), str(parameter.help)))
    return tuple(infos)


def _rescaling_info(measure: Measure) -> RescalingInfo | None:
    rescaling = rescaling_of(measure)
    if rescaling is None:
        return None
    base = rescaling.measure
    return RescalingInfo(base.name, params_of(base), float(rescaling.factor))


def method_info(item: Fitter | HypothesisTest, registry: Registry) -> MethodInfo:
    model = registry.nested(item.model)
    needs_order = bool(item.needs_order)
    if isinstance(item, Fitter):
        return MethodInfo("model", item.name, model.title, model, needs_order)
    return MethodInfo("test", item.name, str(item.title or item.name), model, needs_order)


def plugin_info(plugin: Plugin) -> PluginInfo:
    adds: dict[str, tuple[str, ...]] = {}
    for kind, item in plugin.offers:
        adds[kind] = (*adds.get(kind, ()), item.name)
    problems = (*plugin.problems, *filter(None, [plugin.shadowed]))
    return PluginInfo(
        plugin.name, plugin.distribution, plugin.version, adds, problems, tuple(plugin.displaces)
    )


def versions() -> dict[str, str]:
    packages = {name: _installed_version(name) for name in ("squaretab", "numpy", "scipy")}
    return packages | {"python": platform.python_version()}


@functools.cache
def _installed_version(package: str) -> str:
    """As metadata.version, which is slow because it parses the package's whole description."""
    headers = metadata.distribution(package).read_text("METADATA") or ""
    line = re.search(r"^Version: *(\S+)", headers, re.MULTILINE)
    return line[1] if line else metadata.version(package)
