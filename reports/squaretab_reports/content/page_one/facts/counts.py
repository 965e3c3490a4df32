"""Facts that are sums and comparisons of a table's cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from squaretab import Array, Table


@dataclass(frozen=True)
class Split:
    """A table's cells, summed by where they lie. `earlier` is below the diagonal."""

    earlier: float
    same: float
    later: float
    net: float  # the least that could lie off the diagonal, given the two margins
    first_in_rows: float  # the first category's total
    first_in_columns: float

    @property
    def different(self) -> float:
        return self.earlier + self.later

    @property
    def total(self) -> float:
        return self.same + self.different


def split_of(table: Table) -> Split:
    cells = table.counts
    return Split(
        earlier=float(np.tril(cells, -1).sum()),
        same=float(np.trace(cells)),
        later=float(np.triu(cells, 1).sum()),
        net=float(np.maximum(_net_gains(table), 0).sum()),
        first_in_rows=float(cells[0].sum()),
        first_in_columns=float(cells[:, 0].sum()),
    )


def has_diagonal(table: Table) -> bool:
    """False for a table such as one of migrants, where those who stayed were never counted."""
    return all(note.code != "diagonal_absent" for note in table.notes)


@dataclass(frozen=True)
class Balance:
    """One category's totals. It loses what is off the diagonal in its row, and gains its column."""

    category: int
    in_rows: float
    in_columns: float
    loss: float
    gain: float
    net: float


def balances_of(table: Table) -> list[Balance]:
    cells = table.counts
    in_rows, in_columns, same = cells.sum(axis=1), cells.sum(axis=0), np.diag(cells)
    columns = in_rows, in_columns, in_rows - same, in_columns - same, _net_gains(table)
    return [Balance(k, *map(float, row)) for k, row in enumerate(zip(*columns, strict=True))]


@dataclass(frozen=True)
class MarginChange:
    """The categories whose totals grow most and shrink most. There are several where they tie."""

    gainers: Sequence[int]
    gain: float
    losers: Sequence[int]
    loss: float


def margin_change_of(table: Table) -> MarginChange | None:
    """None if the two margins are equal."""
    net = _net_gains(table)
    if not net.any():
        return None
    gain, loss = float(net.max()), float(-net.min())
    return MarginChange(_tied_at(net, gain), gain, _tied_at(net, -loss), loss)


def _net_gains(table: Table) -> Array:
    return _surplus(table).sum(axis=0)


def _surplus(table: Table) -> Array:
    """Each cell less its mirror image. Sums of weights that differ only by rounding are equal."""
    cells = table.counts
    return np.where(np.isclose(cells, cells.T, rtol=1e-12, atol=0), 0, cells - cells.T)


def _tied_at(values: Array, value: float) -> list[int]:
    return np.flatnonzero(np.isclose(values, value, rtol=1e-12, atol=0)).tolist()


@dataclass(frozen=True)
class Cell:
    """A cell off the diagonal, with its mirror image."""

    row: int
    column: int
    count: float
    mirror_count: float


@dataclass(frozen=True)
class Ranking:
    """The foremost cells. `more_tied` others are level with the last of them."""

    cells: Sequence[Cell]
    more_tied: int


def cell_at(table: Table, row: int, column: int) -> Cell:
    return Cell(row, column, float(table.counts[row, column]), float(table.counts[column, row]))


def commonest_cells(table: Table, most: int) -> Ranking:
    """The largest cells off the diagonal. Each carries its mirror image, which is not repeated."""
    cells = table.counts
    is_the_larger = (cells > cells.T) | np.triu(cells == cells.T, 1)
    return _ranking(table, cells * is_the_larger, most)


def largest_excesses(table: Table, most: int) -> Ranking:
    """The cells that exceed their mirror images most."""
    return _ranking(table, _surplus(table), most)


def _ranking(table: Table, sizes: Array, most: int) -> Ranking:
    order = np.argsort(-sizes, axis=None, kind="stable")[:most]
    places = [int(place) for place in order if sizes.flat[place] > 0]
    if not places:
        return Ranking([], 0)
    level_with_last = _tied_at(sizes.ravel(), sizes.flat[places[-1]])
    cells = [cell_at(table, *divmod(place, len(sizes))) for place in places]
    return Ranking(cells, len(set(level_with_last) - set(places)))


@dataclass(frozen=True)
class Prevalence:
    """The categories that the two variables together use least and most, with their shares."""

    rarest: int
    rarest_share: float
    commonest: int
    commonest_share: float


def prevalence_of(table: Table) -> Prevalence:
    p = table.probabilities
    shares = (p.sum(axis=0) + p.sum(axis=1)) / 2
    rarest, commonest = int(shares.argmin()), int(shares.argmax())
    return Prevalence(rarest, float(shares[rarest]), commonest, float(shares[commonest]))
