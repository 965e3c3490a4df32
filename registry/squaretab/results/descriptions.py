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
    """One measure at one setting of its parameters."""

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
    describes_only: bool = False  # then `model` is a stand-in, and `null_value` means nothing
    uses_diagonal: bool = True
    bounds_vary: bool = False  # with r; `bounds` then hold for any r, and an estimate has its own
    signed_findings: tuple[str, str] = ("", "")
    rescales: RescalingInfo | None = None
    wording: Wording = field(default_factory=Wording)
    log_scale: bool = False  # tables are compared on its logarithm
    interval_method: str = ""  # the name of its own interval, if it brings one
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
    """A fitted model, or a test."""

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
