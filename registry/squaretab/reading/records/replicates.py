"""A survey's replicate weights: add them up, and check them against the weights and the method."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.options import REPLICATE_METHODS, ReadOptions, replicate_factors
from squaretab.reading.records.columns import Columns
from squaretab.reading.records.survey import Survey
from squaretab.reading.sources.batch import Batch
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import design
from squaretab.text.option_names import option
from squaretab.text.words import listing

MAX_TOTAL_RATIO = 2.0  # of the replicates' mean total to the weights', or the reverse
ODD_TOTAL_RATIO = 10.0  # of one column's total to the median, beyond which it is no replicate
# See _Moments.spread. Adjusting each replicate for nonresponse or to known totals adds a little.
LEAST_SPREAD, GREATEST_SPREAD = 0.7, 1.4
GREATEST_JK1_SPREAD = 1.15  # strata of m clusters give m/(m-1)


def method_factor(method: str, replicates: int) -> float:
    """s in V = s Σ (p_k - p)(p_k - p)'. Fay's factor is ½."""
    return {
        "jk1": (replicates - 1) / replicates,
        "jk2": 1,
        "brr": 1 / replicates,
        "bootstrap": 1 / replicates,
        "fay": 4 / replicates,
        "sdr": 4 / replicates,
    }[method]


class _Moments:
    """Sums over the lines of positive weight w, from which the replicate columns x are judged."""

    def __init__(self, replicates: int) -> None:
        self.lines, self.w, self.w_squared, self.mean_x_squared = 0, 0.0, 0.0, 0.0
        self.x, self.x_squared, self.x_times_w = np.zeros((3, replicates))

    def add(self, weights: Array, replicates: Array) -> None:
        if not weights.all():
            weights, replicates = weights[weights > 0], replicates[weights > 0]
        self.lines += len(weights)
        self.w += weights.sum()
        self.w_squared += weights @ weights
        self.mean_x_squared += (replicates.mean(axis=1) ** 2).sum()
        self.x += replicates.sum(axis=0)
        self.x_squared += np.einsum("ik,ik->k", replicates, replicates)
        self.x_times_w += np.einsum("ik,i->k", replicates, weights)

    def odd_columns(self) -> Array:
        """Which columns are no replicates: a flag that is constant, or one of another magnitude."""
        typical = np.median(self.x)
        too_large, too_small = (
            self.x > ODD_TOTAL_RATIO * typical,
            self.x < typical / ODD_TOTAL_RATIO,
        )
        is_odd = too_large | too_small
        if not self._is_constant(self.w, self.w_squared):
            is_odd |= self._is_constant(self.x, self.x_squared)
        is_odd &= self.x != 0  # an empty replicate has a warning of its own
        return is_odd & (2 * is_odd.sum() < len(is_odd) - 1)

    def _is_constant(self, total: Array | float, squares: Array | float) -> Array:
        return np.isclose(self.lines * squares, total**2, rtol=1e-9, atol=0)

    def are_multipliers(self, kept: Array) -> bool:
        """Whether the mean m of a line's replicates stays near 1, whatever its weight."""
        n, mean_w, mean_m = self.lines, self.w / self.lines, self.x[kept].mean() / self.lines
        distance_from_one = (self.mean_x_squared - 2 * self.x.mean()) / n + 1  # mean of (m - 1)²
        by_chance = (self.x_squared[kept].mean() - self.mean_x_squared) / (n * kept.sum())
        if distance_from_one > 0.01 + 3 * by_chance:
            return False
        if self._is_constant(self.w, self.w_squared):
            return bool(abs(mean_m - 1) < abs(mean_m - mean_w) - 1e-9)
        covariance = self.x_times_w[kept].mean() / n - mean_m * mean_w
        slope = covariance / (self.w_squared / n - mean_w**2)
        return bool(slope < mean_m / mean_w / 2)  # half of what it is if m is in proportion to w

    def spread(self, multipliers: bool) -> Array:
        """For each replicate, the mean of (f - 1)², where f is its multiple of a line's weight.

        Under every method a subject alone has a variance equal to its squared weight. So these,
        times the method's factors, add up to 1.
        """
        if multipliers:
            return (self.x_squared - 2 * self.x + self.lines) / self.lines
        return (self.x_squared - 2 * self.x_times_w + self.w_squared) / self.w_squared


class ReplicatedSurvey(Survey):
    def __init__(self, sheet: Sheet, columns: Columns, options: ReadOptions) -> None:
        super().__init__(sheet, columns, options)
        self.names = np.array([columns.names[k] for k in columns.replicates], object)
        self.method = str(options.replicate_method).lower()
        self.moments = _Moments(len(self.names))
        # By key: Σ x, and Σ w x in case the replicates turn out to be multipliers.
        self.sums = np.zeros((0, 2, len(self.names)))

    def enrolled(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self.moments.add(batch.weights, batch.replicates)
            yield batch

    def add(self, batch: Batch, keys: Array) -> None:
        if keys.max() >= len(self.sums):  # twice the room, so that growing takes linear time
            self.sums = np.pad(self.sums, [(0, keys.max() + 1), (0, 0), (0, 0)])
        order = np.argsort(keys, kind="stable")
        present, starts = np.unique(keys[order], return_index=True)
        values = batch.replicates[order]
        for side, multiple in enumerate((np.nan_to_num(batch.counts), batch.weights)):
            values *= multiple[order, None]
            self.sums[present, side] += np.add.reduceat(values, starts)

    @cached_property
    def _kept(self) -> Array:
        return ~self.moments.odd_columns()

    @cached_property
    def _are_multipliers(self) -> bool:
        return self.moments.are_multipliers(self._kept)

    @cached_property
    def _factors(self) -> Array:
        """Each replicate's factor in the variance."""
        size = int(self._kept.sum())
        if self.method in REPLICATE_METHODS:
            return np.full(size, method_factor(self.method, size))
        factors = replicate_factors(self.method)
        if len(factors) not in (1, size):
            raise InputError(
                f"{self.sheet.where}: {option('replicate_method')} has {len(factors)} factors, and "
                f"there are {size} replicates. Give one for all, or one for each."
            )
        return np.broadcast_to(factors, size)

    def _sums_of(self, keys: Array) -> Array:
        """Shape (keys, replicates)."""
        return self.sums[keys, int(self._are_multipliers)][:, self._kept]

    def design(
        self, shape: design.Shape, keys: Array, cells: Array, checksum: str
    ) -> design.Design:
        sums, sample = self._sums_of(keys), self._sample_id(checksum)
        return design.replicated(shape, cells, sums, self._factors, self._method_text, sample)

    @property
    def _method_text(self) -> str:
        return "a factor for each" if len(replicate_factors(self.method)) > 1 else self.method

    def notes(self, keys: Array, mass: float) -> list[Note]:
        names, totals = self.names[self._kept], self._sums_of(keys).sum(axis=0)
        span = f"{names[0]!r} to {names[-1]!r}"
        notes = [self._design_note(f"{len(names)} replicate weights ({span}; {self._method_text})")]
        if not self._kept.all():
            notes.append(self._odd_columns_note())
        if self._are_multipliers:
            message = "Each line's replicates average 1, so they are taken to multiply its weight."
            notes.append(Note("replicate_multipliers", message))
        if not totals.all():
            message = (
                f"The replicate {listing(map(repr, names[totals == 0]))} gives this table no "
                "weight, and adds nothing to its errors, which may be too small."
            )
            notes.append(Note("empty_replicate", message, warning=True))
        return notes + (self._scale_notes(totals.mean(), mass) or self._method_notes())

    def _odd_columns_note(self) -> Note:
        message = (
            f"The column {listing(map(repr, self.names[~self._kept]))} fits "
            f"{option('replicate_weights')}, but does not follow the weights as the others do, and "
            "is left out. To leave it out yourself, narrow the pattern: [0-9] stands for a digit."
        )
        return Note("replicate_left_out", message, warning=True)

    def _scale_notes(self, mean_total: float, mass: float) -> list[Note]:
        if 1 / MAX_TOTAL_RATIO < mean_total / mass < MAX_TOTAL_RATIO:
            return []
        what = "subjects" if self.columns.weight is None else "weights"
        message = (
            f"The replicate weights add up to {mean_total:,.6g} on average, and the {what} to "
            f"{mass:,.6g}. Name the weight that they were made from, with {option('weight')}."
        )
        return [Note("replicate_scale", message, warning=True)]

    def _method_notes(self) -> list[Note]:
        """A warning if the replicates vary more or less than the named method would make them."""
        spreads = self.moments.spread(self._are_multipliers)[self._kept]
        spread, size = float(spreads.sum()), len(spreads)
        fitting = [method for method in REPLICATE_METHODS if _fits(method, spread, size)]
        if self.method not in REPLICATE_METHODS or self.method in fitting:
            return []
        message = f"The replicates do not vary as those of {self.method} do"
        if spread > 1e-9:
            error_ratio = np.sqrt(spread * method_factor(self.method, size))
            others = "".join(f"{method}, " for method in fitting)
            message += (
                f", so the errors may be {error_ratio:.2g} times what they should be. They fit "
                f"{others}{'or ' if others else ''}a factor near {1 / spread:.2g}"
            )
        message += (
            f". See the survey's documentation, and give {option('replicate_method')} the method "
            "or its factor; for a stratified jackknife (JKn), each replicate's own."
        )
        return [Note("replicate_method", message, warning=True)]


def _fits(method: str, spread: float, replicates: int) -> bool:
    greatest = GREATEST_JK1_SPREAD if method == "jk1" else GREATEST_SPREAD
    return LEAST_SPREAD < spread * method_factor(method, replicates) < greatest
