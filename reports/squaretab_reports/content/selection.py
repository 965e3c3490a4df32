"""Which results get a row of their own, so that a report says nothing twice.

With two categories, many measures are functions of each other, and many models and tests are one
and the same. The first of each such group stands for it, and one line names the rest.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from squaretab import Fit, MeasureInfo, MethodInfo, Significance
from squaretab_reports.content.page_one import page
from squaretab_reports.view import View, has_no_df
from squaretab_reports.words import group_by

Item = TypeVar("Item")
Result = TypeVar("Result", Fit, Significance)
SPLIT = "split"  # the key of the measures that depend only on n₁₂ : n₂₁
DIGITS_COMPARED = 7


@dataclass(frozen=True)
class Repeats(Generic[Item]):
    """`others` add nothing to `first`, for the reason that `key` stands for."""

    first: Item
    others: list[Item]
    key: Hashable


@dataclass(frozen=True)
class Selection(Generic[Item]):
    shown: list[Item]
    repeats: list[Repeats[Item]]
    without_df: list[Item]  # models and tests that have no degree of freedom in any table


def measures(view: View) -> Selection[MeasureInfo]:
    """Those that apply to some table, by family. One that was asked for is always shown."""
    families = group_by(filter(view.applies, view.measures), lambda info: info.family)
    applicable = [info for family in families.values() for info in family]
    if not view.two_categories:
        return Selection(applicable, [], [])
    wanted = wanted_measures(view)

    def must_show(info: MeasureInfo) -> bool:
        return info.name in wanted or len(view.variants[info.name]) > 1

    shown, repeats = _without_repeats(applicable, lambda info: _content(view, info), must_show)
    return Selection(shown, repeats, [])


def wanted_measures(view: View) -> set[str]:
    """The names of those that the user named or installed, or that page one speaks of."""
    third_parties = [info for info in view.measures if info.plugin.name != "squaretab"]
    return view.named_measures | {
        info.name for info in (*page.measures_shown(view), *third_parties)
    }


def primary_measures(view: View) -> list[MeasureInfo]:
    """The measures that are shown, each once, however many settings its parameters have."""
    return [info for info in measures(view).shown if info in view.primary_measures]


def _content(view: View, info: MeasureInfo) -> Hashable | None:
    """A key that measures share if they say the same of these 2×2 tables."""
    if not info.uses_diagonal:
        return SPLIT
    values = [estimate.value for estimate in view.estimates(info)]
    # At 0 or 1, unrelated measures meet by chance.
    if all(value is None or abs(value) in (0, 1, math.inf) for value in values):
        return None
    return info.family, _rounded(None if value is None else abs(value) for value in values)


def models(view: View) -> Selection[MethodInfo]:
    def fitted_values(fit: Fit) -> list[float | None]:
        expected = [] if fit.expected is None else fit.expected.ravel().tolist()
        return [fit.df, fit.g2, *expected]

    fits = group_by(view.analysis.fits, lambda fit: fit.model)
    return _methods(view, "model", fits, fitted_values)


def tests(view: View) -> Selection[MethodInfo]:
    results = group_by(view.analysis.tests, lambda test: test.test)
    return _methods(view, "test", results, lambda test: [test.pvalue])


def regions_wanted(view: View) -> bool:
    """Whether joint regions were asked for, by name or by their members, or rank several tables.

    Two tables, such as the arms of a trial, are compared better measure by measure.
    """
    members = {name for region in view.analysis.regions for name in region.measures}
    asked_for = view.settings.joint is not None or members <= view.named_measures
    return asked_for or (len(view.tables) > 2 and view.has_sample and not view.in_study)


def _methods(
    view: View,
    kind: str,
    results: dict[str, list[Result]],
    numbers_of: Callable[[Result], list[float | None]],
) -> Selection[MethodInfo]:
    """`results` are by the name of their model or test, and `numbers_of` is what one says."""
    testable: list[MethodInfo] = []
    without_df: list[MethodInfo] = []
    for method in view.analysis.methods:
        own = results.get(method.name, []) if method.kind == kind else []
        applicable = [result for result in own if result.status != "not_applicable"]
        if not all(map(has_no_df, applicable)):
            testable.append(method)
        elif applicable:
            without_df.append(method)
    if not view.two_categories:
        return Selection(testable, [], without_df)

    def content(method: MethodInfo) -> Hashable | None:
        own = results[method.name]
        if not any(result.status == "ok" for result in own):
            return None
        return tuple(_rounded(numbers_of(result)) for result in own)

    shown, repeats = _without_repeats(testable, content, lambda _: False)
    return Selection(shown, repeats, without_df)


def _without_repeats(
    items: Sequence[Item],
    content: Callable[[Item], Hashable | None],
    must_show: Callable[[Item], bool],
) -> tuple[list[Item], list[Repeats[Item]]]:
    """Items of the same `content` repeat each other. None is the content of no other."""
    repeats = []
    for key, group in group_by(items, content).items():
        first = next(filter(must_show, group), group[0])
        others = [item for item in group if item is not first and not must_show(item)]
        if key is not None and others:
            repeats.append(Repeats(first, others, key))
    left_out = [item for each in repeats for item in each.others]
    return [item for item in items if item not in left_out], repeats


def _rounded(numbers: Iterable[float | None]) -> tuple[str, ...]:
    return tuple("" if each is None else f"{each:.{DIGITS_COMPARED}g}" for each in numbers)
