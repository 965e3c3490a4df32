"""The class that a measure's author subclasses. docs/plugin-reference.md describes each part."""

import inspect
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, astuple, dataclass, field
from typing import Any, TypeVar

from squaretab.basics import Array, Note, Params
from squaretab.errors import InputError, unknown
from squaretab.plugins.parameter import Parameter
from squaretab.plugins.wording import Wording

OTHER = "other"  # the family of a measure that declares none
LARGE_SIZE = 1000  # stands for "any number of categories" in bounds that depend on it

Trait = TypeVar("Trait")


@dataclass(frozen=True, kw_only=True)
class Decomposition:
    """Two models, by name, that both hold exactly when the decomposed one does.

    One allows the kind of departure that `cause` names, and the other forbids it.
    """

    allowing: str
    forbidding: str
    cause: str


@dataclass(frozen=True)
class Model:
    """A model in words. `title` is how a sentence names it; by default, the name with spaces."""

    name: str
    description: str
    title: str = ""
    _: KW_ONLY
    implies: Sequence[str] = ()
    implied_by: Sequence[str] = ()
    decompositions: Sequence[Decomposition] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or str(self.name).replace("_", " "))
        object.__setattr__(self, "implies", texts(self.implies))
        object.__setattr__(self, "implied_by", texts(self.implied_by))
        object.__setattr__(self, "decompositions", tuple(self.decompositions))


class Measure:
    """How far a table is from a model. Give `name`, `bounds`, `model` and `value`."""

    name: str
    bounds: Any  # (low, high), or a method that gives them for r categories
    model: Model | None  # None if it only describes the table

    # These have no default here, which would hide a plugin's own attribute of the same name.
    family: Any  # text
    wording: Any  # a Wording
    rescales: Any  # a Rescaling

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
    finding: str | tuple[str, str] = "departs from {model}"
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


@dataclass(frozen=True)
class Rescaling:
    """Says that a measure is `factor` times another on every table.

    The other is an instance, or the name of an installed measure; with `params`, if any are given.
    """

    measure: Any
    factor: float
    params: Params = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (isinstance(self.measure, Measure | str) and 0 < self.factor < math.inf):
            raise InputError("st.Rescaling needs a measure or its name, and a factor above 0")


def parameters_of(kind: type[Measure]) -> dict[str, Parameter]:
    """The declared parameters, inherited ones first."""
    members = {key: item for base in reversed(kind.__mro__) for key, item in vars(base).items()}
    return {key: item for key, item in members.items() if isinstance(item, Parameter)}


def params_of(measure: Measure) -> Params:
    return {key: getattr(measure, key) for key in parameters_of(type(measure))}


def bounds_of(measure: Measure, r: int | None = None) -> tuple[float, float]:
    """The bounds for r categories. Without r, ones that hold for any number."""
    if not callable(measure.bounds):
        low, high = measure.bounds
    elif r is not None:
        low, high = measure.bounds(max(r, measure.min_size))
    else:
        least = max(measure.min_size, 2)
        sizes = (least, least + 1, least + 2, LARGE_SIZE)
        lows, highs = zip(*map(measure.bounds, sizes), strict=True)
        # A bound that widens with r is taken to do so without limit.
        low = min(lows) if lows[-1] >= min(lows[:-1]) else -math.inf
        high = max(highs) if highs[-1] <= max(highs[:-1]) else math.inf
    return float(low), float(high)


def trait_of(measure: Measure, name: str, kind: type[Trait]) -> Trait | None:
    """An optional trait. A parameter or anything else that only shares its name is not one."""
    if name in parameters_of(type(measure)):
        return None
    try:
        found = getattr(measure, name)
    except InputError:  # the trait was meant, and is faulty
        raise
    except Exception:
        return None
    return found if isinstance(found, kind) else None


def family_of(measure: Measure) -> str:
    return trait_of(measure, "family", str) or OTHER


def wording_of(measure: Measure) -> Wording:
    return trait_of(measure, "wording", Wording) or Wording()


def texts(given: str | Sequence[str]) -> tuple[str, ...]:
    """One text or several, as a tuple without the empty ones."""
    return tuple(filter(None, [given] if isinstance(given, str) else given))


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
    parts = model.decompositions
    if not _all_text([*model.implies, *model.implied_by]):
        raise TypeError(f"the model {model.name} needs names as `implies` and `implied_by`")
    if not all(isinstance(d, Decomposition) and _all_text(astuple(d)) for d in parts):
        raise TypeError(f"the model {model.name} needs st.Decomposition in `decompositions`")


def require_complete(measure: Measure) -> None:
    """Raise TypeError if an attribute is missing or unusable, so that nothing later trips on it."""
    require_name(measure)
    if getattr(measure, "model", "missing") is not None:
        require_model(measure)
    wording_of(measure)  # each raises if it is faulty
    trait_of(measure, "rescales", Rescaling)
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
        "text as `title` and `symbol`": _all_text([measure.title, measure.symbol]),
        "one text or two as `finding`": isinstance(measure.finding, str)
        or _two_texts(measure.finding),
        "text, or a list of it, as `formula` and `references`": _all_text(measure.formula)
        and _all_text(measure.references),
        "two texts each as `bound_meanings` and `directions`": all(map(_two_texts, pairs)),
    }
    for need, met in needs.items():
        if not met:
            raise TypeError(f"the measure {measure.name} needs {need}")


def _two_texts(pair: Sequence[str]) -> bool:
    return _all_text(pair) and len(pair) == 2


def _all_text(items: object) -> bool:
    return isinstance(items, Sequence) and all(isinstance(item, str) for item in items)
