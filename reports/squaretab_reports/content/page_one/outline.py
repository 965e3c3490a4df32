"""Which topics page one has. A study brings its own; without one they are true of any table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from squaretab import MeasureInfo, Study, Table, Topic
from squaretab.writing import params_text
from squaretab_reports.view import SYMMETRY, View

MAX_CHOSEN_MEASURES = 4  # of those that the user chose, so many get a paragraph
MAX_OF_A_FAMILY = 2


@dataclass(frozen=True)
class Outline:
    topics: Sequence[Topic]
    words: Mapping[str, str]
    figure: str
    ordered: bool  # whether the page may speak of direction
    better: str | None  # the category at the better end of the scale


def outline_of(view: View) -> Outline:
    study = view.analysis.study
    if study is None:
        return _neutral_outline(view)
    covered = [info for topic in study.page for info in measures_of(view, topic)]
    further = [info for info in _named_measures(view) if info not in covered]
    topics = [*study.page, *map(_topic_for, further)]
    words = {**Study.words, **study.words}
    return Outline(topics, words, study.figure, study.ordered, view.settings.better)


def measures_of(view: View, topic: Topic) -> list[MeasureInfo]:
    """The measures that a topic speaks of, as far as the analysis has them."""
    wanted = [item for item in topic.about if isinstance(item, Mapping)]
    infos = (*view.measures, *view.analysis.category_measures)
    computed = {(info.name, params_text(info.params)): info for info in infos}
    keys = [(name, params_text(params)) for item in wanted for name, params in item.items()]
    return [computed[key] for key in keys if key in computed]


def _neutral_outline(view: View) -> Outline:
    named = _named_measures(view)
    asked_for_order = any(info.needs_order for info in named)
    ordered = all(_has_order(table, asked_for_order) for table in view.tables)
    chosen = named or _default_measures(view, ordered)
    symmetry = next((info for info in chosen if info.model.name == SYMMETRY), None)

    topics = [Topic("counts", "What do the counts show?")]
    for info in chosen:
        if info is symmetry:
            topics += _on_symmetry(view, info)
        elif info.describes_only and not named:
            topics.insert(1, replace(_topic_for(info), heading=""))  # it only adds to the counts
        else:
            topics.append(_topic_for(info))
    if symmetry is None and any(f.leading and f.model == SYMMETRY for f in view.analysis.findings):
        topics.append(_verdict_on_symmetry(view))
    if by_category := view.analysis.category_measures[:MAX_CHOSEN_MEASURES]:
        about = [{info.name: info.params} for info in by_category]
        topics += [Topic("categories", "By category.", about), Topic("category_table", about=about)]
    figure = "pairs" if _shows_imbalance(view, symmetry) else "shares"
    return Outline(topics, Study.words, figure, ordered, view.settings.better)


def _has_order(table: Table, guess_is_accepted: bool) -> bool:
    return table.scale == "ordinal" and (table.order_declared or guess_is_accepted)


def _named_measures(view: View) -> list[MeasureInfo]:
    names = view.named_measures
    named = [info for info in view.primary_measures if info.name in names]
    return named[:MAX_CHOSEN_MEASURES]


def _default_measures(view: View, ordered: bool) -> list[MeasureInfo]:
    """The headline measures, after the first of a family that the user put before symmetry's."""
    usable = [info for info in view.primary_measures if ordered or not info.needs_order]
    usable = [info for info in usable if view.applies(info)]
    if len(view.tables) == 1:  # one that only describes repeats the counts, but can compare tables
        usable = [info for info in usable if not info.describes_only]
    headlines = [info for info in usable if info.wording.headline]
    if not usable or (usable[0].model.name == SYMMETRY and usable[0] in headlines):
        return headlines
    family = [info for info in usable if info.family == usable[0].family]
    first = [info for info in family if not info.describes_only][:MAX_OF_A_FAMILY]
    return first + [info for info in headlines if info not in first]


def _topic_for(info: MeasureInfo) -> Topic:
    """A measure in its own words."""
    return Topic(
        "measure",
        f"{info.title.rstrip('.')}.",
        [{info.name: info.params}],
        shown_as="direction" if all(info.wording.amounts) else "value",
        compared=True,
    )


def _verdict_on_symmetry(view: View) -> Topic:
    subject = "Is the table" if len(view.tables) == 1 else "Are the tables"
    return Topic("model", f"{subject} symmetric?", [SYMMETRY])


def _on_symmetry(view: View, info: MeasureInfo) -> Iterator[Topic]:
    has_verdict = any((table.name, SYMMETRY) in view.model_findings for table in view.tables)
    if has_verdict:
        yield _verdict_on_symmetry(view)
    yield Topic(
        "measure",
        "How far from symmetry?",
        [{info.name: info.params}],
        verdicts=() if has_verdict else None,
        compared=True,
    )
    if _shows_imbalance(view, info):
        yield Topic("causes", "What kind of imbalance is it?")
        yield Topic("pairs")


def _shows_imbalance(view: View, symmetry: MeasureInfo | None) -> bool:
    """In a sample that may be symmetric, the most unequal pair would look like a finding."""
    if symmetry is None:
        return False
    return any(view.rejected(table, SYMMETRY) or table.n is None for table in view.tables)
