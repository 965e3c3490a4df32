"""Apply a study to the tables at hand: it fills in whatever the user's settings leave open."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from squaretab.analysis.plan import ALL, Plan, complete_plan, members, variants, with_all_expanded
from squaretab.errors import InputError
from squaretab.plugins.guard import PluginError, contained
from squaretab.plugins.measure import Measure, family_of, params_of
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Registry
from squaretab.plugins.study import FACTS_ABOUT_MEASURES, Study, Topic, require_usable_study
from squaretab.results.descriptions import StudyInfo
from squaretab.results.settings import (
    Presentation,
    Question,
    Request,
    Settings,
    requests_of,
    several,
)
from squaretab.table.table import Table
from squaretab.text.option_names import option
from squaretab.text.words import listing


def with_study(tables: Sequence[Table], plan: Plan, registry: Registry) -> tuple[list[Table], Plan]:
    """The tables and the plan as the study has them. Without one, only `better` changes them."""
    settings = replace(plan.requested, report=plan.settings.report)
    tables = [_with_better_end(table, settings.better) for table in tables]
    study = _chosen_study(tables, settings, registry)
    if study is None:
        return tables, plan
    if study.order != "none":
        tables = list(map(_with_any_order_of_two, tables))
    study = _adapted(study, tables, settings)
    planner = _Planner(study, settings, registry)
    plan = complete_plan(planner.settings(), registry)
    return tables, replace(plan, study=planner.description())


def _with_better_end(table: Table, better: str | None) -> Table:
    """Naming an end of the scale declares that the categories stand in their order."""
    if better is None:
        return table
    categories, where = table.categories, f"Table {table.name!r}"
    if better not in categories:
        raise InputError(
            f"{where} has no category {better!r}. {option('better')} takes the label at one end "
            f"of the scale: {categories[0]!r} or {categories[-1]!r}."
        )
    if table.scale != "ordinal" and len(categories) > 2:
        raise InputError(
            f"{where}: {option('better')} names an end of the scale, but {listing(categories)} "
            f"have no order. Give it with {option('order')}."
        )
    if better not in (categories[0], categories[-1]):
        raise InputError(
            f"{where}: {better!r} is not an end of the scale, which runs from {categories[0]!r} to "
            f"{categories[-1]!r}. Give {option('better')} one of those, or another order with "
            f"{option('order')}."
        )
    return table._with_order_declared()


def _with_any_order_of_two(table: Table) -> Table:
    """Either order of two categories gives the same answer, said of the one that is named."""
    if len(table.categories) > 2:
        return table
    return table._with_order_declared()._without_order_warnings()


def _chosen_study(tables: Sequence[Table], settings: Settings, registry: Registry) -> Study | None:
    if settings.study is not None:
        return registry.get("study", settings.study)
    panel_kinds = {table.panel.kind for table in tables if table.panel}
    implied = (each for each in registry.all("study").values() if each.implied_by in panel_kinds)
    return next(implied, None)


def _adapted(declared: Study, tables: Sequence[Table], settings: Settings) -> Study:
    study = copy.copy(declared)
    study.ordered = all(_has_order(table, study.order) for table in tables)
    try:
        with contained():
            study.adapt(tables, settings.params)
            require_usable_study(study)
    except PluginError as error:
        raise InputError(f"The study {declared.name} failed on these tables: {error}.") from None
    return study


def _has_order(table: Table, rule: str) -> bool:
    if rule == "none" or table.scale != "ordinal":
        return False
    return table.order_declared or rule == "assumed"


class _Planner:
    """Merges what a study wants with what the user asked for, who overrules it."""

    def __init__(self, study: Study, asked: Settings, registry: Registry) -> None:
        self.study, self.asked, self.registry = study, asked, registry
        self.users_requests = self._users_requests()
        # The user may name a third party's measure that has the name of one of the study's.
        users_measures = [self._measure(request) for request in self.users_requests]
        self.users_classes = {measure.name: type(measure) for measure in users_measures}

    def settings(self) -> Settings:
        asked, study = self.asked, self.study
        report = asked.report
        if report.title == Presentation.title:
            report = replace(report, title=study.title)
        return replace(
            asked,
            study=study.name,
            question=self._question(),
            measures=tuple(self._requests()),
            families=None,
            joint=asked.joint or (),
            models=tuple(study.models) if asked.models is None else asked.models,
            tests=tuple(study.tests) if asked.tests is None else asked.tests,
            report=report,
        )

    def description(self) -> StudyInfo:
        study = self.study
        own_words = {key: word for key, word in study.words.items() if word != Study.words[key]}
        return StudyInfo(
            name=study.name,
            title=study.title,
            ordered=study.ordered,
            page=tuple(map(self._with_names, study.page)),
            words=own_words,
            figure=study.figure,
        )

    def _users_requests(self) -> list[Request]:
        requests = with_all_expanded(self.asked.measures or (), self.registry)
        return requests + list(map(Request, members(self.asked.families or (), self.registry)))

    def _requests(self) -> list[Request]:
        """The leading measure stays whatever is asked for, since page one rests on it."""
        leading = self._own(self._leading_measure())
        asked_for_all = any(request.measure == ALL for request in self.asked.measures or ())
        if self.users_requests and not asked_for_all:
            return [*self.users_requests, *leading]
        own = [*leading]
        for topic in self.study.page:
            if _is_about_measures(topic):
                own += self._own(topic.about)
        own += self._own(self.study.measures)
        return [*own, *(self.users_requests or self._third_parties_in_families_of(own))]

    def _leading_measure(self) -> Any:
        return () if isinstance(self.study.question, Model | None) else self.study.question

    def _own(self, measures: Any) -> list[Request]:
        """The study's requests for these, less any whose name the user has given to another."""
        requests = []
        for request in requests_of(measures) or ():
            measure = self._measure(request)
            if self.users_classes.get(measure.name, type(measure)) is type(measure):
                requests.append(request)
        return requests

    def _third_parties_in_families_of(self, own: Iterable[Request]) -> list[Request]:
        measures = list(map(self._measure, own))
        names = {measure.name for measure in measures}
        families = set(map(family_of, measures))
        requests = []
        for plugin, kind, item in self.registry.offers():
            is_candidate = kind == "measure" and not plugin.built_in and item.name not in names
            if is_candidate and family_of(item) in families:
                requests.append(Request(item))
        return requests

    def _measure(self, request: Request) -> Measure:
        return self.registry.any_measure(request.measure)

    def _first_variants(self, measures: Any) -> list[Measure]:
        """Each at the first of the values that its parameters are given."""
        return [variants(each, self.asked.params, self.registry)[0] for each in self._own(measures)]

    def _question(self) -> Question:
        if isinstance(self.study.question, Model):
            return Question(model=self.study.question.name)
        leading = self._first_variants(self._leading_measure())
        return Question(leading[0].name, params_of(leading[0])) if leading else Question()

    def _with_names(self, topic: Topic) -> Topic:
        """The topic as plain data: a measure as {name: params}, and a model as its name."""
        if not _is_about_measures(topic):
            return replace(topic, about=list(several(topic.about)))
        about = [
            {measure.name: params_of(measure)} for measure in self._first_variants(topic.about)
        ]
        return replace(topic, about=about)


def _is_about_measures(topic: Topic) -> bool:
    return topic.facts in FACTS_ABOUT_MEASURES
