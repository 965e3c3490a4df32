from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import squaretab as st
from squaretab_measures.models import MODELS
from support import FROM_R, TABLES, A, codes, random_tables

NAMES = [model.model.name for model in MODELS[:13]]  # the others are in test_association.py
CUMULATIVE = "cumulative_linear_diagonals_symmetry"
MAMMOGRAMS = [
    [34, 10, 2, 0],
    [6, 8, 8, 2],
    [2, 5, 4, 12],
    [0, 1, 2, 14],
]  # Kundel and Polansky (2003)
NESTED = [
    ("double_symmetry", "symmetry"),
    ("double_symmetry", "point_symmetry"),
    ("symmetry", "conditional_symmetry"),
    ("symmetry", "linear_diagonals_symmetry"),
    ("symmetry", "marginal_homogeneity"),
    ("symmetry", "average_cumulative_symmetry"),
    ("symmetry", CUMULATIVE),
    ("symmetry", "global_symmetry"),
    ("conditional_symmetry", "diagonals_symmetry"),
    ("linear_diagonals_symmetry", "diagonals_symmetry"),
    ("linear_diagonals_symmetry", "quasi_symmetry"),
    ("independence", "quasi_independence"),
    ("quasi_independence", "quasi_symmetry"),
]


@pytest.mark.parametrize("table", FROM_R)
def test_against_r(table):
    case = FROM_R[table]
    for name, expected in case["fits"].items():
        fit = st.fit(case["counts"], name)
        assert [fit.g2, fit.df] == pytest.approx(expected, abs=1e-5), name
    for name, expected in case["tests"].items():
        test = st.run_test(case["counts"], name)
        assert [test.statistic, test.df] == pytest.approx(expected, abs=1e-5), name


@pytest.mark.parametrize(
    ("table", "model", "g2", "df", "unit"),
    [
        ("estrogen", "marginal_homogeneity", 19.12, 3, 1e-2),
        ("vision", "average_cumulative_symmetry", 11.285147, 1, 1e-6),
        ("estrogen", "average_cumulative_symmetry", 15.545005, 1, 1e-6),
    ],
)
def test_constrained_fits(table, model, g2, df, unit):
    fit = st.fit(TABLES[table], model)
    assert (fit.g2, fit.df) == pytest.approx((g2, df), abs=unit)


def indicators(labels):
    return (labels.ravel()[:, None] == np.unique(labels)) * 1.0


def design(name, r):
    """The log-linear models as they are written for a Poisson regression."""
    i, j = np.indices((r, r))
    pairs = indicators(np.minimum(i, j) * r + np.maximum(i, j))
    return np.hstack(
        {
            "symmetry": [pairs],
            "conditional_symmetry": [pairs, (j > i).reshape(-1, 1)],
            "linear_diagonals_symmetry": [pairs, np.maximum(j - i, 0).reshape(-1, 1)],
            "diagonals_symmetry": [pairs, indicators(np.maximum(j - i, 0))[:, 1:]],
            "quasi_symmetry": [pairs, indicators(j)[:, 1:]],
            "independence": [indicators(i), indicators(j)[:, 1:]],
            "quasi_independence": [
                indicators(i),
                indicators(j)[:, 1:],
                indicators((i == j) * (i + 1))[:, 1:],
            ],
        }[name]
    )


LOGLINEAR = [*NAMES[:5], "independence", "quasi_independence"]


@pytest.mark.parametrize("name", LOGLINEAR)
def test_against_a_poisson_regression(name):
    counts = np.array(TABLES["estrogen"])
    glm = sm.GLM(counts.ravel(), design(name, 4), sm.families.Poisson()).fit(tol=1e-13)
    fit = st.fit(counts, name)
    np.testing.assert_allclose(
        [fit.expected.ravel(), fit.residuals.ravel()], [glm.mu, glm.resid_pearson], atol=1e-6
    )
    saturated = -2 * stats.poisson.logpmf(counts, counts).sum() + 2 * counts.size
    assert (fit.x2, fit.df, fit.aic) == pytest.approx(
        (glm.pearson_chi2, glm.df_resid, glm.aic - saturated)
    )
    assert (fit.pvalue, fit.bic) == pytest.approx(
        (stats.chi2.sf(glm.deviance, fit.df), glm.deviance - fit.df * np.log(59))
    )
    ratios = [parameter for parameter in fit.parameters if parameter.name.startswith("Δ")]
    for k, parameter in enumerate(ratios, 10):
        assert (parameter.value, parameter.se) == pytest.approx(
            np.exp(glm.params[k]) * np.array([1, glm.bse[k]]), rel=1e-5
        )


def corner_sums(m):
    r = len(m)
    pairs = [(i, j) for i in range(r) for j in range(i + 1, r)]
    return np.array([(m[: i + 1, j:].sum(), m[j:, : i + 1].sum(), j - i) for i, j in pairs]).T


def violation(name, m, theta=None):
    above, below, span = corner_sums(m)
    if name == "marginal_homogeneity":
        return (m.sum(axis=0) - m.sum(axis=1))[1:]
    if name == "global_symmetry":
        return np.array([np.triu(m - m.T).sum()])
    if name == CUMULATIVE:
        return below if theta is None else (above - theta**span * below) / (1 + theta**span)
    return np.array([(above + below) @ (np.arctan2(below, above) - np.pi / 4)])


@pytest.mark.parametrize("seed", range(4))
def test_fits_meet_their_constraints_and_nest(seed):
    for counts in random_tables(seed, 8):
        fits, n = {name: st.fit(counts, name) for name in NAMES}, counts.sum()
        for name, fit in fits.items():
            m = fit.expected
            assert m.min() >= 0 and m.sum() == pytest.approx(n, rel=1e-6), (name, counts)
            if name in LOGLINEAR:  # the likelihood equations, and ln m in the design's span
                x, live = design(name, len(m)), m.ravel() > 0
                np.testing.assert_allclose(
                    x.T @ m.ravel(), x.T @ counts.ravel(), rtol=1e-7, atol=1e-7
                )
                logs = np.log(m.ravel()[live])
                np.testing.assert_allclose(
                    x[live] @ np.linalg.lstsq(x[live], logs)[0], logs, atol=1e-7
                )
            elif name in ("point_symmetry", "double_symmetry"):
                assert np.allclose(m, m[::-1, ::-1]) and (
                    name == "point_symmetry" or np.allclose(m, m.T)
                )
            else:
                theta = fit.parameters[0].value if fit.parameters else None
                assert np.abs(violation(name, m, theta)).max() < 1e-6 * n, (name, counts)
        for narrow, wide in NESTED:
            assert fits[wide].g2 <= fits[narrow].g2 + 1e-6, (narrow, wide, counts)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("marginal_homogeneity", [[3, 5, 0], [0, 2, 4], [0, 0, 6]]),
        ("average_cumulative_symmetry", [[2, 3, 0], [3, 3, 1], [2, 3, 3]]),
        ("average_cumulative_symmetry", [[3, 5, 1], [0, 2, 4], [0, 0, 6]]),
        (CUMULATIVE, [[0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 2]]),
        (CUMULATIVE, [[24, 0, 3, 3], [180, 5, 1, 0], [367, 156, 47, 1], [761, 341, 83, 28]]),
    ],
)
def test_a_general_optimiser_finds_no_higher_maximum(name, counts):
    """These tables put mass in an empty cell, or have more than one local maximum."""
    counts, rng = np.array(counts), np.random.default_rng(0)
    p, found = counts.ravel() / counts.sum(), []
    for log_theta in (-4, -1, -0.3, 0.3, 1):
        best = optimize.minimize(
            lambda x: x[1:].sum() - p @ np.log(x[1:]),
            [log_theta, *(p + rng.dirichlet(np.full(p.size, 0.3))) / 2],
            jac=lambda x: np.array([0, *(1 - p / x[1:])]),
            bounds=[(-8, 8)] + [(1e-13, 1)] * p.size,
            constraints={
                "type": "eq",
                "fun": lambda x: violation(name, x[1:].reshape(counts.shape), np.exp(x[0])),
            },
            method="SLSQP",
            options={"ftol": 1e-14, "maxiter": 300},
        )
        found += [2 * counts.sum() * (best.fun - 1 - stats.entropy(p))] * bool(best.success)
    assert st.fit(counts, name).g2 == pytest.approx(min(found), abs=1e-4)


def test_mass_in_an_empty_cell():
    # The margins can only be equal if the cycle 1 → 2 → 3 is closed through the empty (3, 1).
    fit = st.fit([[0, 50, 0], [0, 0, 50], [0, 0, 0]], "marginal_homogeneity")
    np.testing.assert_allclose(
        fit.expected, np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]) * 100 / 3, atol=1e-6
    )


def test_theta_at_two_categories_is_the_odds():
    (theta,) = st.fit([[5, 30], [10, 5]], CUMULATIVE).parameters
    assert (theta.value, theta.se) == pytest.approx((3, 3 * np.sqrt(1 / 30 + 1 / 10)), rel=1e-6)


def test_degrees_of_freedom_leave_out_empty_groups():
    found = {
        name: (fit.df, fit.df_nominal) for name in LOGLINEAR for fit in [st.fit(MAMMOGRAMS, name)]
    }
    assert (found["symmetry"], found["diagonals_symmetry"], found["quasi_symmetry"]) == (
        (5, 6),
        (3, 3),
        (2, 3),
    )
    assert st.fit([[0, 0, 0], [1, 2, 3], [4, 5, 6]], "independence").df == 2
    saturated = st.fit([[5, 3], [1, 5]], "quasi_independence")
    assert (saturated.g2, saturated.df, saturated.pvalue) == pytest.approx((0, 0, None))


def test_an_empty_triangle():
    for name in ("conditional_symmetry", "linear_diagonals_symmetry", CUMULATIVE):
        fit = st.fit(np.triu(A), name)
        assert (fit.g2, fit.parameters[0].value, "boundary" in codes(fit)) == (0, None, True)


def test_notes_and_statuses(monkeypatch):
    assert "small_expected" in codes(st.fit(A, "symmetry")) - codes(
        st.fit(TABLES["vision"], "symmetry")
    )
    nominal = {name for name in NAMES if st.fit(st.Table(A, scale="nominal"), name).status == "ok"}
    assert nominal == {
        "symmetry",
        "quasi_symmetry",
        "marginal_homogeneity",
        "independence",
        "quasi_independence",
    }
    monkeypatch.setattr("squaretab_measures.models.interior_point.MAX_STEPS", 3)
    for name in ("marginal_homogeneity", "average_cumulative_symmetry", CUMULATIVE):
        fit = st.fit(A, name)
        assert (fit.status, fit.g2, fit.expected, codes(fit)) == (
            "failed",
            None,
            None,
            {"not_converged"},
        )


def test_a_slow_model_is_skipped_unless_named():
    counts = np.random.default_rng(0).poisson(9, (21, 21))
    fits = {f.model: f for f in st.analyse(counts, "phi", intervals=[], tests=[]).fits}
    assert codes(fits["average_cumulative_symmetry"]) == {"too_slow"}
    (named,) = st.analyse(
        counts, "phi", intervals=[], tests=[], models="average_cumulative_symmetry"
    ).fits
    assert named.status == "ok"


def test_conditional_and_global_symmetry_add_up_to_symmetry():
    for counts in random_tables(11, 40):
        whole, *parts = (st.fit(counts, f"{k}symmetry") for k in ("", "conditional_", "global_"))
        assert sum(part.g2 for part in parts) == pytest.approx(whole.g2, abs=1e-7)
        assert sum(part.df for part in parts) == whole.df


@pytest.mark.parametrize("counts", [TABLES["vision"], MAMMOGRAMS, A])
def test_quasi_symmetrys_parameters_against_a_logit_model(counts):
    counts = np.array(counts)
    i, j = np.nonzero(np.triu(counts + counts.T, 1))
    design = (np.eye(len(counts))[i] - np.eye(len(counts))[j])[:, 1:]
    pairs = np.column_stack([counts[i, j], counts[j, i]])
    peer = sm.GLM(pairs, design, family=sm.families.Binomial()).fit(tol=1e-13)
    first, *rest = st.fit(counts, "quasi_symmetry").parameters
    assert first == st.Coefficient("a_1", 1.0)
    assert [a.value for a in rest] == pytest.approx(np.exp(peer.params))
    assert [a.se / a.value for a in rest] == pytest.approx(peer.bse, rel=1e-5)


def test_quasi_symmetry_omits_a_parameter_that_is_not_finite():
    fit = st.fit([[5, 0, 0], [4, 5, 6], [3, 2, 5]], "quasi_symmetry")
    assert [(a.name, a.value) for a in fit.parameters] == [
        ("a_2", 1),
        ("a_3", pytest.approx(2 / 6)),
    ]
    assert "parameters_omitted" in codes(fit)
    assert st.fit(np.triu(A), "quasi_symmetry").parameters == ()


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.model.name)
def test_under_a_design_the_linearisation_gives_what_refitting_does(model):
    class Refitted(model):
        def fit(self, counts):
            return replace(super().fit(counts), linearised=None)

    rng = np.random.default_rng(4)
    counts = np.array([[30, 14, 6, 0], [8, 30, 12, 5], [3, 9, 30, 11], [2, 0, 7, 30]])
    if "cumulative" in model.model.name:  # whose refits are slow
        counts = counts[1:, 1:]
    first, second = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(counts))
    frame = pd.DataFrame({"a": first, "b": second, "w": rng.lognormal(0, 0.3, len(first))})
    frame["school"] = rng.integers(0, 25, len(frame))
    (table,) = st.read(frame, rows="a", columns="b", weight="w", cluster="school")
    fit, refitted = st.fit(table, model), st.fit(table, Refitted)
    assert astuple(fit.rao_scott) == pytest.approx(astuple(refitted.rao_scott), rel=0.005)
    errors = [[each.se or 0 for each in result.parameters] for result in (fit, refitted)]
    assert errors[0] == pytest.approx(errors[1], rel=0.001)
