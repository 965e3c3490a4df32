"""Agreement over all the raters: its table, and its sentences under a manuscript's table."""

from collections.abc import Iterator
from typing import Any

from squaretab_reports.content.layout import texts
from squaretab_reports.document import Grid, Line, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, count_text, group_by, parameter_text


def title_of(view: View, result: Any) -> str:
    """'Krippendorff's alpha (metric = ordinal)'."""
    titles = {info.name: info.title for info in view.analysis.multirater_measures}
    settings = ", ".join(f"{key} = {parameter_text(value)}" for key, value in result.params.items())
    return f"{titles[result.measure]} ({settings})" if settings else titles[result.measure]


def _panels(view: View) -> dict[str, list[Any]]:
    """The results for each set of raters, by its description: 'North: 4 raters, n = 90'."""
    by_table = group_by(view.analysis.overall_agreement, lambda result: result.table)
    strata = {results[0].stratum for results in by_table.values()}
    panels = {}
    for table, results in by_table.items():
        first = results[0]
        name = first.stratum if len(strata) == len(by_table) and all(strata) else table
        size = "" if first.n is None else f", n = {count_text(first.n)}"
        prefix = f"{name}: " if len(by_table) > 1 else ""
        panels[f"{prefix}{len(first.raters)} raters{size}"] = results
    return panels


def _value_and_limits(view: View, result: Any) -> tuple[str, str]:
    limits = view.best_interval(result)[1]
    if limits is None:
        return view.value(result), ""
    value, low, high = view.numbers(result.value, *limits)
    return value, f"{low}, {high}"


def blocks(view: View) -> Iterator[Grid]:
    panels = _panels(view)
    if not panels:
        return
    methods = dict.fromkeys(view.best_interval(each)[0] for each in view.analysis.overall_agreement)
    head = ["Coefficient", "Estimate"]
    if names := " or ".join(METHOD_NAMES[method] for method in methods if method):
        head += [f"{view.level_text} {names} interval", "SE"]
    lines = []
    for description, results in panels.items():
        if len(panels) > 1:
            lines.append(Line([text(strong(description))]))
        for result in results:
            value, limits = _value_and_limits(view, result)
            interval = f"[{limits}]" if limits else "–"
            cells = title_of(view, result), value, interval, view.number(result.se)
            lines.append(Line(texts(*cells[: len(head)])))
    size = "" if len(panels) > 1 else f" ({next(iter(panels))})"
    yield Grid(text(f"Agreement over all the raters{size}."), texts(*head), lines)


def sentences(view: View) -> Iterator[str]:
    """One for each set of raters."""
    for description, results in _panels(view).items():
        values = []
        for result in results:
            value, limits = _value_and_limits(view, result)
            interval = f" ({limits})" if limits else ""
            values.append(f"{title_of(view, result)} {value}{interval}")
        yield f"Overall ({description}): {'; '.join(values)}."
