"""The class that a measure's author subclasses. docs/plugin-reference.md describes each part."""

import inspect
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from squaretab.basics import Array, Note, Params
from squaretab.errors import InputError, unknown
from squaretab.plugins.parameter import Parameter


@dataclass(frozen=True)
class Model:
    """A model in words. `title` is how a sentence names it; by default, the name with spaces."""

    name: str
    description: str
    title: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or str(self.name).replace("_", " "))


class Measure:
    """How far a table is from a model. Give `name`, `bounds`, `model` and `value`."""

    name: str
    bounds: tuple[float, float]
    model: Model

    null_value: float = 0.0
    needs_order: bool = True
    uses_diagonal: bool = True
    min_size: int = 2
    vectorised: bool = False

    title: str = ""
    symbol: str = ""
    formula: str | Sequence[str] = ()
    references: str | Sequence[str] = ()
    bound_meanings: tuple[str, str] = ("", "")
    finding: str = "departs from {model}"
    directions: tuple[str, str] = ("", "")

    def __init__(self, /, **params: Any) -> None:
        declared = parameters_of(type(self))
        owner = getattr(self, "name", type(self).__name__)
        for key in params:
            if key not in declared:
                raise InputError(f"{owner}: {unknown('parameter', key, declared)}")
        for key, parameter in declared.items():
            try:
                setattr(self, key, parameter._checked(params.get(key, parameter.default)))
            except InputError as error:
                raise InputError(f"{owner}: {error}") from None

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in params_of(self).items())
        return f"{type(self).__name__}({arguments})"

    def value(self, p: Array) -> Any:
        """The measure at the r×r probabilities p, which are read-only. NaN means undefined."""
        raise NotImplementedError

    def gradient(self, p: Array) -> Array | None:
        """∂value/∂p, up to an added constant. None has the core differentiate numerically."""
        return None

    def value_and_gradient(self, p: Array) -> tuple[Any, Array | None]:
        """Both at once. Override it where they share work."""
        return self.value(p), self.gradient(p)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterable[Note]:
        """What a reader should know about this measure on this one table."""
        return ()

    def model_fit(self, p: Array) -> Array | None:
        """Probabilities near the r×r table p on which the measure has its `null_value`."""
        return None

    def model_pvalue(self, counts: Array) -> float | None:
        """A test of the model, for one that holds in several ways that no one fit stands for."""
        return None

    def calibration_statistic(self, p: Array, n: int) -> Any:
        """What the calibrated interval ranks samples of size n by. It should grow with `value`."""
        return self.value(p)


def parameters_of(kind: type[Measure]) -> dict[str, Parameter]:
    """The declared parameters, inherited ones first."""
    members = {key: item for base in reversed(kind.__mro__) for key, item in vars(base).items()}
    return {key: item for key, item in members.items() if isinstance(item, Parameter)}


def params_of(measure: Measure) -> Params:
    return {key: getattr(measure, key) for key in parameters_of(type(measure))}


def bounds_of(measure: Measure) -> tuple[float, float]:
    low, high = measure.bounds
    return float(low), float(high)


def summary_of(thing: object) -> str:
    """The first paragraph of the class's own docstring, on one line."""
    return " ".join(inspect.cleandoc(type(thing).__doc__ or "").split("\n\n")[0].split())


def require_name(thing: object) -> None:
    name = getattr(thing, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise TypeError(f"{type(thing).__name__} needs `name`: letters, digits and underscores")


def require_model(thing: object) -> None:
    model = getattr(thing, "model", None)
    if not isinstance(model, Model) or not _all_text([model.name, model.description, model.title]):
        raise TypeError(f"{type(thing).__name__} needs `model = st.Model(name=, description=)`")


def require_complete(measure: Measure) -> None:
    """Raise TypeError if an attribute is missing or unusable, so that nothing later trips on it."""
    require_name(measure)
    require_model(measure)
    try:
        low, high = bounds_of(measure)
    except (AttributeError, TypeError, ValueError):
        low = high = math.nan
    pairs = (measure.bound_meanings, measure.directions)
    needs = {
        "`bounds = (low, high)` with low < high": low < high,
        "a method `value(self, p)`": type(measure).value is not Measure.value,
        "a whole number as `min_size`": isinstance(measure.min_size, int),
        "a number as `null_value`": isinstance(measure.null_value, int | float)
        and math.isfinite(measure.null_value),
        "text as `title`, `symbol` and `finding`": _all_text(
            [measure.title, measure.symbol, measure.finding]
        ),
        "text, or a list of it, as `formula` and `references`": _all_text(measure.formula)
        and _all_text(measure.references),
        "two texts each as `bound_meanings` and `directions`": all(
            _all_text(pair) and len(pair) == 2 for pair in pairs
        ),
    }
    for need, met in needs.items():
        if not met:
            raise TypeError(f"the measure {measure.name} needs {need}")


def _all_text(items: object) -> bool:
    return isinstance(items, Sequence) and all(isinstance(item, str) for item in items)
