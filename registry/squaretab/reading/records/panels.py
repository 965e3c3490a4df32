"""Waves and raters: a draft for each pair of the variables, all with one list of categories."""

import math
import operator
from dataclasses import replace
from itertools import combinations, pairwise

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns
from squaretab.reading.records.patterns import PanelOfStratum, Patterns
from squaretab.reading.records.strata import Recoding, Strata, Stratum
from squaretab.reading.records.survey import Survey
from squaretab.reading.records.tally import MAX_TABLES, Sums
from squaretab.reading.records.usable_cells import Axis, Cells, UsableCells
from squaretab.reading.records.variables import Variable, paired
from squaretab.reading.sources.sheet import Sheet
from squaretab.table.account import Level, Use
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_number
from squaretab.table.panel import MIN_OVERALL_RATERS, PanelKind
from squaretab.text.option_names import option


class PanelStrata(Strata):
    """Each stratum gets a table for each pair of consecutive waves, or for every pair of raters."""

    def __init__(
        self, sheet: Sheet, columns: Columns, options: ReadOptions, survey: Survey | None
    ) -> None:
        super().__init__(sheet, columns, options, survey)
        self.kind: PanelKind = "waves" if options.waves else "raters"
        size = len(self.variables)
        self.pairs = list(pairwise(range(size)) if options.waves else combinations(range(size), 2))
        # Agreement over all raters takes its chance term from single ratings too.
        self.uses_single_values = self.kind == "raters" and size >= MIN_OVERALL_RATERS
        self.patterns: dict[Stratum, Patterns] = {}

    def _occasion_titles(self, column: str) -> list[str]:
        """A name stands alone, and a number after its column: 'wave 2'."""
        names = self.options.panel_names
        return [name if label_number(name) is None else f"{column} {name}" for name in names]

    def _tables(self, strata: dict[Stratum, Cells], axes: list[Axis]) -> dict[Stratum, UsableCells]:
        if (size := len(strata) * len(self.pairs)) > MAX_TABLES:
            raise InputError(
                f"{self.sheet.where}: {option(self.kind)} would make {size:,} tables; the limit "
                f"is {MAX_TABLES:,}. Name fewer, or choose some lines with {option('where')}."
            )
        tables = {}
        self.patterns = {}
        for stratum, cells in strata.items():
            cells, notes, account = self._without_totals(cells)
            if not cells:
                continue
            patterns = self.patterns[stratum] = Patterns(cells)
            harmless_losses: float = self.harmless_losses
            if self.uses_single_values:  # one warning for all the pairs, and not one for each
                notes += _missing_ratings_notes(cells, axes, harmless_losses)
                harmless_losses = math.inf
            for rank, (first, second) in enumerate(self.pairs):
                pair_cells = patterns.pair_cells(first, second)
                table = UsableCells((axes[first], axes[second]), pair_cells, [*notes], [*account])
                table.remove_excluded(harmless_losses)
                tables[*stratum, self._pair_level(rank)] = table
        return tables

    def _pair_level(self, rank: int) -> Level:
        first, second = (self.titles[k] for k in self.pairs[rank])
        if self.kind == "waves":
            return Level(self.kind, f"{first} to {second}", rank=rank)
        return Level(self.kind, f"{first} and {second}")

    def _without_totals(self, cells: Cells) -> tuple[Cells, list[Note], list[Use]]:
        """Of a file with a count for each pattern: less its totals, and what to say of it."""
        if not self.has_counts:
            return cells, [], []
        notes, account = [], []
        kept = {codes: sums for codes, sums in cells.items() if not any(map(is_total_label, codes))}
        if len(kept) < len(cells) and self.options.totals != "no":
            cells = kept
            notes.append(Note("totals_stripped", "The lines of totals are left out."))
            account.append(Use("lines", "those labelled as totals", False, "totals"))
        if not self.survey and any(sums.lines > 1 for sums in cells.values()):
            notes.append(self._repeated_cells_note())
        return cells, notes, account

    def _count_notes(self, cells: Cells, diagonal: list[Sums]) -> list[Note]:
        """A pair's cell is the sum of several lines as a matter of course."""
        return []

    def _used_codes(self, axis: Axis, tables: list[UsableCells]) -> dict[str, None]:
        used = super()._used_codes(axis, tables)
        if self.uses_single_values:
            for patterns in self.patterns.values():
                codes = patterns.codes[axis.position].texts
                used |= {code: None for code in codes if not axis.exclusions[code]}
        return used

    def _recoding(self, variables: list[Variable], where: str) -> Recoding:
        """Pair each variable with all those before it taken as one, starting from the fullest."""
        start, *others = sorted(range(len(variables)), key=lambda k: -len(variables[k].used))
        pool = variables[start]
        pool_codes = {start: {code: code for code in pool.levels}}  # by variable and its own code
        orders = [list(pool.levels)] if pool.declared else []  # as codes of the pool
        notes = []
        for k in others:
            if not variables[k].used:  # it has no table, which a warning says
                pool_codes[k] = {}
                continue
            pairing = paired(pool, variables[k], self.options, where)
            code_of = {category: code for code, category in pairing.rows.items()}
            for code, category in pairing.columns.items():
                is_free = code not in code_of.values()
                code_of.setdefault(category, code if is_free else f"{code} in {variables[k].name}")
            pool_codes[k] = {code: code_of[category] for code, category in pairing.columns.items()}
            orders += [[code_of[category] for category in order] for order in pairing.chains[-1:]]
            notes += pairing.notes
            used = dict.fromkeys(pool.used + [pool_codes[k][code] for code in variables[k].used])
            levels = {code: category for category, code in code_of.items()}
            pool = replace(pool, levels=levels, used=list(used), declared=pool.coded)
        categories = []
        for k in range(len(variables)):
            categories.append({own: pool.levels[code] for own, code in pool_codes[k].items()})
        declared_orders = [[pool.levels[code] for code in order] for order in orders]
        codes = {category: code for code, category in pool.levels.items()}
        return Recoding(categories, codes, declared_orders, notes)

    def _table_drafts(
        self, shared: Draft, recoding: Recoding, tables: dict[Stratum, UsableCells]
    ) -> list[Draft]:
        drafts = super()._table_drafts(shared, recoding, tables)
        place = {category: k for k, category in enumerate(shared.categories)}
        positions = []
        for category_of in recoding.categories:
            positions.append({code: place[x] for code, x in category_of.items() if x in place})
        makers = {}
        for stratum, patterns in self.patterns.items():
            makers[stratum] = PanelOfStratum(
                kind=self.kind,
                names=tuple(self.titles),
                patterns=patterns,
                positions=positions,
                least_values=1 if self.uses_single_values else 2,
                weighted=self.columns.weight is not None,
                survey=self.survey,
                stratum_id=repr((self.sheet.name, self.options.where, stratum)),
            )
        for draft, table in zip(drafts, tables.values(), strict=True):
            first, second = table.axes
            draft.panel = makers[draft.stratum[:-1]], (first.position, second.position)
        return drafts


def _missing_ratings_notes(cells: Cells, axes: list[Axis], harmless_losses: float) -> list[Note]:
    missing_codes = [{x for x, why in axis.exclusions.items() if why == "missing"} for axis in axes]
    subjects = missing_ratings = 0.0
    for codes, sums in cells.items():
        subjects += sums.subjects
        missing_ratings += sums.subjects * sum(map(operator.contains, missing_codes, codes))
    if missing_ratings <= harmless_losses:
        return []
    verb = "is" if missing_ratings == 1 else "are"
    message = (
        f"Of the {subjects * len(axes):,.10g} ratings, {missing_ratings:,.10g} {verb} missing. "
        "Each pair's table has the subjects whom both rated, and overall agreement uses all the "
        "ratings that there are."
    )
    return [Note("ratings_missing", message, warning=True)]
