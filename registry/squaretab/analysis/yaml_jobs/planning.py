"""The plan that a YAML file asks for, with each refusal placed at the key that caused it."""

from dataclasses import replace
from typing import Any

from squaretab.analysis.plan import ALL, Plan, members, plan_of, variants, with_all_expanded
from squaretab.analysis.yaml_jobs.document import AnalysisFile
from squaretab.plugins.registry import Registry
from squaretab.results.settings import Presentation, Settings, grid_of, requests_of


def plan_from_yaml(file: AnalysisFile, style: dict[str, Any], registry: Registry) -> Plan:
    """`style` holds the Presentation fields of the house style."""
    document = file.document
    _check_names(file, registry)
    settings = _settings(document, style)
    # One key at a time, so that a refusal points at the right one.
    with file.at("measures"):
        plan = plan_of(settings, registry)
    if document.joint is not None:
        with file.at("joint"):
            settings = replace(settings, joint=tuple(map(tuple, document.joint)))
            plan = plan_of(settings, registry)
    if document.params:
        with file.at("params"):
            plan = plan_of(replace(settings, params=grid_of(document.params)), registry)
    return plan


def _check_names(file: AnalysisFile, registry: Registry) -> None:
    """Look up each name on its own, so that an unknown one is refused at its line."""
    document = file.document
    if document.study is not None:
        with file.at("study"):
            registry.get("study", document.study)
    for index, item in enumerate(document.measures or ()):
        for request in with_all_expanded(requests_of(item) or (), registry):
            with file.at("measures", index):
                registry.any_measure(request.measure)
            for key, values in request.params.items():
                with file.at("measures", index, request.measure, key):
                    variants(replace(request, params={key: values}), {}, registry)
    for index, family in enumerate(document.families or ()):
        with file.at("families", index):
            members([family], registry)
    for key, kind in (("models", "model"), ("tests", "test")):
        for index, name in enumerate(getattr(document, key) or ()):
            with file.at(key, index):
                if name != ALL:
                    registry.get(kind, name)


def _settings(document: Any, style: dict[str, Any]) -> Settings:
    presentation = document.model_dump(
        include={"title", "author", "date", "decimals", "paper", "sections", "brief"},
        exclude_none=True,
    )
    return Settings(
        measures=requests_of(document.measures),
        families=None if document.families is None else tuple(document.families),
        models=None if document.models is None else tuple(document.models),
        tests=None if document.tests is None else tuple(document.tests),
        intervals=tuple(document.intervals),
        level=document.level,
        seed=document.seed,
        series=document.series,
        series_order=tuple(document.series_order or ()),
        reference=document.reference,
        study=document.study,
        better=document.better,
        report=Presentation(**presentation, **style),
    )
