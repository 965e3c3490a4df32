"""What inference returns: plain, frozen data, with None wherever there is no number."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from squaretab.basics import Array, Note, Params, Status
from squaretab.display import Displayed, html_grid, pandas
from squaretab.errors import InputError
from squaretab.plaintext import printable
from squaretab.plugins.kinds import Coefficient, Pair
from squaretab.plugins.registry import Origin

Limits = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Result:
    table: str | None
    status: Status = "ok"
    notes: tuple[Note, ...] = ()

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]  # or dataclass writes its own

    def __repr__(self) -> str:
        """One line: what it is of, its main numbers, and the codes of its notes."""
        tables = " less ".join(filter(None, [self.table, getattr(self, "other", None)]))
        heading = [type(self).__name__, self._label(), f"on {tables}" if tables else ""]
        numbers = [f"{key}={_brief(v)}" for key, v in self._gist().items() if v is not None]
        line = " ".join(filter(None, heading)) + ": "
        line += " ".join(numbers) if self.status == "ok" else self.status
        if codes := dict.fromkeys(note.code for note in self.notes if note.code != self.status):
            line += f"; notes: {', '.join(codes)}"
        return f"<{printable(line)}>"

    def _label(self) -> str:
        if hasattr(self, "measures"):
            return f"({', '.join(self.measures)})"
        name = next(vars(self)[key] for key in ("measure", "model", "test") if key in vars(self))
        return f"{name} {params_text(getattr(self, 'params', {}))}".strip()

    def _gist(self) -> dict[str, Any]:
        main = ("value", "se", "g2", "statistic", "df", "pvalue")
        return {key: getattr(self, key, None) for key in main} | getattr(self, "intervals", {})

    def _row(self) -> dict[str, Any]:
        """As one row of a table: the fields that are single values, with the notes last."""
        row = {key: v for key, v in vars(self).items() if isinstance(v, str | int | float | None)}
        row = {
            key: v
            for key, v in row.items()
            if key not in ("status", "expected", "residuals", "covariance", "plugin", "rao_scott")
        }
        return row | self._remarks()

    def _remarks(self) -> dict[str, str]:
        plugin = {"plugin": str(self.plugin)} if hasattr(self, "plugin") else {}
        return {"status": self.status, **plugin, "notes": notes_text(self.notes)}


def _brief(item: Any) -> str:
    if isinstance(item, tuple | np.ndarray):
        return f"({', '.join(map(_brief, item))})"
    return f"{item:.4g}" if isinstance(item, float) else str(item)


def params_text(params: Params) -> str:
    return " ".join(f"{key}={str(value).removesuffix('.0')}" for key, value in params.items())


def notes_text(notes: tuple[Note, ...]) -> str:
    return " ".join(f"[{note.code}] {note.message}" for note in notes)


@dataclass(frozen=True, kw_only=True)
class Quantity(Result):
    """A value with its intervals by method. `low` and `high` are those of the first asked for."""

    measure: str
    params: Params
    value: float | None = None
    se: float | None = None
    intervals: dict[str, Limits | None] = field(default_factory=dict)
    level: float = 0.95
    bias_corrected: float | None = None  # comes with a calibrated interval
    df: int | None = None  # of the error, under a survey design

    @property
    def low(self) -> float | None:
        return (next(iter(self.intervals.values()), None) or (None, None))[0]

    @property
    def high(self) -> float | None:
        return (next(iter(self.intervals.values()), None) or (None, None))[1]

    def _row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"table": self.table, "measure": self.measure}
        row["params"] = params_text(self.params)
        row |= {"value": self.value, "se": self.se}
        for method, limits in self.intervals.items():
            row[f"{method}_low"], row[f"{method}_high"] = limits or (None, None)
        if "calibrated" in self.intervals:
            row["bias_corrected"] = self.bias_corrected
        return row | {"level": self.level} | self._remarks()


@dataclass(frozen=True, kw_only=True)
class Estimate(Quantity, Displayed):
    """One measure on one table."""

    bounds: tuple[float | None, float | None] = (None, None)  # None: unbounded on that side
    plugin: Origin | None = None

    def to_frame(self) -> Any:
        """A pandas data frame of one row."""
        return pandas().DataFrame([self._row()])

    def _repr_html_(self) -> str:
        row = {key: value for key, value in self._row().items() if key != "notes"}
        return html_grid(self.measure, list(row), [list(row.values())], self.notes)


@dataclass(frozen=True)
class Estimates:
    """One measure on a stack of tables, with NaN where there is no number."""

    value: Array
    se: Array

    def __repr__(self) -> str:
        missing = int(np.isnan(self.value).sum())
        return f"<Estimates: value and se of shape {self.value.shape}, {missing:,} with no value>"


@dataclass(frozen=True, kw_only=True)
class Difference(Quantity):
    """A measure on `table` less the same measure on `other`.

    `simultaneous` is the calibrated interval widened to hold for all `comparisons` at once.
    """

    other: str | None
    comparisons: int = 1
    simultaneous: Limits | None = None

    def _row(self) -> dict[str, Any]:
        low, high = self.simultaneous or (None, None)
        row = {"table": self.table, "other": self.other} | super()._row()
        return row | {"simultaneous_low": low, "simultaneous_high": high}


@dataclass(frozen=True, kw_only=True)
class Region(Result):
    """Several measures on one table: (centre - x)' covariance⁻¹ (centre - x) ≤ threshold.

    Wald's is centred on the estimates, `value`. In an analysis it holds the `calibrated` one.
    """

    name: str
    measures: tuple[str, ...]
    params: tuple[Params, ...]
    value: Any = field(compare=False)  # an array; of objects if a measure has no value
    covariance: Any = field(default=None, compare=False)
    level: float = 0.95
    threshold: float | None = None  # None if there is no region
    interval: str = "wald"
    centre: Any = field(default=None, compare=False)
    df: int | None = None  # under a survey design
    calibrated: "Region | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.centre is None:
            object.__setattr__(self, "centre", self.value)
        _freeze_arrays(self, "value", "centre", "covariance")

    def contains(self, point: Any) -> bool:
        if self.threshold is None or self.covariance is None:
            raise InputError(f"There is no region. {' '.join(map(str, self.notes))}")
        if np.shape(point) != (len(self.value),):
            raise InputError(f"The point needs {len(self.value)} numbers, one for each measure.")
        gap = np.asarray(point, dtype=float) - self.centre
        return bool(gap @ np.linalg.solve(self.covariance, gap) <= self.threshold)


@dataclass(frozen=True, kw_only=True)
class RegionDifference(Result):
    """A test that a vector of measures is the same in `table` and `other`.

    In an analysis, Wald's test holds the `calibrated` one.
    """

    other: str | None
    name: str
    measures: tuple[str, ...]
    params: tuple[Params, ...]
    value: tuple[float, ...] | None = None
    statistic: float | None = None
    df: int | None = None
    pvalue: float | None = None
    adjusted_pvalue: float | None = None
    interval: str = "wald"
    calibrated: "RegionDifference | None" = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class RaoScott:
    """A χ² statistic corrected for a design: `f` on `df` and `df_denominator`."""

    f: float
    df: float
    df_denominator: float
    design_effect: float  # the mean over the contrasts that are tested


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """One model fitted to one table. Residuals are Pearson's."""

    model: str
    g2: float | None = None
    x2: float | None = None
    df: int | None = None
    df_nominal: int | None = None
    pvalue: float | None = None
    aic: float | None = None
    bic: float | None = None
    parameters: tuple[Coefficient, ...] = ()
    expected: Any = field(default=None, repr=False, compare=False)
    residuals: Any = field(default=None, repr=False, compare=False)
    plugin: Origin | None = None
    rao_scott: RaoScott | None = None  # with weights or a design; `pvalue` is then its own

    def __post_init__(self) -> None:
        _freeze_arrays(self, "expected", "residuals")


@dataclass(frozen=True, kw_only=True)
class Significance(Result):
    """One test on one table."""

    test: str
    statistic: float | None = None
    df: int | None = None
    df_nominal: int | None = None
    pvalue: float | None = None
    pvalue_nominal: float | None = None
    method: str = ""
    pairs: tuple[Pair, ...] = ()
    plugin: Origin | None = None
    rao_scott: RaoScott | None = None


def _freeze_arrays(result: Result, *names: str) -> None:
    for name in (name for name in names if getattr(result, name) is not None):
        array = np.array(getattr(result, name))
        array.flags.writeable = False
        object.__setattr__(result, name, array)


def finite(number: Any) -> float | None:
    return float(number) + 0.0 if number is not None and np.isfinite(number) else None
