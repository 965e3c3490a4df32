"""What plugins say of themselves, kept with the results so that reports need no plugin."""

from dataclasses import dataclass, field

from squaretab.basics import ParameterValue, Params
from squaretab.plugins.measure import DEFAULT_FAMILY
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Origin
from squaretab.plugins.study import Topic
from squaretab.plugins.wording import Wording


@dataclass(frozen=True)
class ParameterInfo:
    name: str
    symbol: str
    default: ParameterValue | None
    allowed: str
    help: str


@dataclass(frozen=True)
class RescalingInfo:
    """The measure is `factor` times the one with this name and these parameters."""

    measure: str
    params: Params
    factor: float


@dataclass(frozen=True, kw_only=True)
class MeasureInfo:
    """What a measure says of itself at one setting of its parameters, as in `Analysis.measures`.

    It is plain data, so a writer can describe the measure without its plugin.

    Attributes
    ----------
    name, params
        With these, an estimate refers to it.
    title, symbol, summary, formula, references
        For headings and the methods section. `summary` is the first paragraph of its docstring.
    family, plugin
        The family that lists it, and the `name` and `version` of the plugin that gave it.
    model, null_value
        The model that it measures the departure from, and its value when that model holds.
    describes_only : bool
        It has no model. Then `model` is a stand-in, and `null_value` means nothing.
    bounds, bound_meanings
        Its least and greatest values, with None for no bound, and what each means.
    bounds_vary : bool
        They depend on the number of categories. Then an estimate has its table's own.
    needs_order, uses_diagonal, min_size
        Whether the categories' order and the diagonal matter, and the fewest categories.
    parameters
        For each, the `name`, `symbol`, `default`, `allowed` values and `help`.
    finding, signed_findings, directions, wording
        Its words for a table that departs; see `Measure`, and `finding_for`.
    rescales
        The `measure`, with `params`, of which it is a multiple by `factor`; or None.
    log_scale : bool
        Tables are compared on its logarithm.
    interval_method, interval_references
        The name and the sources of its own interval, if it brings one.

    Examples
    --------
    >>> (info,) = st.analyse([[20, 10], [3, 30]], "kappa", intervals="wald").measures
    >>> info.family, info.params, info.null_value
    ('agreement', {'weights': 'none'}, 0.0)
    """

    name: str
    params: Params
    title: str
    symbol: str
    summary: str
    model: Model
    bounds: tuple[float | None, float | None]
    bound_meanings: tuple[str, str]
    null_value: float
    needs_order: bool
    min_size: int
    parameters: tuple[ParameterInfo, ...]
    formula: tuple[str, ...]
    references: tuple[str, ...]
    finding: str
    directions: tuple[str, str]
    plugin: Origin
    family: str = DEFAULT_FAMILY
    describes_only: bool = False
    uses_diagonal: bool = True
    bounds_vary: bool = False
    signed_findings: tuple[str, str] = ("", "")
    rescales: RescalingInfo | None = None
    wording: Wording = field(default_factory=Wording)
    log_scale: bool = False
    interval_method: str = ""
    interval_references: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<MeasureInfo {self.name} {self.params}: {self.title}>"

    @property
    def family_title(self) -> str:
        return as_heading(self.family)

    def finding_for(self, direction: int) -> str:
        """What is said of a table whose value is below `null_value` (-1) or above it (1)."""
        below, above = self.signed_findings
        return {-1: below, 1: above}.get(direction) or self.finding


@dataclass(frozen=True)
class MethodInfo:
    """What a fitted model or a test says of itself, as in `Analysis.methods`.

    Attributes
    ----------
    kind : str
        "model" or "test".
    name, title : str
        The name by which its results refer to it, and its name in reports.
    model : Model
        The model that is fitted or tested.
    needs_order : bool
        Whether the order of the categories matters.

    Examples
    --------
    >>> analysis = st.analyse([[20, 10], [3, 30]], "phi_s", models=[], tests="bowker")
    >>> [(info.kind, info.name, info.model.name) for info in analysis.methods]
    [('test', 'bowker', 'symmetry')]
    """

    kind: str
    name: str
    title: str
    model: Model
    needs_order: bool = True

    def __repr__(self) -> str:
        return f"<MethodInfo {self.kind} {self.name}: {self.title}>"


@dataclass(frozen=True, kw_only=True)
class StudyInfo:
    """A study as it applies to these tables. `words` holds those that are not the neutral ones."""

    name: str
    title: str
    ordered: bool  # whether page one may speak of direction
    page: tuple[Topic, ...]
    words: dict[str, str]
    figure: str


@dataclass(frozen=True)
class PluginInfo:
    name: str
    distribution: str
    version: str
    adds: dict[str, tuple[str, ...]]
    problems: tuple[str, ...]
    displaces: tuple[str, ...] = ()  # the built-ins that gave way to its names


def as_heading(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]
