"""An Analysis indexed for reports, with the one way to name a table or a measure in them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from squaretab import (
    Analysis,
    CategoryEstimate,
    Difference,
    Estimate,
    Finding,
    Fit,
    Heterogeneity,
    MeasureInfo,
    Model,
    Note,
    Region,
    RegionDifference,
    Significance,
    Table,
    Trend,
)
from squaretab.writing import fixed, listing
from squaretab_reports.document import BREAK, Text, joined, quiet, strong, text
from squaretab_reports.words import (
    STATUS_WORDS,
    Limits,
    bidi_isolated,
    fixed_alike,
    group_by,
    parameter_text,
    subscripted,
    with_minus_sign,
)

MAX_FEW_TABLES = 8  # up to this many tables, each is described in full
BRIEF_SECTIONS = ("summary", "comparison")
SAMPLING_NOTE_CODES = ("kink", "no_interval", "zero_cell")
SYMMETRY = "symmetry"  # the name of the model
Quantity = Estimate | Difference | Trend  # a result that has a value and intervals
Comparison = TypeVar("Comparison", Difference, Trend, Heterogeneity)


def measure_key(name: str | None, params: Mapping[str, Any]) -> tuple[str | None, str]:
    """A measure at one setting of its parameters, as a key for a dictionary."""
    return name, repr(params)


def results_of(results: Iterable[Comparison], info: MeasureInfo) -> list[Comparison]:
    """Those results that belong to this measure at this setting of its parameters."""
    return [each for each in results if (each.measure, each.params) == (info.name, info.params)]


def has_no_df(result: Fit | Significance) -> bool:
    """Such a model fits any table exactly, and such a test can reject nothing."""
    return result.status == "ok" and result.df == 0


class View:
    """What every section of a report looks up, and how it writes names and numbers.

    Attributes
    ----------
    names
        The name that the report gives each table, by the table's own name.
    has_sample
        Whether any table has a sample size. Without one there are no errors, intervals or tests.
    named_measures
        The names of the measures that the user asked for one by one.
    measures
        Every measure, once for each setting of its parameters.
    variants
        Those settings, by the measure's name. There are several for a parameter grid.
    primary_measures
        Each measure once, at the setting that has most parameters at their defaults.
    category_variants
        As `variants`, for the measures that have a value for each category.
    methods
        The description of each model and test, by ("model" or "test", its name).
    fits, evidence, model_findings
        By (the table's name, the model's name).
    """

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.settings = analysis.settings
        self.level_text = f"{100 * self.settings.level:.10g}%"
        self.alpha = 1 - self.settings.level
        self.is_calibrated = "calibrated" in self.settings.intervals
        self.in_study = analysis.study is not None
        style = self.settings.report
        self.sections = BRIEF_SECTIONS if style.brief else style.sections

        self.tables = analysis.tables
        self.names = _short_names(self.tables)
        self.few_tables = len(self.tables) <= MAX_FEW_TABLES
        self.is_series = bool(analysis.comparisons.positions)
        self.has_sample = any(table.n is not None for table in self.tables)
        self.only_amounts = all(table.cells == "amounts" for table in self.tables)
        self.two_categories = all(len(table.counts) == 2 for table in self.tables)

        self.measures = analysis.measures
        self.named_measures = set(self.settings.named_measures)
        self.variants = group_by(self.measures, lambda info: info.name)
        self.primary_measures = [_nearest_to_defaults(infos) for infos in self.variants.values()]
        self._infos = {measure_key(info.name, info.params): info for info in self.measures}
        self._estimates = {
            (estimate.table, measure_key(estimate.measure, estimate.params)): estimate
            for estimate in analysis.estimates
        }

        self.category_variants = group_by(analysis.category_measures, lambda info: info.name)
        self._category_estimates = group_by(
            analysis.category_estimates,
            lambda estimate: (estimate.table, measure_key(estimate.measure, estimate.params)),
        )

        self.methods = {(method.kind, method.name): method for method in analysis.methods}
        self.fits = {(fit.table, fit.model): fit for fit in analysis.fits}
        self.evidence = {(each.table, each.model): each for each in analysis.evidence}
        self.model_findings = {
            (finding.table, finding.model): finding
            for finding in analysis.findings
            if finding.model
        }

    def notes(self, result: Any) -> list[Note]:
        """A result's notes. Those on errors and intervals say nothing to a reader of amounts."""
        if not self.only_amounts:
            return list(result.notes)
        if isinstance(result, Fit | Significance) and result.status == "not_applicable":
            chosen = self.settings.models if isinstance(result, Fit) else self.settings.tests
            return list(result.notes) if chosen and not self.in_study else []
        return [note for note in result.notes if note.code not in SAMPLING_NOTE_CODES]

    def shows(self, section: str) -> bool:
        return section in self.sections

    # Looking results up

    def estimate(self, table: Table, info: MeasureInfo) -> Estimate:
        return self._estimates[table.name, measure_key(info.name, info.params)]

    def estimates(self, info: MeasureInfo) -> list[Estimate]:
        """One for each table, in the tables' order."""
        return [self.estimate(table, info) for table in self.tables]

    def category_estimates(self, table: Table, info: MeasureInfo) -> list[CategoryEstimate]:
        """One for each category, in the table's order."""
        return self._category_estimates[table.name, measure_key(info.name, info.params)]

    def variants_of(self, info: MeasureInfo) -> list[MeasureInfo]:
        """Every setting of this measure's parameters, for a category measure too."""
        return self.variants.get(info.name) or self.category_variants[info.name]

    def info(self, name: str | None, params: Mapping[str, Any]) -> MeasureInfo:
        return self._infos[measure_key(name, params)]

    def members(self, region: Region | RegionDifference) -> list[MeasureInfo]:
        return [self.info(*member) for member in zip(region.measures, region.params, strict=True)]

    def model(self, model: Model) -> Model:
        """The one definition of a model's name: its fitter's, or else its first measure's."""
        fitted = [method.model for method in self.analysis.methods if method.kind == "model"]
        built_in = [info.model for info in self.measures if info.plugin.name == "squaretab"]
        declared = [*fitted, *built_in, *(info.model for info in self.measures)]
        return next((each for each in declared if each.name == model.name), model)

    def has_value(self, info: MeasureInfo) -> bool:
        """Whether the measure has a value in any table."""
        return any(estimate.value is not None for estimate in self.estimates(info))

    def applies(self, info: MeasureInfo) -> bool:
        """Whether the measure applies to any table."""
        return any(estimate.status != "not_applicable" for estimate in self.estimates(info))

    def best_interval(self, result: Quantity) -> tuple[str, Limits | None]:
        """The method and limits of the calibrated interval, or else of the first that exists."""
        intervals = {method: limits for method, limits in result.intervals.items() if limits}
        method = "calibrated" if "calibrated" in intervals else next(iter(intervals), "")
        return method, intervals.get(method)

    # Verdicts. A report makes none: each is the analysis's own.

    def finding(self, result: object) -> Finding | None:
        return self.analysis.finding(result)

    def established(self, result: object) -> bool:
        finding = self.finding(result)
        return finding is not None and finding.established

    def adjusted_pvalue(self, result: object) -> float | None:
        finding = self.finding(result)
        return None if finding is None else finding.adjusted_pvalue

    def interval_beside_verdict(self, result: Quantity) -> tuple[Limits | None, bool]:
        """The limits to show with a star or a filled dot, and whether their level is adjusted.

        They are the usual ones, unless those would suggest the opposite verdict.
        """
        simultaneous = result.simultaneous if isinstance(result, Difference) else None
        usual = simultaneous or self.best_interval(result)[1]
        finding = self.finding(result)
        if finding is None or finding.interval is None:
            return usual, False
        is_adjusted = finding.interval.level != self.settings.level
        if is_adjusted and usual and self._excludes_null(result, usual) == finding.established:
            return usual, False
        return (finding.interval.low, finding.interval.high), is_adjusted

    def contradicts_verdict(self, result: Quantity) -> bool:
        """Only the verdicts that an earlier release stored can lack an interval that agrees."""
        finding, (limits, _) = self.finding(result), self.interval_beside_verdict(result)
        if finding is None or limits is None:
            return False
        return self._excludes_null(result, limits) != finding.established

    def _excludes_null(self, result: Quantity, limits: Limits) -> bool:
        is_estimate = isinstance(result, Estimate)
        null_value = self.info(result.measure, result.params).null_value if is_estimate else 0.0
        return not limits[0] <= null_value <= limits[1]

    def rejected(self, table: Table, model: str) -> bool:
        finding = self.model_findings.get((table.name, model))
        return finding is not None and finding.established

    # Names of tables and measures

    def name(self, table: Table | str | None) -> str:
        """What the report calls a table, which is given as itself or by its own name."""
        return self.names[table.name if isinstance(table, Table) else table]

    def list_tables(self, tables: Iterable[Table], most: int = 4) -> str:
        """'A, B and C', cut short after `most` names."""
        return listing(map(self.name, tables), most)

    def parameter_setting(self, info: MeasureInfo, without: str = "") -> str:
        """'λ = 1': the parameters that are off their default, or that vary along a grid.

        The parameter named by `without` is left out.
        """
        off_default = _parameters_off_default(info)
        settings = []
        for parameter in info.parameters:
            is_set = parameter.name in info.params and parameter.name != without
            if is_set and (parameter.name in off_default or self.varies(info, parameter.name)):
                value = parameter_text(info.params[parameter.name])
                settings.append(f"{parameter.symbol} = {value}")
        return ", ".join(settings)

    def varies(self, info: MeasureInfo, parameter: str) -> bool:
        """Whether the measure was computed at several values of this parameter."""
        value = info.params.get(parameter)
        return any(variant.params.get(parameter) != value for variant in self.variants_of(info))

    def bare_symbol(self, info: MeasureInfo) -> Text:
        """The measure's symbol, or its name if it has none."""
        return subscripted(info.symbol) or text(info.name)

    def symbol(self, info: MeasureInfo, without: str = "") -> Text:
        """The symbol with its parameter setting: 'τ (λ = 1)'."""
        setting = self.parameter_setting(info, without)
        return text(self.bare_symbol(info), f" ({setting})" if setting else "")

    def label(self, info: MeasureInfo) -> Text:
        """The symbol and the title. Alone, γ, τ and φ would be taken for better-known namesakes."""
        return text(self.symbol(info), " ", quiet(info.title))

    def vector_name(self, region: Region | RegionDifference) -> Text:
        """'Ψ = (Φ_S, Φ_PS)', or only the members of a vector that has no name."""
        symbols = joined(map(self.symbol, self.members(region)), last=", ")
        return text("" if region.name.startswith("(") else f"{region.name} = ", "(", symbols, ")")

    # Numbers

    def number(self, number: float | None) -> str:
        """With the report's number of decimals."""
        return with_minus_sign(fixed(number, self.settings.report.decimals))

    def numbers(self, *numbers: float | None) -> list[str]:
        """Numbers that are read together, as a value and its limits are, with the same decimals.

        If one of them needs more decimals not to be rounded to 0, they all get them.
        """
        return fixed_alike(numbers, self.settings.report.decimals)

    def limits(self, limits: Limits | None, between: str = ", ") -> str:
        return "–" if limits is None else between.join(self.numbers(*limits))

    def value(self, result: Quantity) -> str:
        """The result's value, or the word for why it has none."""
        return STATUS_WORDS.get(result.status) or self.number(result.value)

    def starred(self, words: str, established: bool) -> Text:
        """What is established is bold, and starred for the formats that have no bold."""
        return text(strong(f"{words}*") if established else words)

    def value_over_interval(self, result: Quantity, limits: Limits | None, mark: str = "") -> Text:
        """A cell of two lines. `mark` is a footnote's sign, which goes last."""
        established = self.established(result)
        if limits is None or result.status != "ok":
            return text(self.starred(self.value(result), established), mark)
        value, low, high = self.numbers(result.value, *limits)
        return text(self.starred(value, established), BREAK, quiet(f"[{low}, {high}]{mark}"))


def _parameters_off_default(info: MeasureInfo) -> set[str]:
    return {each.name for each in info.parameters if info.params.get(each.name) != each.default}


def _nearest_to_defaults(variants: Sequence[MeasureInfo]) -> MeasureInfo:
    return min(variants, key=lambda info: len(_parameters_off_default(info)))


def _short_names(tables: Sequence[Table]) -> dict[str | None, str]:
    """The tables' names in a report. The strata of one file go without the file's name."""
    levels = [level for table in tables for level in table.stratum]
    self_explanatory_columns = {
        level.column for level in levels if not _needs_column_name(level.label, level.number)
    }
    names = [_stratum_name(table, self_explanatory_columns) for table in tables]
    from_one_file = len({table.source for table in tables}) == 1
    named_by_reader = all(str(table.name).endswith(table.part) for table in tables)
    distinct = all(names) and len(set(names)) == len(tables)
    if not (from_one_file and named_by_reader and distinct):
        names = [str(table.name) for table in tables]
    return {table.name: bidi_isolated(name) for table, name in zip(tables, names, strict=True)}


def _needs_column_name(label: str, number: float | None) -> bool:
    """A label such as 1 or No says nothing without the name of its column. A year does."""
    small_number = number is not None and abs(number) < 1000
    return small_number or label.lower() in ("yes", "no", "true", "false", "y", "n")


def _stratum_name(table: Table, self_explanatory_columns: set[str]) -> str:
    """'Drug, Centre 2': the table's label in each column that the file was split by."""
    if not table.stratum and table.source:  # results of the first release hold no strata
        file, _, rest = str(table.name).partition(": ")
        return rest if table.source.file.startswith(f"{file}.") else ""
    labels = []
    for level in table.stratum:
        column = "" if level.column in self_explanatory_columns else level.column
        labels.append(f"{column} {level.label}".strip())
    return ", ".join(labels)
