"""What must hold for a measure. Each function is one check, and bears its name."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate, resample
from squaretab.inference.intervals import null
from squaretab.plugins.guard import guarded, read_only, real_array
from squaretab.plugins.measure import bounds_of
from squaretab.plugins.registry import rescaling_of
from squaretab.testing.probe import MeasureProbe, require, same


def bounds(probe: MeasureProbe) -> None:
    """The value stays within the declared bounds."""
    has_value = any(np.isfinite(probe.value(counts)) for counts in probe.full())
    require(has_value, "it never has a value")
    very_uneven = (counts**6 for counts in probe.full())
    for counts in chain(probe.full(), very_uneven, probe.sparse()):
        low, high = bounds_of(probe.measure, len(counts))
        value = probe.value(counts)
        slack = 1e-12 * max(abs(value), 1)
        outside = value < low - slack or value > high + slack
        require(not outside, f"the value {value:.6g} is outside [{low:g}, {high:g}]")


def gradient(probe: MeasureProbe) -> None:
    """The measure's own gradient agrees with finite differences."""
    for counts in probe.smooth():
        p = counts / counts.sum()
        own = probe.linear(counts)
        own_slope = own.influence[0]
        require(same(own.value[0], probe.value(counts)), "value_and_gradient disagrees with value")
        if np.isnan(own.value[0]):
            continue
        differences = evaluate.numerical_gradient(probe.measure, p[None], own.value)[0]
        differences -= (p * differences).sum()
        gap = np.nan_to_num(np.abs(own_slope - differences), nan=np.inf)
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        require(
            gap.max() <= 1e-5 * np.abs(differences).max() + 1e-7,
            f"at row {i + 1}, column {j + 1} the gradient less its mean is {own_slope[i, j]:.6g}, "
            f"but differences give {differences[i, j]:.6g}",
        )


def _model_tables(probe: MeasureProbe, counts: Array) -> Iterator[Array]:
    """The measure's own fit and the registered ones; failing both, the best usual candidate."""
    p = counts / counts.sum()
    probe.last = counts
    if (own := evaluate.one_table(probe.measure.model_fit, p, "model_fit")) is not None:
        yield own
    fitters = [fitter for fitter in probe.fitters if len(p) >= fitter.min_size]
    for fitter in fitters:
        with guarded():
            fit = fitter.fit(read_only(counts))
        if fit.converged:
            yield fit.expected
    if own is None and not fitters:
        tables = [*null.candidates(p), np.diag(np.diag(p)), p - np.diag(np.diag(p))]
        yield next((table for table in tables if null.holds(probe.measure, table)), tables[0])


def model(probe: MeasureProbe) -> None:
    """The value is `null_value` on tables where the model holds."""
    measure = probe.measure
    for counts in probe.full(per_size=2):
        if np.isnan(probe.value(counts)):
            continue
        for table in _model_tables(probe, counts):
            value = probe.value(table * counts.sum() / table.sum())
            require(
                abs(value - measure.null_value) <= 1e-6,
                f"the value is {value:.6g} where its model should make it "
                f"{measure.null_value:g} (if this table is not on the model, define model_fit, "
                "or correct the model's name or `implied_by`)",
            )


def permutation(probe: MeasureProbe) -> None:
    """The order of the categories does not matter."""
    rng = np.random.default_rng(3)
    for counts in probe.full():
        order = rng.permutation(len(counts))
        moved, value = probe.value(counts[np.ix_(order, order)]), probe.value(counts)
        require(
            same(moved, value),
            f"needs_order is False, but the order {(order + 1).tolist()} changes the value from "
            f"{value:.6g} to {moved:.6g}",
        )


def diagonal(probe: MeasureProbe) -> None:
    """The counts on the diagonal do not matter."""
    for counts in probe.full():
        moved, value = probe.value(counts + np.diag(np.diag(counts))), probe.value(counts)
        require(
            same(moved, value),
            f"uses_diagonal is False, but doubling the diagonal changes the value from {value:.6g} "
            f"to {moved:.6g}",
        )


def stacks(probe: MeasureProbe) -> None:
    """A stack of tables gives what each of them gives alone."""
    for r in probe.sizes:
        candidates = chain(probe.full(), probe.sparse())
        tables = [counts for counts in candidates if len(counts) == r][:12]
        p = np.array([counts / counts.sum() for counts in tables]).reshape(3, 4, r, r)
        probe.last = tables[0]
        with guarded():
            values, slopes = probe.measure.value_and_gradient(read_only(p))
            values = real_array(values, (3, 4), "on a stack of shape (3, 4, r, r), value")
            slopes = None if slopes is None else real_array(slopes, p.shape, "gradient")
        for index, counts in zip(np.ndindex(3, 4), tables, strict=True):
            probe.last = counts
            with guarded():
                value, slope = probe.measure.value_and_gradient(read_only(p[index]))
                value = real_array(value, (), "on one table, value")
            require(
                same(value, values[index]),
                f"it gives {value:.6g} alone, {values[index]:.6g} in a stack",
            )
            if slopes is not None and slope is not None and np.isfinite(value):
                gap = (slopes[index] - slope)[counts > 0]
                require(same(gap - gap[0], 0), "the gradient is another in a stack than alone")


def zeros(probe: MeasureProbe) -> None:
    """Empty cells cost it neither its gradient nor its continuity."""
    for counts in probe.sparse():
        linear = probe.linear(counts)
        if not (np.isnan(linear.value[0]) or linear.boundary[0]):
            require(
                np.isfinite(linear.sd[0]), "the gradient is not finite at cells that have counts"
            )
    larger = [counts for counts in probe.full(per_size=2) if len(counts) >= 4]
    for counts in larger:
        for cell in ((0, 0), (0, 1), (len(counts) - 1, 0)):
            _require_continuous_at_zero(probe, counts, cell)
            counts[cell] = 1


def _require_continuous_at_zero(probe: MeasureProbe, counts: Array, cell: tuple[int, int]) -> None:
    def value_with(count: float) -> float:
        changed = counts.copy()
        changed[cell] = count
        return probe.value(changed)

    small, limit, at_zero = value_with(1e-12), value_with(1e-15), value_with(0)
    if abs(small - limit) < 1e-6:  # otherwise it has no limit there
        require(
            abs(at_zero - limit) < 1e-4,
            f"the value tends to {limit:.6g} as one cell empties, but is {at_zero:.6g} when "
            "it is 0 (take 0 ln 0 as 0)",
        )


def determinism(probe: MeasureProbe) -> None:
    """The same table always gives the same value."""
    tables = list(probe.full())
    values = [probe.value(counts) for counts in tables]
    for counts, value in reversed(list(zip(tables, values, strict=True))):
        again = probe.value(counts)
        require(np.array_equal(value, again, equal_nan=True), f"it gives {value!r}, then {again!r}")


def standard_error(probe: MeasureProbe) -> None:
    """The standard error agrees with the spread of simulated samples."""
    n, draws = 10**8, 1000  # so large an n that the delta method is as good as exact
    rng, checked = np.random.default_rng(4), 0
    for counts in probe.full(per_size=1):
        se = probe.linear(counts).sd[0] / np.sqrt(n)
        if np.isnan(se):
            continue
        samples = resample.draw(rng, n, counts / counts.sum(), draws)
        spread = evaluate.values(probe.measure, samples).std()
        require(
            abs(spread / se - 1) < 5 / np.sqrt(2 * draws),  # five Monte Carlo errors
            f"the standard error at n = {n:,} is {se:.4g}, but samples vary by {spread:.4g}",
        )
        checked += 1
    require(checked, "it never has a standard error: the value must vary smoothly with p")


def rescaling(probe: MeasureProbe) -> None:
    """It is the declared multiple of the other measure."""
    declared = rescaling_of(probe.measure)
    if declared is None:
        raise AssertionError("`rescales` names no installed measure that takes those parameters")
    for counts in chain(probe.full(), probe.sparse()):
        value = probe.value(counts)
        promised = declared.factor * evaluate.values(declared.measure, counts[None])[0]
        require(same(value, promised), f"it is {value:.6g}, but `rescales` makes it {promised:.6g}")
