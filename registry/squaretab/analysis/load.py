"""Open stored results, and give those that were stored without findings their verdicts."""

import os
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from squaretab.analysis.descriptions import measure_info
from squaretab.errors import InputError
from squaretab.findings.comparisons import arranged
from squaretab.findings.decide import with_findings
from squaretab.findings.hypotheses import key_of
from squaretab.findings.question import leading_question
from squaretab.inference.intervals.deciding import deciding_test
from squaretab.inference.models.evidence import plugins_for_measure
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.analysis import Analysis
from squaretab.results.descriptions import MeasureInfo
from squaretab.results.estimates import Estimate
from squaretab.results.stored import as_stored


def load(path: str | os.PathLike[str]) -> Analysis:
    """Open results that were saved as JSON, by this release or an earlier one.

    The plugins and the data files that made them are not needed.

    Parameters
    ----------
    path : str or path
        A file from `Analysis.save`, from a .json output, or from ``compute --format json``.

    Returns
    -------
    Analysis
        Equal to the one that was saved. A file that has no verdicts gets them now.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, or has a later format than this release knows.

    Examples
    --------
    >>> st.analyse([[20, 10], [3, 30]], "net_change").save("results.json")
    >>> analysis = st.load("results.json")
    >>> round(analysis.estimates[0].value, 3)
    0.111
    >>> analysis.save("report.md")
    """
    analysis, stored_keys = as_stored(path)
    if "findings" in stored_keys or not (analysis.tables and analysis.measures):
        return analysis
    try:
        if "comparisons" not in stored_keys:
            _, comparisons = arranged(analysis.tables, analysis.settings)
            analysis = replace(analysis, comparisons=comparisons)
        return _with_derived_findings(analysis, load_registry())
    except LookupError as error:
        raise InputError(f"{path} is damaged: its results do not match at {error}.") from None


def _with_derived_findings(analysis: Analysis, registry: Registry) -> Analysis:
    """Reports need to know how models nest and which measures rescale others.

    Results without verdicts do not record that, so it is taken from the installed plugins. Nor
    do they record which measures were named, so their leading question is symmetry.
    """
    measures, infos = {}, []
    for stored_info in analysis.measures:
        info = replace(stored_info, model=registry.nested(stored_info.model))
        measure = _installed_measure(info, registry)
        if measure is not None:
            measures[key_of(info)] = measure
            info = replace(info, rescales=measure_info(measure, registry).rescales)
        infos.append(info)
    methods = [replace(method, model=registry.nested(method.model)) for method in analysis.methods]
    question = analysis.settings.question or leading_question(None, [], [*measures.values()])
    settings = replace(analysis.settings, question=question)
    analysis = replace(analysis, settings=settings, measures=tuple(infos), methods=tuple(methods))
    analysis = replace(analysis, estimates=tuple(_with_tests(analysis, measures, registry)))
    return with_findings(analysis, [*measures.values()], registry)


def _with_tests(
    analysis: Analysis, measures: Mapping[Hashable, Measure], registry: Registry
) -> Iterator[Estimate]:
    """The estimates, with the tests that decide their verdicts. Their limits stay as stored."""
    tables, seed = {table.name: table for table in analysis.tables}, analysis.settings.seed
    for estimate in analysis.estimates:
        measure, test = measures.get(key_of(estimate)), None
        if measure and measure.model and estimate.intervals.get("calibrated"):
            plugins = plugins_for_measure(measure, registry)
            with suppress(PluginError):
                test = deciding_test(measure, tables[estimate.table], seed, plugins, False)
        yield replace(estimate, test=test) if test else estimate


def _installed_measure(info: MeasureInfo, registry: Registry) -> Measure | None:
    """The measure itself, if the plugin that gave it is installed, and not just a namesake."""
    with suppress(InputError):
        measure = registry.measure(info.name, info.params)
        if registry.origin(measure).name == info.plugin.name:
            return measure
    return None
