"""Fit a model to several tables together, and test it against the model that it extends."""

import math
from collections.abc import Sequence
from dataclasses import replace

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.inference.common import chisquare
from squaretab.inference.common.applicability import obstacle
from squaretab.inference.models import contrasts, rao_scott
from squaretab.inference.models.goodness_of_fit import deviance, fit_or_reason, with_statistics
from squaretab.inference.models.obstacles import obstacle_to
from squaretab.inference.models.sample import NoCorrection, Sample
from squaretab.inference.models.solution import NoSolution, Solver, solver_of
from squaretab.plugins.across_fitter import AcrossFitter, narrower_fitter
from squaretab.plugins.guard import contained
from squaretab.plugins.kinds import Coefficient, Solution
from squaretab.plugins.measure import params_of
from squaretab.plugins.registry import Origin
from squaretab.results.fits import AcrossFit, BoundedCoefficient, NestedTest, RaoScott
from squaretab.table.table import Table
from squaretab.text.option_names import dialect, option
from squaretab.text.words import listing

NO_SAMPLING = Note("amounts", "Amounts are no sample, so there are no errors, intervals or tests.")


def why_not_comparable(tables: Sequence[Table]) -> str | None:
    """Why no model can be fitted across these tables, to follow "it needs"."""
    if len(tables) < 2:
        return f"two tables or more. Give several, or split a file with {option('by')}"
    first = tables[0]
    for table in tables[1:]:
        for one, other in [(first, table), (table, first)]:
            if extra := [label for label in one.categories if label not in other.categories]:
                return (
                    f"the same categories in every table, but {one.name} has {listing(extra, 6)} "
                    f"and {other.name} does not. Give them the same labels, or list all the "
                    f"categories with {option('order')}"
                )
    return None


def require_comparable(
    tables: Sequence[Table], fitter: AcrossFitter, in_study: bool = False
) -> None:
    """A study's user may not have asked for the model, and is told how to leave it out."""
    if reason := why_not_comparable(tables):
        no_models = option("model", "none") if dialect() == "cli" else option("models", [])
        way_out = f" To fit no models, add {no_models}." if in_study else ""
        raise InputError(f"{fitter.name} is a model across tables. It needs {reason}.{way_out}")


def fit_across_of(
    tables: Sequence[Table], fitter: AcrossFitter, origin: Origin, level: float, named: bool
) -> AcrossFit:
    """As `st.fit_across`, but tables that cannot be compared give a status, and no exception."""
    names = tuple(str(table.name) for table in tables)
    blank = AcrossFit(
        table=None,
        tables=names,
        model=fitter.name,
        params=params_of(fitter),
        level=level,
        plugin=origin,
    )
    if reason := _obstacle(tables, fitter, named):
        return replace(blank, status="not_applicable", notes=(reason,))
    return fit_or_reason(blank, fitter, lambda: _fitted(blank, Sample(tables), fitter))


def _are_amounts(tables: Sequence[Table]) -> bool:
    return all(table.cells == "amounts" for table in tables)


def _obstacle(tables: Sequence[Table], fitter: AcrossFitter, named: bool) -> Note | None:
    if reason := why_not_comparable(tables):
        return Note("not_applicable", f"It needs {reason}.")
    if fitter.needs_order and len({tuple(table.categories) for table in tables}) > 1:
        message = "It depends on the order of the categories, which differs between the tables."
        return Note("not_applicable", f"{message} Add {option('order')}.")
    if _are_amounts(tables):
        notes = (obstacle(fitter, table) for table in tables)
    else:
        notes = (obstacle_to(fitter, table, named) for table in tables)
    return next(filter(None, notes), None)


def across_solver(fitter: AcrossFitter, names: Sequence[str]) -> Solver:
    return solver_of(lambda counts: fitter.fit_tables(counts, names))


def _fitted(blank: AcrossFit, sample: Sample, fitter: AcrossFitter) -> AcrossFit:
    solve = across_solver(fitter, blank.tables)
    solution = solve(sample.counts)
    misplaced = abs(sample.counts - solution.expected).sum() / 2
    blank = replace(blank, dissimilarity=float(misplaced / sample.counts.sum()))
    if _are_amounts(sample.tables):
        values = tuple(BoundedCoefficient(each.name, each.value) for each in solution.parameters)
        # With parameters, a fitter's notes may be about errors that do not exist here.
        notes = (NO_SAMPLING,) if values else (*solution.notes, NO_SAMPLING)
        return replace(blank, parameters=values, expected=solution.expected, notes=notes)

    result = with_statistics(blank, sample, fitter, solve, solution)
    has_design = any(table.sampling.design for table in sample.tables)
    design_df = max(sample.design_df, 1) if has_design else None
    critical = math.sqrt(chisquare.quantile(blank.level, 1, design_df))  # z, or t
    parameters = tuple(_bounded(parameter, critical) for parameter in result.parameters)
    result = replace(result, parameters=parameters)
    with contained():
        narrower = narrower_fitter(fitter)
    if narrower is None:
        return result
    test, reasons = _test_against(narrower, result, sample, solve)
    return replace(result, against=test, notes=tuple(dict.fromkeys([*result.notes, *reasons])))


def _bounded(parameter: Coefficient, critical: float) -> BoundedCoefficient:
    name, value, se = parameter.name, parameter.value, parameter.se
    if value is None or se is None:
        return BoundedCoefficient(name, value, se)
    return BoundedCoefficient(name, value, se, value - critical * se, value + critical * se)


def _test_against(
    narrower: AcrossFitter, wide: AcrossFit, sample: Sample, solve_wide: Solver
) -> tuple[NestedTest | None, list[Note]]:
    """The likelihood-ratio test, and notes on what of it is withheld."""
    title = narrower.model.title
    solve = across_solver(narrower, wide.tables)
    try:
        solution = solve(sample.counts)
    except NoSolution:
        message = f"There is no test against {title}, which has no fit."
        return None, [Note("no_nested_test", message)]
    g2 = deviance(sample.counts, solution.expected) - (wide.g2 or 0)
    df = solution.df - (wide.df or 0)
    if ((solution.expected > 0) != (wide.expected > 0)).any():  # then the df count other cells
        df = (solution.df_nominal or 0) - (wide.df_nominal or 0)
    if g2 < -1e-6 * max(wide.g2 or 0, 1):
        message = f"This fit is not the maximum: {title}, a special case, fits better."
        raise NoSolution("failed", Note("not_converged", message, warning=True))
    test = NestedTest(model=narrower.name, title=title, g2=max(g2, 0.0), df=max(df, 0))
    if sample.simple or not test.df:
        return replace(test, pvalue=chisquare.upper_tail(test.g2, test.df)), []
    try:
        corrected = _corrected(test, sample, solve, solution, solve_wide)
    except NoCorrection as reason:
        return test, [rao_scott.no_correction_note(reason)]
    return replace(test, pvalue=rao_scott.pvalue_of(corrected), rao_scott=corrected), []


def _corrected(
    test: NestedTest, sample: Sample, solve: Solver, solution: Solution, solve_wide: Solver
) -> RaoScott:
    """Rao and Scott's correction of a difference in G², with contrasts at the narrow fit."""
    sample.require_correctable()
    try:
        wide_solution = solve_wide(solution.expected)
    except NoSolution:
        raise NoCorrection("the model could not be fitted to tables near these") from None
    narrow = contrasts.of_model(solve, solution)
    wide = contrasts.of_model(solve_wide, wide_solution)
    tested = contrasts.between_models(narrow, wide, test.df)
    return rao_scott.corrected(sample, test.g2, test.df, tested)
