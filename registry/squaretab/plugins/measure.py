"""The class that a measure's author subclasses, and how the core reads its traits."""

import functools
import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from squaretab.basics import Array, Note, Params
from squaretab.errors import InputError, unknown
from squaretab.plugins.model import Model
from squaretab.plugins.parameter import Parameter
from squaretab.plugins.wording import Wording

DEFAULT_FAMILY = "other"
LARGE_SIZE = 1000  # stands for "any number of categories" in bounds that depend on it

Trait = TypeVar("Trait")


class Measure:
    """How far a table is from a model. Subclass it, with `name`, `bounds`, `model` and `value`.

    squaretab supplies the standard error, the intervals and the measure's place in reports. An
    instance goes wherever a measure's name does.

    Parameters
    ----------
    **params
        Values for the `Parameter`s that the subclass declares.

    Attributes
    ----------
    name : str
        Letters, digits and underscores.
    bounds : (float, float)
        The least and greatest value; either may be infinite. Make it a method `bounds(self, r)` if
        they depend on the number of categories.
    model : Model or None
        The model under which the value is `null_value`. None for a measure that only describes.
    family : str, default "other"
        The family that lists it.
    wording : Wording, optional
        Its values in plain words, for a report's first page.
    rescales : Rescaling, optional
        Declares that it is a multiple of another measure.
    own_interval : OwnInterval, optional
        An interval from the literature, to stand as its calibrated one.
    own_test : OwnTest, optional
        A test from the literature, to give its p-value.
    stands_for_model : bool, default False
        Declares that it has its `null_value` only where its model holds, so that the model's test
        decides whether its interval holds that value.
    compared_as_ratio : bool, default False
        Whether tables are compared on its logarithm, as suits an odds ratio.
    null_value : float, default 0
        The value when the model holds.
    needs_order : bool, default True
        Whether permuting the categories can change the value.
    uses_diagonal : bool, default True
        Whether changing only the diagonal's counts can change the value.
    min_size : int, default 2
        The least number of categories.
    vectorised : bool, default False
        Whether `value` and `gradient` take a stack of tables, of shape (..., r, r).
    title, symbol : str, optional
        How reports name it. In a symbol, what follows "_" is a subscript.
    formula, references : str or sequence of str, optional
        Lines of TeX without "$", and citations. The first paragraph of the subclass's own docstring
        stands beside them as the description.
    bound_meanings : (str, str), optional
        What the lower bound means, and what the upper does.
    finding : str or (str, str), default "departs from {model}"
        What is said of a table that departs from the model; if two, for a value below `null_value`
        and for one above. They may use {model}, {rows}, {columns}, {first} and {last}.
    directions : (str, str), optional
        A clause for a value established below `null_value`, and one for above.

    Examples
    --------
    >>> class ShareAbove(st.Measure):
    ...     name = "share_above"
    ...     bounds = (0.0, 1.0)
    ...     model = st.Model("global_symmetry", "The two triangles have equal mass.")
    ...     null_value = 0.5
    ...
    ...     def value(self, p):
    ...         above, below = np.triu(p, 1).sum(), np.tril(p, -1).sum()
    ...         return above / (above + below)
    >>> result = st.estimate([[50, 30], [10, 60]], ShareAbove())
    >>> round(result.value, 3), round(result.se, 3)
    (0.75, 0.068)
    """

    name: str
    bounds: Any  # (low, high), or a method that gives them for r categories
    model: Model | None

    # These have no default here, which would hide a plugin's own attribute of the same name.
    family: Any  # text
    wording: Any  # a Wording
    rescales: Any  # a Rescaling
    own_interval: Any  # an OwnInterval
    own_test: Any  # an OwnTest
    stands_for_model: Any  # a bool
    compared_as_ratio: Any  # a bool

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
        set_parameters(self, params)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in params_of(self).items())
        return f"{type(self).__name__}({arguments})"

    def value(self, p: Array) -> Any:
        """The measure's value. Every subclass defines it.

        Parameters
        ----------
        p : ndarray
            The r×r probabilities, which are read-only; if `vectorised`, of shape (..., r, r).

        Returns
        -------
        float or ndarray
            One number for each table. NaN means undefined.
        """
        raise NotImplementedError

    def gradient(self, p: Array) -> Array | None:
        """The derivative of the value by each cell. Optional.

        Parameters
        ----------
        p : ndarray
            As for `value`.

        Returns
        -------
        ndarray or None
            ∂value/∂p in the shape of `p`, up to an added constant; anything where p is 0. With
            None, squaretab differentiates numerically.
        """
        return None

    def value_and_gradient(self, p: Array) -> tuple[Any, Array | None]:
        """Both at once. Override it where they share work.

        Parameters
        ----------
        p : ndarray
            As for `value`.

        Returns
        -------
        tuple
            What `value` gives, and what `gradient` gives.
        """
        return self.value(p), self.gradient(p)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterable[Note]:
        """What a reader should know about this measure on one table. Optional.

        Parameters
        ----------
        p : ndarray
            The r×r probabilities.
        categories : sequence of str
            Their labels, by which a note names cells.

        Returns
        -------
        iterable of Note
            One with the code "undefined" gives the reason for a value of NaN.
        """
        return ()

    def model_fit(self, p: Array) -> Array | None:
        """A table near p on which the model holds, for the calibrated interval. Optional.

        Parameters
        ----------
        p : ndarray
            The r×r probabilities.

        Returns
        -------
        ndarray or None
            Probabilities on which the value is `null_value`. With None, squaretab takes the
            registered fitter of the model, or else looks for some.
        """
        return None

    def model_pvalue(self, counts: Array) -> float | None:
        """A test of a model that can hold in several ways, so that no one fit stands for it.

        Parameters
        ----------
        counts : ndarray
            The r×r counts.

        Returns
        -------
        float or None
            The p-value. The calibrated interval includes `null_value` unless it is significant.
        """
        return None

    def calibration_statistic(self, p: Array, n: int) -> Any:
        """What the calibrated interval ranks samples by. By default, the value itself.

        Parameters
        ----------
        p : ndarray
            As for `value`.
        n : int
            The size of each sample.

        Returns
        -------
        float or ndarray
            A number for each table, which grows with the value but does not collapse by chance.
        """
        return self.value(p)


@dataclass(frozen=True)
class Rescaling:
    """Says that a measure is a multiple of another on every table, so the two share a verdict.

    Parameters
    ----------
    measure : Measure or str
        The other measure: an instance, or the name of an installed one.
    factor : float
        This measure over the other. It must be above 0.
    params : dict, optional
        The other measure's parameters.

    Examples
    --------
    >>> rescales = st.Rescaling("phi_s", 100, params={"lam": 1})
    >>> rescales.factor
    100
    """

    measure: Any
    factor: float
    params: Params = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (isinstance(self.measure, Measure | str) and 0 < self.factor < math.inf):
            raise InputError("st.Rescaling needs a measure or its name, and a factor above 0")


def parameters_of(kind: type) -> dict[str, Parameter]:
    """The declared parameters, inherited ones first."""
    return dict(_declared_parameters(kind))


@functools.lru_cache(256)  # each look-up of a measure asks several times
def _declared_parameters(kind: type) -> dict[str, Parameter]:
    attributes: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        attributes.update(vars(base))
    return {name: item for name, item in attributes.items() if isinstance(item, Parameter)}


def set_parameters(item: object, params: Mapping[str, Any]) -> None:
    """Give each declared parameter its checked value from `params`, or else its default."""
    declared = parameters_of(type(item))
    owner = getattr(item, "name", type(item).__name__)
    for key in params:
        if key not in declared:
            raise InputError(f"{owner}: {unknown('parameter', key, declared)}")
    for key, parameter in declared.items():
        try:
            setattr(item, key, parameter._checked(params.get(key, parameter.default)))
        except InputError as error:
            raise InputError(f"{owner}: {error}") from None


def params_of(item: object) -> Params:
    """The values of its parameters, without the optional ones that are not set."""
    values = {name: getattr(item, name) for name in parameters_of(type(item))}
    return {name: value for name, value in values.items() if value is not None}


def lists_per_category(item: object) -> dict[str, tuple[float, ...]]:
    """The parameters that are set and have a number for each category, which fixes the size."""
    lists = {}
    for name, parameter in parameters_of(type(item)).items():
        if parameter.per_category and getattr(item, name) is not None:
            lists[name] = getattr(item, name)
    return lists


def bounds_of(measure: Measure, r: int | None = None) -> tuple[float, float]:
    """The bounds for r categories. Without r, ones that hold for any number."""
    if not callable(measure.bounds):
        low, high = measure.bounds
    elif r is not None:
        low, high = measure.bounds(max(r, measure.min_size))
    else:
        smallest = max(measure.min_size, 2)
        sizes = (smallest, smallest + 1, smallest + 2, LARGE_SIZE)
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
        attribute = getattr(measure, name)
    except InputError:  # the trait was meant, and is faulty
        raise
    except Exception:
        return None
    return attribute if isinstance(attribute, kind) else None


def family_of(measure: Measure) -> str:
    return trait_of(measure, "family", str) or DEFAULT_FAMILY


def wording_of(measure: Measure) -> Wording:
    return trait_of(measure, "wording", Wording) or Wording()


def summary_of(item: object) -> str:
    """The first paragraph of the class's own docstring, on one line. It is never inherited."""
    docstring = inspect.cleandoc(type(item).__doc__ or "")
    first_paragraph = docstring.split("\n\n")[0]
    return " ".join(first_paragraph.split())
