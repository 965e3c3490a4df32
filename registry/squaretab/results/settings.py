"""What an analysis is asked to do. Python, the command line and YAML all build a Settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from squaretab.basics import Params
from squaretab.errors import InputError, unknown
from squaretab.results.precision import DEFAULT_SEED, checked_level, checked_methods, seed_of
from squaretab.table.labels import label_text, parse_label_list
from squaretab.text.option_names import option

Grid = dict[str, tuple[Any, ...]]
Paper = Literal["A4", "Letter"]
Section = Literal[
    "summary", "comparison", "figures", "estimates", "tables", "fits", "tests", "differences",
    "notes", "methods", "provenance",
]  # fmt: skip
SECTIONS: tuple[Section, ...] = get_args(Section)


@dataclass(frozen=True)
class Request:
    """A measure, with the values to try for each parameter."""

    measure: Any
    params: Grid = field(default_factory=dict)


@dataclass(frozen=True)
class Question:
    """The leading question of an analysis, which gets the whole error rate.

    With neither a measure nor a model, no verdict leads.

    Parameters
    ----------
    measure : str, optional
        The measure whose departure is asked about, and on which several tables are compared.
    params : dict, optional
        Its parameters, as far as they tell it from the analysis's other variants of it.
    model : str, optional
        The model that is asked about. An analysis adds the measure that stands for it, if it has
        one.

    Examples
    --------
    >>> st.analyse([[40, 25], [5, 30]], ["net_change", "kappa"]).settings.question
    Question(measure='net_change', params={}, model=None)
    """

    measure: str | None = None
    params: Params = field(default_factory=dict)
    model: str | None = None


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How reports look. A house style is held as text, so that stored results need no files."""

    title: str = "Departures from symmetry"
    author: str = ""
    date: str = ""
    decimals: int = 3
    paper: Paper = "A4"
    sections: tuple[Section, ...] = SECTIONS
    stylesheet: str = ""
    templates: dict[str, str] = field(default_factory=dict)
    logo: str = ""  # a data: address of a PNG, JPEG, GIF or SVG picture
    brief: bool = False  # page one and the comparison, in place of `sections`

    def __post_init__(self) -> None:
        if not isinstance(self.brief, bool):
            raise InputError(f"brief must be true or false, not {self.brief!r}.")
        if self.decimals not in range(1, 11) or not isinstance(self.decimals, int):
            raise InputError(
                f"decimals must be a whole number from 1 to 10, not {self.decimals!r}."
            )
        if self.paper not in get_args(Paper):
            raise unknown("paper", self.paper, get_args(Paper))
        object.__setattr__(self, "sections", tuple(dict.fromkeys(several(self.sections))))
        for section in self.sections:
            if section not in SECTIONS:
                raise unknown("section", section, SECTIONS)
        for key in ("title", "author", "date"):
            object.__setattr__(self, key, str(getattr(self, key)))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None stands for all that are registered."""

    measures: tuple[Request, ...] | None = None
    params: Grid = field(default_factory=dict)  # each goes to every measure that has it
    joint: tuple[tuple[str, ...], ...] | None = None
    models: tuple[Any, ...] | None = None
    tests: tuple[Any, ...] | None = None
    intervals: tuple[str, ...] = ("wald", "calibrated")
    level: float = 0.95
    seed: int = DEFAULT_SEED
    report: Presentation = field(default_factory=Presentation)
    families: tuple[str, ...] | None = None  # their measures follow those that are named
    series: bool = False
    series_order: tuple[str, ...] = ()
    reference: str | None = None
    question: Question | None = None  # None: the first measure that is named, or else symmetry
    study: Any = None  # a name, or in Python a Study
    better: str | None = None  # the category at the better or higher end of the scale
    named_measures: tuple[str, ...] = ()  # those that the user named, as the plan records them

    def __post_init__(self) -> None:
        object.__setattr__(self, "intervals", checked_methods(self.intervals))
        object.__setattr__(self, "level", checked_level(self.level))
        object.__setattr__(self, "seed", seed_of(self.seed))
        if not isinstance(self.series, bool):
            raise InputError(
                f"{option('series')} is true or false, not {self.series!r}. "
                f"An order goes in {option('series_order')}."
            )
        order = several(self.series_order)
        if len(order) == 1 and isinstance(order[0], str):  # a,b,c
            order = tuple(parse_label_list(order[0]))
        object.__setattr__(self, "series_order", tuple(map(label_text, order)))
        object.__setattr__(self, "series", self.series or bool(order))
        if self.reference is not None:
            object.__setattr__(self, "reference", label_text(self.reference))
        if self.better is not None:
            object.__setattr__(self, "better", label_text(self.better))
        if self.series and "calibrated" not in self.intervals:  # no other allows for the bias
            object.__setattr__(self, "intervals", (*self.intervals, "calibrated"))


def several(given: Any) -> tuple[Any, ...]:
    """One thing, or any collection of things, as a tuple."""
    many = hasattr(given, "__iter__") and not isinstance(given, str | Mapping | type)
    return tuple(given) if many else (given,)


def grid_of(params: Mapping[str, Any] | None) -> Grid:
    if not isinstance(params or {}, Mapping):
        raise InputError(f"Give parameters by name, as in {{'lam': [0, 1]}}, not as {params!r}.")
    grid = {key: several(values) for key, values in (params or {}).items()}
    for key, values in grid.items():
        if not values:
            raise InputError(f"The parameter {key} has no values. Give one, or leave it out.")
    return grid


def requests_of(measures: Any) -> tuple[Request, ...] | None:
    """From names, instances, and mappings of a name to its parameters."""
    if measures is None:
        return None
    requests = []
    for item in several(measures):
        if isinstance(item, Mapping):
            requests += [Request(measure, grid_of(params)) for measure, params in item.items()]
        else:
            requests.append(Request(item))
    return tuple(requests)
