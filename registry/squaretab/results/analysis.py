"""An Analysis: everything that was found, as plain frozen data, and its stored form."""

import html
import json
import os
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.extras import pandas
from squaretab.plugins.registry import Registry, default_registry
from squaretab.results.descriptions import MeasureInfo, MethodInfo, PluginInfo
from squaretab.results.estimates import Difference, Estimate
from squaretab.results.findings import (
    Comparisons,
    Evidence,
    Finding,
    Heterogeneity,
    Trend,
    any_claim,
    model_claim,
)
from squaretab.results.fits import Fit, Significance
from squaretab.results.regions import Region, RegionDifference
from squaretab.results.settings import Settings
from squaretab.saving.outputs import Outputs, rendered
from squaretab.table.account import Level, Use
from squaretab.table.design import Design
from squaretab.table.table import Scale, Source, Table
from squaretab.text.json_text import json_text

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Analysis:
    """The results of `analyse`. Reports and exports are views of it, and compute no statistics."""

    versions: dict[str, str] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    notes: tuple[Note, ...] = ()
    tables: tuple[Table, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    regions: tuple[Region, ...] = ()
    differences: tuple[Difference, ...] = ()
    region_differences: tuple[RegionDifference, ...] = ()
    fits: tuple[Fit, ...] = ()
    tests: tuple[Significance, ...] = ()
    measures: tuple[MeasureInfo, ...] = ()
    methods: tuple[MethodInfo, ...] = ()
    plugins: tuple[PluginInfo, ...] = ()
    findings: tuple[Finding, ...] = ()
    verdict_rules: str = ""  # how the findings were decided, in a few sentences
    evidence: tuple[Evidence, ...] = ()
    comparisons: Comparisons = field(default_factory=Comparisons)
    trends: tuple[Trend, ...] = ()
    heterogeneity: tuple[Heterogeneity, ...] = ()
    _registry: Registry | None = None
    _inputs: tuple[Path, ...] = ()

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Write each file in the format of its extension: whole, or not at all."""
        Outputs(list(map(Path, paths)), self._inputs, self._registry or default_registry()).write(
            self
        )

    def finding(self, result: Any) -> Finding | None:
        """The verdict on one of this analysis's results; for a fit or a test, on its model."""
        if isinstance(result, Significance):
            tested = {m.name: m.model.name for m in self.methods if m.kind == "test"}
            claim = model_claim(result.table, tested.get(result.test, ""))
        else:
            claim = any_claim(result)
        return self._verdicts.get(claim._subject())

    @cached_property
    def _verdicts(self) -> dict[object, Finding]:
        return {finding._subject(): finding for finding in self.findings}

    def figures(self) -> dict[str, Any]:
        """Matplotlib figures, by name."""
        return (self._registry or default_registry()).figures(self)

    def to_json(self) -> str:
        stored = {name: getattr(self, name) for name in _STORED}
        stored["tables"] = [table._record() for table in self.tables]
        return json_text({"format": FORMAT, **stored})

    def to_frame(self, part: str = "estimates") -> Any:
        """One kind of result, as a pandas data frame."""
        parts = ["estimates", "differences", "fits", "tests"]
        parts += ["findings", "evidence", "trends", "heterogeneity"]
        if part not in parts:
            raise unknown("part", part, parts)
        return pandas().DataFrame([result._row() for result in getattr(self, part)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Analysis) and self.to_json() == other.to_json()

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.tables)} tables by {len(self.measures)} measures>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_registry": None}  # plugins' modules cannot be pickled

    def _repr_html_(self) -> str:
        page = rendered(default_registry().get("format", "html"), self, "the page").decode()
        style = "width:100%;height:40em;border:0"
        return (
            f'<iframe title="Report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'
        )


_STORED = [each.name for each in fields(Analysis) if not each.name.startswith("_")]


@dataclass(frozen=True)
class _StoredTable:
    name: str
    categories: list[str]
    counts: list[list[float]]
    n: int | float | None
    notes: tuple[Note, ...] = ()
    rows: str = ""
    columns: str = ""
    scale: Scale = "ordinal"
    squared_weights: list[list[float]] | None = None
    source: Source | None = None
    design: Design | None = None
    account: tuple[Use, ...] = ()
    codes: tuple[str, ...] = ()
    stratum: tuple[Level, ...] = ()

    def table(self) -> Table:
        rest = dict(vars(self))
        table = Table(rest.pop("counts"), rest.pop("categories"))
        n, squares, design = (rest.pop(key) for key in ("n", "squared_weights", "design"))
        squares = None if squares is None else np.array(squares)
        return table._sampled(n, squares, design)._replace(**rest)


def require_known_format(version: object, where: str) -> None:
    if version != FORMAT:
        later = isinstance(version, int) and version > FORMAT
        cure = "Upgrade squaretab to read it." if later else f"It must be {FORMAT}."
        raise InputError(f"{where}: format {version!r} is not one that this version knows. {cure}")


def as_stored(path: str | os.PathLike[str]) -> tuple[Analysis, set[str]]:
    """What a results file holds, and which of its keys it has."""
    from pydantic import TypeAdapter, ValidationError

    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}.") from None
    if not isinstance(document, dict) or not {"format", "tables", "estimates"} <= set(document):
        raise InputError(f"{path} does not hold the results of an analysis.")
    require_known_format(document["format"], str(path))
    kinds: dict[str, Any] = {each.name: each.type for each in fields(Analysis)}
    kinds["tables"] = list[_StoredTable]
    parts = {}
    for name in (name for name in _STORED if name in document):
        try:
            parts[name] = TypeAdapter(kinds[name]).validate_python(document[name])
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, (name, *first["loc"])))
            raise InputError(f"{path} is damaged at {place}: {first['msg']}.") from None
    parts["tables"] = tuple(stored.table() for stored in parts["tables"])
    return Analysis(**parts), set(parts)
