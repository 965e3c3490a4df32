"""What must hold for a fitter, and for a hypothesis test. Each function is one check."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import resample
from squaretab.inference.models import contrasts
from squaretab.inference.models.across import across_solver, fit_across_of
from squaretab.inference.models.fit import fit_of
from squaretab.inference.models.significance import significance_of
from squaretab.inference.models.solution import Solver, linearisation_of, solver_of
from squaretab.inference.models.survey_fit import gradients_by_refitting
from squaretab.plugins.across_fitter import AcrossFitter, narrower_fitter
from squaretab.plugins.guard import contained
from squaretab.plugins.kinds import Fitter, HypothesisTest, Solution, two_categories_only
from squaretab.plugins.measure import params_of
from squaretab.plugins.registry import Origin
from squaretab.results.base import params_text
from squaretab.results.fits import Fit, Significance
from squaretab.results.precision import DEFAULT_SEED
from squaretab.table.table import Table
from squaretab.testing.probe import Probe, require, same, table_as_text

ORIGIN = Origin("under check", "")
RELATIVE_STEP = 0.01  # of a count: small enough for a fit to follow it linearly
ALPHA = 0.05
TABLE_NAMES = ("first", "second", "third")
LINEAR_TOLERANCE = 0.05  # of a first-order form against refits, which have second-order errors
SIZE_SAMPLES = 300
SIZE_SUBJECTS_PER_CATEGORY = 150


class MethodProbe(Probe):
    """Fits can be slow, so these are tried on fewer and smaller tables than measures are."""

    def __init__(self, method: Fitter | HypothesisTest) -> None:
        if two_categories_only(method):
            super().__init__(2, number_of_sizes=1)
        else:
            super().__init__(max(method.min_size, 3), number_of_sizes=2)
        self.label = method.name

    def varied(self) -> Iterator[Array]:
        return chain(self.full(per_size=2), self.sparse(per_size=1))


def _require_no_failure(result: Fit | Significance) -> None:
    for note in result.notes:
        require(note.code not in ("failed", "numerical_failure"), note.message.rstrip("."))


class FitterProbe(MethodProbe):
    def __init__(self, fitter: Fitter) -> None:
        super().__init__(fitter)
        self.fitter = fitter
        self.solve: Solver = solver_of(fitter.fit)

    def _fit(self, counts: Array) -> Fit:
        return fit_of(Table(counts), self.fitter, ORIGIN, named=True)

    def fit(self, counts: Array) -> Fit:
        self.last = counts
        result = self._fit(counts)
        _require_no_failure(result)
        return result

    def expected(self, counts: Array) -> Array:
        result = self.fit(counts)
        require(result.status == "ok", "it does not converge on a table with no zeros")
        return np.array(result.expected)

    def statistic(self, counts: Array) -> float:
        g2 = self.fit(counts).g2
        return np.nan if g2 is None else g2


class AcrossProbe(FitterProbe):
    """Wherever a check expects one table, this gives a stack of three."""

    fitter: AcrossFitter

    def __init__(self, fitter: AcrossFitter) -> None:
        super().__init__(fitter)
        self.label = f"{fitter.name} {params_text(params_of(fitter))}".strip()
        self.solve = across_solver(fitter, TABLE_NAMES)

    def _fit(self, counts: Array) -> Fit:
        tables = [Table(each, name=name) for each, name in zip(counts, TABLE_NAMES, strict=True)]
        return fit_across_of(tables, self.fitter, ORIGIN, level=0.95, named=True)

    def full(self, per_size: int = 6) -> Iterator[Array]:
        """The tables of a stack are alike, as real ones are, but for their strength and noise."""
        rng = np.random.default_rng(3)
        strengths = np.array([1, 0.6, 1.3])[:, None, None]
        for counts in super().full(per_size):
            noise = rng.uniform(0.8, 1.25, (len(strengths), *counts.shape))
            yield 100 * (counts / counts.mean()) ** strengths * noise

    def sparse(self, per_size: int = 4) -> Iterator[Array]:
        """Each pattern of zeros in all the tables, or else in the last one alone."""
        for number, counts in enumerate(Probe(self.sizes[0], 1).sparse(per_size)):
            others = counts if number % 2 else counts + 5
            yield np.array([others, np.sqrt(others), counts])

    def last_as_text(self) -> str:
        return "\n".join(map(table_as_text, self.last.reshape(-1, *self.last.shape[-2:])))


class TestProbe(MethodProbe):
    def __init__(self, test: HypothesisTest, fitters: Sequence[Fitter]) -> None:
        super().__init__(test)
        self.test, self.fitters = test, fitters  # of its model, or of one that implies it

    def run(self, counts: Array) -> Significance:
        self.last = counts
        result = significance_of(Table(counts), self.test, ORIGIN, True, DEFAULT_SEED)
        _require_no_failure(result)
        return result

    def rejects(self, counts: Array) -> bool:
        pvalue = self.run(counts).pvalue
        return pvalue is not None and pvalue < ALPHA

    def statistic(self, counts: Array) -> float:
        result = self.run(counts)
        if result.statistic is not None:
            return result.statistic
        return np.nan if result.pvalue is None else result.pvalue


def runs(probe: FitterProbe | TestProbe) -> None:
    """It fails on no full, sparse or extreme table."""
    for counts in probe.varied():
        probe.statistic(counts)


def maximum(probe: FitterProbe) -> None:
    """Fits of tables nearby are in the model too, so none of them may be more likely."""
    rng = np.random.default_rng(5)
    for counts in probe.full(per_size=1):
        own = probe.expected(counts)
        again = probe.statistic(own)
        require(again < 1e-5, f"its own fit should be fitted exactly, but has G² = {again:.3g}")
        for direction in rng.standard_normal((2, *counts.shape)):
            for step in (RELATIVE_STEP, -RELATIVE_STEP):
                other = probe.expected(counts * np.exp(step * direction))
                probe.last = counts
                gain = 2 * (counts * np.log(other / own * own.sum() / other.sum())).sum()
                require(
                    gain < 1e-5,
                    f"it is no maximum: its fit of another table has G² {gain:.3g} lower",
                )


def df(probe: FitterProbe) -> None:
    """On the model, Σ ∂fit/∂count over the cells is the number of free parameters."""
    for counts in probe.full(per_size=1):
        on_model, free = probe.expected(counts), 0.0
        for cell in range(counts.size):
            moved = on_model.copy()
            moved.flat[cell] *= 1 + RELATIVE_STEP
            free += (probe.expected(moved).item(cell) / on_model.item(cell) - 1) / RELATIVE_STEP
        declared, implied = probe.fit(counts).df, round(counts.size - free)
        require(declared == implied, f"df is {declared}, but the fit has {implied} constraints")


def linearisation(probe: FitterProbe) -> None:
    """If it gives its first-order form, that agrees with refits of tables nearby."""
    counts = next(probe.full(per_size=1))
    probe.expected(counts)
    solution = probe.solve(counts)
    given = linearisation_of(solution)
    if given is None:
        return
    if solution.df:
        own = contrasts.of_model(probe.solve, solution).space
        refitted = contrasts.of_model(probe.solve, replace(solution, linearised=None)).space
        cells = np.eye(counts.size)
        gap = abs(own.project(cells) - refitted.project(cells)).max()
        require(gap < LINEAR_TOLERANCE, "its Linearisation is not the model that its fits follow")
    if given.gradients:  # they may rest on the expected information, so the model must hold
        on_model = probe.solve(solution.expected)
        own_gradients = (linearisation_of(on_model) or given).gradients
        for name, gradient in _gradients(probe, on_model).items():
            gap = abs(own_gradients.get(name, 0 * counts).ravel() - gradient).max()
            require(
                gap <= LINEAR_TOLERANCE * abs(gradient).max(),
                f"its Linearisation has a wrong gradient of {name}, or none",
            )


def _gradients(probe: FitterProbe, on_model: Solution) -> dict[str, Array]:
    """Of the parameters that have errors, at a table that is its own fit."""
    gradients = gradients_by_refitting(on_model.expected, probe.solve, on_model, True)
    with_errors = [parameter.name for parameter in on_model.parameters if parameter.se]
    return {name: gradients[name] for name in with_errors if name in gradients}


def standard_error(probe: AcrossProbe) -> None:
    """Where the model holds, each parameter's error is that of the delta method."""
    on_model = probe.solve(probe.expected(next(probe.full(per_size=1))))
    errors = {parameter.name: parameter.se or 0 for parameter in on_model.parameters}
    for name, gradient in _gradients(probe, on_model).items():
        by_delta = np.sqrt(gradient**2 @ on_model.expected.ravel())
        require(
            same(errors[name], by_delta, LINEAR_TOLERANCE),
            f"the error of {name} is {errors[name]:.4g}, but the delta method gives {by_delta:.4g}",
        )


def extends(probe: AcrossProbe) -> None:
    """The narrower model is a special case: its fits are fitted exactly."""
    with contained():
        narrower = narrower_fitter(probe.fitter)
    if narrower is None:
        return
    for counts in probe.full(per_size=1):
        g2 = probe.statistic(AcrossProbe(narrower).expected(counts))
        require(g2 < 1e-5, f"it extends {narrower.name}, but has G² = {g2:.3g} on a fit of that")


def size(probe: TestProbe) -> None:
    """Where its model holds, it rejects no more often than its level allows."""
    counts = next(probe.full(per_size=1))
    population = FitterProbe(probe.fitters[0]).expected(counts + counts.mean())
    rng, n = np.random.default_rng(6), SIZE_SUBJECTS_PER_CATEGORY * len(counts)
    samples = resample.draw(rng, n, population / population.sum(), SIZE_SAMPLES)
    share = np.mean([probe.rejects(sample) for sample in samples])
    probe.last = population * n / population.sum()
    limit = ALPHA + 4 * np.sqrt(ALPHA * (1 - ALPHA) / SIZE_SAMPLES)  # four Monte Carlo errors
    require(
        share <= limit, f"where its model holds, it rejects {share:.0%} of samples at {ALPHA:.0%}"
    )


def power(probe: TestProbe) -> None:
    """It rejects some large table that is far from its model."""
    tables = (5 * counts for counts in probe.full())
    require(any(map(probe.rejects, tables)), "it rejects none of a dozen large random tables")


def permutation(probe: FitterProbe | TestProbe) -> None:
    """The order of the categories does not matter."""
    for counts in probe.full(per_size=2):
        order = np.roll(np.arange(counts.shape[-1]), 1)
        moved, original = (
            probe.statistic(counts[..., order[:, None], order]),
            probe.statistic(counts),
        )
        # A p-value with no statistic may have been simulated.
        simulated = isinstance(probe, TestProbe) and probe.run(counts).statistic is None
        require(
            abs(moved - original) < ALPHA if simulated else same(moved, original, 1e-5),
            f"needs_order is False, but the order {(order + 1).tolist()} changes the result from "
            f"{original:.6g} to {moved:.6g}",
        )


def diagonal(probe: FitterProbe) -> None:
    """The counts on the diagonal do not matter."""
    for counts in probe.full(per_size=2):
        moved, original = (
            probe.statistic(counts * (1 + np.eye(counts.shape[-1]))),
            probe.statistic(counts),
        )
        require(
            same(moved, original, 1e-5),
            f"uses_diagonal is False, but doubling the diagonal changes G² from {original:.6g} to "
            f"{moved:.6g}",
        )


def determinism(probe: FitterProbe | TestProbe) -> None:
    """The same table always gives the same result."""
    run = probe.fit if isinstance(probe, FitterProbe) else probe.run
    for counts in islice(probe.varied(), 4):
        first, again = run(counts), run(counts)
        require(first == again, f"it gives {first!r}, then {again!r}")
