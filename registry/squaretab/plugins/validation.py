"""Refuse an incomplete measure, model or test as it is loaded, so that nothing later trips on it.

Each function raises a TypeError that says what the plugin's author should add.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import astuple

from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.measure import Measure, Rescaling, bounds_of, trait_of, wording_of
from squaretab.plugins.model import Decomposition, Model
from squaretab.plugins.own_interval import own_interval_of, own_test_of


def require_name(item: object) -> None:
    name = getattr(item, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise TypeError(f"{type(item).__name__} needs `name`: letters, digits and underscores")


def require_model(item: object) -> None:
    model = getattr(item, "model", None)
    if not isinstance(model, Model) or not _all_text([model.name, model.description, model.title]):
        raise TypeError(f"{type(item).__name__} needs `model = st.Model(name=, description=)`")
    if not _all_text([*model.implies, *model.implied_by]):
        raise TypeError(f"the model {model.name} needs names as `implies` and `implied_by`")
    for decomposition in model.decompositions:
        if not isinstance(decomposition, Decomposition) or not _all_text(astuple(decomposition)):
            raise TypeError(f"the model {model.name} needs st.Decomposition in `decompositions`")


def require_complete(measure: Measure) -> None:
    """Every attribute of the measure must be present and of a usable type."""
    require_name(measure)
    if getattr(measure, "model", "missing") is not None:
        require_model(measure)
    wording_of(measure)  # reading an optional trait raises if the trait is faulty
    trait_of(measure, "rescales", Rescaling)
    own_interval_of(measure)
    own_test_of(measure)

    def require(met: bool, requirement: str) -> None:
        if not met:
            raise TypeError(f"the measure {measure.name} needs {requirement}")

    require(_has_valid_bounds(measure), "`bounds = (low, high)` with low < high")
    require(
        type(measure).value not in (Measure.value, CategoryMeasure.value),
        "a method `value(self, p)`",
    )
    require(isinstance(measure.min_size, int), "a whole number as `min_size`")
    require(_is_finite_number(measure.null_value), "a number as `null_value`")
    require(_all_text([measure.title, measure.symbol]), "text as `title` and `symbol`")
    require(
        isinstance(measure.finding, str) or _two_texts(measure.finding),
        "one text or two as `finding`",
    )
    require(
        _all_text(measure.formula) and _all_text(measure.references),
        "text, or a list of it, as `formula` and `references`",
    )
    require(
        _two_texts(measure.bound_meanings) and _two_texts(measure.directions),
        "two texts each as `bound_meanings` and `directions`",
    )


def _has_valid_bounds(measure: Measure) -> bool:
    try:
        low, high = bounds_of(measure)
    except (AttributeError, TypeError, ValueError):
        return False
    return low < high


def _is_finite_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _two_texts(pair: Sequence[str]) -> bool:
    return _all_text(pair) and len(pair) == 2


def _all_text(items: object) -> bool:
    return isinstance(items, Sequence) and all(isinstance(item, str) for item in items)
