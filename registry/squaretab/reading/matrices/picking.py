"""The strata that the user asked for, among those that a sheet of matrices has."""

from collections.abc import Sequence

from squaretab.errors import InputError, unknown
from squaretab.reading.drafts.codebook import Wanted
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import NoTable, Sheet
from squaretab.table.account import Level
from squaretab.table.labels import match
from squaretab.text.option_names import option


def level_in(stratum: Sequence[Level], column: str) -> Level | None:
    named = {level.column: level for level in stratum if level.column}
    return named.get(match(list(named), [column]).get(column, ""))


def picked(stratum: Sequence[Level], sheet: Sheet, options: ReadOptions) -> bool:
    for column, values in options.where.items():
        level = level_in(stratum, column)
        if level and not Wanted(column, values, sheet.value_labels.get(level.column, {}))(
            level.label
        ):
            return False
    return True


def require_strata(strata: list[tuple[Level, ...]], sheet: Sheet, options: ReadOptions) -> None:
    for column in (*options.by, *options.where):
        if not all(level_in(stratum, column) for stratum in strata):
            known = dict.fromkeys(
                level.column for stratum in strata for level in stratum if level.column
            )
            raise NoTable(
                f"{sheet.where} holds matrices. {unknown('column of strata', column, known)} Each "
                f"matrix is a table anyway; to pick one by its title, use {option('sheet')}."
            )
    for column, values in options.where.items():
        wanted = Wanted(column, values, sheet.value_labels.get(column, {}))
        for level in filter(None, (level_in(stratum, column) for stratum in strata)):
            wanted(level.label)
        wanted.notes(sheet.where)
    if not any(picked(stratum, sheet, options) for stratum in strata):
        raise InputError(f"{sheet.where} has no matrix for {option('where', options.where)}.")
