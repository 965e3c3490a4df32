"""Open stored results, and give those that were stored without findings their verdicts."""

import os
from contextlib import suppress
from dataclasses import replace

from squaretab.analysis.descriptions import measure_info
from squaretab.errors import InputError
from squaretab.findings.comparisons import arranged
from squaretab.findings.decide import with_findings
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.analysis import Analysis
from squaretab.results.descriptions import MeasureInfo
from squaretab.results.stored import as_stored


def load(path: str | os.PathLike[str]) -> Analysis:
    """An Analysis from its JSON. The plugins that made it need not be installed."""
    analysis, keys = as_stored(path)
    if "findings" in keys or not (analysis.tables and analysis.measures):
        return analysis
    registry = load_registry()
    measures = [_at_hand(info, registry) for info in analysis.measures]
    infos = [_nested(*pair, registry) for pair in zip(analysis.measures, measures, strict=True)]
    analysis = replace(
        analysis,
        measures=tuple(infos),
        methods=tuple(replace(m, model=registry.nested(m.model)) for m in analysis.methods),
    )
    try:
        if "comparisons" not in keys:
            analysis = replace(
                analysis, comparisons=arranged(analysis.tables, analysis.settings)[1]
            )
        return with_findings(analysis, [m for m in measures if m is not None], registry)
    except LookupError as error:
        raise InputError(f"{path} is damaged: its results do not match at {error}.") from None


def _at_hand(info: MeasureInfo, registry: Registry) -> Measure | None:
    """The measure itself, if the plugin that gave it is installed, and not just a namesake."""
    with suppress(InputError):
        measure = registry.measure(info.name, info.params)
        if registry.origin(measure).name == info.plugin.name:
            return measure
    return None


def _nested(info: MeasureInfo, measure: Measure | None, registry: Registry) -> MeasureInfo:
    """With what today's plugins declare of its model's nesting, and of what it rescales."""
    rescales = info.rescales if measure is None else measure_info(measure, registry).rescales
    return replace(info, model=registry.nested(info.model), rescales=rescales)
