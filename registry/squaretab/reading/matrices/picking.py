"""The strata that the user asked for, among those that a sheet of matrices has."""

from collections.abc import Sequence
from dataclasses import replace

from squaretab.errors import InputError, unknown
from squaretab.reading.drafts.codebook import Wanted, shown
from squaretab.reading.matrices.matrix import Matrix
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import NoTable, Sheet
from squaretab.table import labels
from squaretab.table.account import Level
from squaretab.text.option_names import option


def level_in(stratum: Sequence[Level], column: str) -> Level | None:
    named = {level.column: level for level in stratum if level.column}
    return named.get(labels.match(list(named), [column]).get(column, ""))


def is_wanted(matrix: Matrix, options: ReadOptions) -> bool:
    for column, values in options.where.items():
        if level := level_in(matrix.stratum, column):
            accepts = Wanted(column, values, matrix.sheet.value_labels.get(level.column, {}))
            if not accepts(level.label):
                return False
    return True


def require_strata(matrices: list[Matrix], sheet: Sheet, options: ReadOptions) -> None:
    """Refuse a column or a value that the options name and the matrices lack."""
    for column in (*options.by, *options.where):
        levels = [level_in(matrix.stratum, column) for matrix in matrices]
        if not all(levels):
            known = {level.column: None for matrix in matrices for level in matrix.stratum}
            raise NoTable(
                f"{sheet.where} holds matrices. "
                f"{unknown('column of strata', column, filter(None, known))} Each matrix is a "
                f"table anyway; to pick one by its title, use {option('sheet')}."
            )
        accepts = Wanted(column, options.where.get(column, ()), sheet.value_labels.get(column, {}))
        for level in filter(None, levels):
            accepts(level.label)
        accepts.notes(sheet.where)
    if not any(is_wanted(matrix, options) for matrix in matrices):
        raise InputError(f"{sheet.where} has no matrix for {option('where', options.where)}.")


def with_declared_strata(matrix: Matrix) -> Matrix:
    """With the labels and the order that the file declares for its columns of strata."""

    def declared(level: Level) -> Level:
        texts = shown(matrix.sheet.value_labels.get(level.column, {}))
        known = labels.levels_of(level.column, texts.values(), list(texts.values()))
        return known[texts[level.label]] if level.label in texts else level

    return replace(matrix, stratum=tuple(map(declared, matrix.stratum)))
