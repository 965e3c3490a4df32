"""An Analysis: everything that was found, as plain frozen data."""

import html
import os
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from squaretab.basics import Note
from squaretab.errors import unknown
from squaretab.extras import pandas
from squaretab.plugins.figures import Displayed
from squaretab.plugins.registry import Registry, default_registry
from squaretab.results.descriptions import MeasureInfo, MethodInfo, PluginInfo, StudyInfo
from squaretab.results.estimates import CategoryEstimate, Difference, Estimate
from squaretab.results.evidence import Evidence
from squaretab.results.findings import (
    Comparisons,
    Finding,
    Heterogeneity,
    Trend,
    any_claim,
    model_claim,
)
from squaretab.results.fits import AcrossFit, Fit, Significance
from squaretab.results.kinds import declared_kinds, result_kind
from squaretab.results.overall_agreement import OverallAgreement
from squaretab.results.plugin_figures import PluginFigure, draw_plugin_figures
from squaretab.results.regions import Region, RegionDifference
from squaretab.results.settings import Settings
from squaretab.saving.outputs import Outputs, rendered
from squaretab.table.table import Table
from squaretab.text.json_text import json_text

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Analysis(Displayed):
    """Everything that `analyse` found, as plain frozen data.

    Reports and exports are views of it, and compute no statistics. `load` gives one back from its
    JSON. In a notebook it displays itself as the HTML report.

    Attributes
    ----------
    tables : tuple of Table
    estimates : tuple of Estimate
        One for each table and measure.
    category_estimates : tuple of CategoryEstimate
        One for each table, category measure and category, in that order.
    differences : tuple of Difference
        One for each compared pair of tables and each measure. `comparisons` says which pairs.
    trends, heterogeneity : tuple of Trend, tuple of Heterogeneity
        For each measure, its line through a series, and the test that it is the same in all tables.
    regions, region_differences : tuple of Region, tuple of RegionDifference
        For measures that are read together.
    fits, tests : tuple of Fit, tuple of Significance
        One for each table and each model or test.
    overall_agreement : tuple of Estimate
        For three `raters` or more, one for each stratum and each of `multirater_measures`. It also
        has the `raters`, the `stratum`, and `n`.
    fits_across, methods_across : tuple of AcrossFit, tuple of MethodInfo
        Each model across the tables that was named, and what it says of itself.
    findings : tuple of Finding
        The verdicts. `evidence` holds the p-values that they rest on, and `verdict_rules` says in
        words how they were decided.
    measures, category_measures, methods, plugins
        What each measure, each model or test, and each plugin says of itself.
    study
        The kind of study, with its words and the outline of page one; None without one.
    settings, versions
        What was asked for, and the software that did it.
    notes : tuple of Note
        Those on the analysis as a whole. Tables and results have their own.

    Examples
    --------
    >>> analysis = st.analyse([[20, 10], [3, 30]], "net_change")
    >>> round(analysis.estimates[0].value, 3)
    0.111
    >>> analysis.finding(analysis.estimates[0]).claim
    'departure'
    >>> analysis.save("results.json")
    """

    versions: dict[str, str] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    notes: tuple[Note, ...] = ()
    tables: tuple[Table, ...] = ()
    estimates: tuple[Estimate, ...] = result_kind("Estimates")
    regions: tuple[Region, ...] = ()
    differences: tuple[Difference, ...] = result_kind("Differences")
    region_differences: tuple[RegionDifference, ...] = ()
    fits: tuple[Fit, ...] = result_kind("Fits", details={"Parameters": "parameters"})
    tests: tuple[Significance, ...] = result_kind("Tests", details={"Pairs": "pairs"})
    measures: tuple[MeasureInfo, ...] = ()
    methods: tuple[MethodInfo, ...] = ()
    plugins: tuple[PluginInfo, ...] = ()
    findings: tuple[Finding, ...] = result_kind("Findings")
    verdict_rules: str = ""  # how the findings were decided, in a few sentences
    evidence: tuple[Evidence, ...] = result_kind("Evidence")
    comparisons: Comparisons = field(default_factory=Comparisons)
    trends: tuple[Trend, ...] = result_kind("Trends")
    heterogeneity: tuple[Heterogeneity, ...] = result_kind("Heterogeneity")
    category_estimates: tuple[CategoryEstimate, ...] = result_kind("Categories")
    category_measures: tuple[MeasureInfo, ...] = ()
    overall_agreement: tuple[OverallAgreement, ...] = result_kind("Overall agreement")
    multirater_measures: tuple[MeasureInfo, ...] = ()
    fits_across: tuple[AcrossFit, ...] = result_kind(
        "Fits across tables", details={"Parameters across tables": "parameters"}
    )
    methods_across: tuple[MethodInfo, ...] = ()
    study: StudyInfo | None = None
    _registry: Registry | None = None
    _inputs: tuple[Path, ...] = ()
    _stored_figures: tuple[PluginFigure, ...] | None = None

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Write each of `paths` in the format of its extension: all of them whole, or none.

        The built-in formats are .html, .pdf, .docx, .xlsx, .tex, .md, .txt, .csv and .json.
        """
        outputs = Outputs(list(map(Path, paths)), self._inputs, self._plugin_registry())
        outputs.write(self)

    def finding(self, result: Any) -> Finding | None:
        """The verdict on `result`, one of this analysis's; for a fit or a test, on its model.

        Returns None for a result that has no verdict.
        """
        if isinstance(result, CategoryEstimate):
            return None
        if isinstance(result, Significance):
            tested = {m.name: m.model.name for m in self.methods if m.kind == "test"}
            claim = model_claim(result.table, tested.get(result.test, ""))
        else:
            claim = any_claim(result)
        return self._verdicts.get(claim._subject())

    @cached_property
    def _verdicts(self) -> dict[object, Finding]:
        return {finding._subject(): finding for finding in self.findings}

    def _plugin_registry(self) -> Registry:
        return self._registry or default_registry()

    @cached_property
    def plugin_figures(self) -> tuple[PluginFigure, ...]:
        """Third parties' figures of the analysis, its tables and its estimates, as pictures.

        They are drawn when a report or the JSON first needs them, and `load` brings them back.
        """
        if self._stored_figures is not None or self._registry is None:
            return self._stored_figures or ()
        subject = replace(self, _stored_figures=())  # a hook may ask it for its JSON
        return draw_plugin_figures(self._registry, [subject, *self.tables, *self.estimates])

    def to_json(self) -> str:
        """The whole analysis as the JSON text that `load` reads."""
        stored = {name: getattr(self, name) for name in stored_fields(self)}
        stored["tables"] = [table._record() for table in self.tables]
        panels = {table.panel.id: table.panel for table in self.tables if table.panel}
        stored["panels"] = [panel.stored() for panel in panels.values()]
        stored["plugin_figures"] = self.plugin_figures
        return json_text({"format": FORMAT, **stored})

    def to_frame(self, part: str = "estimates") -> Any:
        """One kind of result as a pandas data frame, with a row for each result.

        `part` is the attribute that holds it, such as "estimates", "differences" or "fits".
        """
        kinds = declared_kinds(self)
        if part not in kinds:
            raise unknown("part", part, kinds)
        return pandas().DataFrame([result._row() for result in getattr(self, part)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Analysis) and self.to_json() == other.to_json()

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.tables)} tables by {len(self.measures)} measures>"

    def __getstate__(self) -> dict[str, Any]:
        # Plugins' modules cannot be pickled, so their figures are drawn while they are at hand.
        figures = self.plugin_figures
        return vars(self) | {"_registry": None, "_stored_figures": figures}

    def _repr_html_(self) -> str:
        page = rendered(default_registry().get("format", "html"), self, "the page").decode()
        style = "width:100%;height:40em;border:0"
        return (
            f'<iframe title="Report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'
        )


def stored_fields(analysis: Analysis | type[Analysis]) -> list[str]:
    """The keys of a results file, in order."""
    return [each.name for each in fields(analysis) if not each.name.startswith("_")]
