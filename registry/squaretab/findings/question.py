"""Choose the leading question of an analysis."""

from collections.abc import Sequence

from squaretab.inference.models.evidence import SYMMETRY
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.own_interval import stands_for_model
from squaretab.results.analysis import Analysis
from squaretab.results.settings import Question


def has_verdicts(analysis: Analysis) -> bool:
    """Whether anything was asked for that gives a verdict."""
    return bool("calibrated" in analysis.settings.intervals or analysis.fits or analysis.tests)


def leading_question(
    asked: Question | None, named: Sequence[str], measures: Sequence[Measure]
) -> Question:
    """The study's question; or else the first measure that was named; or else symmetry.

    It comes back with its measure's parameters in full, and with a measure for its model.
    """
    if asked is not None and asked.measure is None:
        return _about_model(asked.model, measures) if asked.model else asked
    for wanted in ([asked] if asked else []) + list(map(Question, named)):
        for measure in measures:
            params = params_of(measure)
            if measure.name == wanted.measure and params == params | wanted.params:
                return Question(measure.name, params, wanted.model)
    # Only results for each category were named, and those have no verdicts.
    return Question() if named else _about_model(SYMMETRY, measures)


def _about_model(model: str, measures: Sequence[Measure]) -> Question:
    for measure in filter(stands_for_model, measures):
        if measure.model is not None and measure.model.name == model:
            return Question(measure.name, params_of(measure), model)
    return Question(model=model)
