"""For each check, a plugin that is wrong in just that way."""

import functools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import squaretab as st
from squaretab.plugins.registry import default_registry
from squaretab.testing import checks
from squaretab.testing.advice import advice
from support import NET_SHIFT, net_shift, quick_checks


@functools.cache
def directions(r):
    return np.sign(np.arange(r) - np.arange(r)[:, None]).ravel()


class Sound(net_shift()):
    def value(self, p):
        """The same, without np.triu, which would take most of the time."""
        return (directions(len(p)) @ p.ravel()) / (abs(directions(len(p))) @ p.ravel())


class Bounds(Sound):
    bounds = (-0.99, 0.99)


class Gradient(Sound):
    def gradient(self, p):
        return np.sign(np.triu(p, 1) - np.tril(p, -1))


class Model(Sound):
    bounds = (-2, 2)

    def value(self, p):
        return super().value(p) + 0.1


class Permutation(Sound):
    needs_order = False


class Diagonal(Sound):
    uses_diagonal = False

    def value(self, p):
        return np.triu(p, 1).sum() - np.tril(p, -1).sum()


class Stacks(Sound):
    vectorised = True

    def value(self, p):
        return (np.triu(p, 1) - np.tril(p, -1)).sum(axis=(-2, -1)) / p.sum()


class Zeros(st.Measure):
    name, bounds, model = "zeros", (0, 1), st.Model("symmetry", "Mirror cells are equal.")

    def value(self, p):
        return (p * np.log2(2 * p / (p + p.T))).sum()


class Determinism(Sound):
    calls = 0

    def value(self, p):
        self.calls += 1
        return super().value(p) * (1 - 1e-15 * (self.calls % 7))


class StandardError(Sound):
    def value(self, p):
        return round(super().value(p), 2)


class Rescaling(Sound):
    rescales = st.Rescaling(Sound(), 2)


class Coverage(Sound):
    own_interval = st.OwnInterval("a wide interval", lambda counts, level: (-1, 1))
    own_test = st.OwnTest("an eager test", lambda counts: 0.01)


WRONG = {
    "bounds": Bounds,
    "gradient": Gradient,
    "model": Model,
    "permutation": Permutation,
    "diagonal": Diagonal,
    "stacks": Stacks,
    "zeros": Zeros,
    "determinism": Determinism,
    "standard_error": StandardError,
    "rescaling": Rescaling,
    "coverage": Coverage,
}


def failures(measure):
    found = {}
    for check in checks(measure) if measure is Coverage else quick_checks(measure):
        try:
            check()
        except AssertionError as error:
            found[check.name] = str(error)
    return found


@pytest.mark.parametrize("name", WRONG)
def test_each_check_catches_its_fault(name):
    found = failures(WRONG[name])
    assert name in found[name].split(":")[0]
    assert len(found[name].split("On this table:\n")[1].splitlines()) >= 2
    assert set(found) <= {name, "standard_error"} or name == "stacks"


def test_a_sound_plugin_passes_and_every_check_has_a_wrong_one():
    assert failures(Sound) == {}
    assert {check.name for check in checks("phi_s", "gamma")} == set(WRONG)


def test_the_command(cli, write, monkeypatch):
    monkeypatch.setattr("squaretab.testing.interval_check.MAX_SAMPLES", 1)
    run = cli("check net_shift --plugin", write(NET_SHIFT.replace("_symmetry", "_symetry"), "p.py"))
    assert run.code == 0 and "one letter from the registered 'global_symmetry'" in run.err
    run = cli("check net_shift --plugin", write(NET_SHIFT.replace("-1.0", "0.0"), "p.py"))
    assert run.code == 1 and "FAILED  net_shift bounds" in run.out
    assert cli("check net_shift --plugin", write("1 / 0", "p.py")).code == 1
    assert "lam=2 bounds" in cli("check phi_s -p lam=2").out
    assert cli("check nothing").code == 2


def test_a_new_plugins_tests_pass_whatever_its_class_is_called(cli):
    assert cli("new-plugin my_shift").code == 0
    module = Path("my_shift/squaretab_my_shift/__init__.py")
    module.write_text(module.read_text().replace("MyShift", "Renamed"))
    assert cli("new-plugin kappa").code == 0  # it was a free name in the first release
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd="my_shift", capture_output=True, check=False
    )
    assert done.returncode == 0, done.stdout
    assert [cli(f"new-plugin {name}").code for name in ("my_shift", "tau", "../x", "measures")] == [
        2
    ] * 4


def test_a_false_claim_of_nesting_is_caught():
    class Nested(Sound):
        model = st.Model("mine", "It balances.", implied_by="conditional_symmetry")

    assert set(failures(Nested)) == {"model"}


class Mean(st.Fitter):
    model = st.Model("mine", "Mirror cells are equal.")
    needs_order = uses_diagonal = False
    spare_df = 0

    def expected(self, counts):
        return (counts + counts.T) / 2

    def fit(self, counts):
        fit, r = self.expected(counts), len(counts)
        return st.Solution(
            expected=fit * counts.sum() / fit.sum(), df=r * (r - 1) // 2 + self.spare_df
        )


class Sign(st.HypothesisTest):
    name, model, factor = "sign", st.Model("global_symmetry", "It balances."), 1

    def run(self, counts, categories, rng):
        up, down = np.triu(counts, 1).sum(), np.tril(counts, -1).sum()
        return st.Outcome(statistic=self.factor * (up - down) ** 2 / (up + down), df=1)


def altered(base, **changes):
    return type("Altered", (base,), changes)


def by_point(self, counts):
    return (counts + counts[::-1, ::-1]) / 2


def by_chance(self, counts, categories, rng):
    return st.Outcome(pvalue=np.random.default_rng().random())


@pytest.mark.parametrize(
    ("method", "faults"),
    [
        (Mean, set()),
        (altered(Mean, spare_df=1), {"df"}),
        (altered(Mean, expected=lambda _, n: np.hypot(n, n.T)), {"maximum", "diagonal"}),
        (altered(Mean, expected=lambda _, n: np.sqrt(n * n.T)), {"runs", "maximum", "diagonal"}),
        (altered(Mean, expected=by_point), {"df", "permutation", "diagonal"}),
        (Sign, set()),
        (altered(Sign, factor=2), {"size"}),
        (altered(Sign, factor=0), {"power"}),
        (altered(Sign, needs_order=False), {"permutation"}),
    ],
)
def test_fitters_and_tests_are_checked(method, faults):
    assert set(failures(method)) == faults


def test_a_test_must_use_the_generator_that_it_is_given():
    assert "determinism" in failures(altered(Sign, run=by_chance))


# These take a second each, and are checked against an optimiser and an enumeration elsewhere.
SLOW = {"average_cumulative_symmetry", "cumulative_linear_diagonals_symmetry", "exact_symmetry"}
SLOW |= {"row_column"}
METHODS = [name for kind in ("model", "test") for name in default_registry().all(kind)]


@pytest.mark.parametrize("name", [name for name in METHODS if name not in SLOW])
def test_built_in_fitters_and_tests_pass(name):
    assert failures(name) == {}


@pytest.mark.parametrize(
    ("model", "warning"),
    [
        (st.Model("symetry", ""), "'symmetry'"),
        (st.Model("Symmetry", ""), "'symmetry'"),
        (st.Model("global-symmetry", ""), "'global_symmetry'"),
        (st.Model("global_symmerty", ""), "'global_symmetry'"),
        (st.Model("mine", "", implied_by="symmetrie"), "not registered"),
        (st.Model("mine", "", implied_by="symmetry"), ""),
    ],
)
def test_a_near_miss_of_a_models_name_is_warned_of(model, warning):
    found = " ".join(advice(altered(Sound, model=model)(), default_registry()))
    assert warning in found and bool(warning) == bool(found)


def test_the_command_takes_a_model_or_a_test(cli):
    assert "ok      symmetry df" in cli("check symmetry").out
    assert "ok      bowker size" in cli("check bowker").out
    assert cli("check bowker -p lam=1").code == 2
    assert "Did you mean 'bowker'" in cli("check bowkr").err


def test_the_kit_covers_a_model_across_tables(cli):
    assert "ok      unidiff diagonal=free extends" in cli("check unidiff -p diagonal=free").out


class Pooled(st.AcrossFitter):
    """Its error and its groups are wrong, and it is no extension of conditional independence."""

    model = st.Model("pooled", "Each cell has the same share in every table.")
    extends = type(default_registry().get("model", "conditional_independence"))

    def fit_tables(self, counts, names):
        shares = counts.sum(axis=0) / counts.sum()
        return st.Solution(
            expected=counts.sum(axis=(1, 2), keepdims=True) * shares,
            df=(len(counts) - 1) * (shares.size - 1),
            parameters=[st.Coefficient("corner", shares[0, 0], 0.5)],
            linearised=lambda: st.Linearisation(groups=np.zeros(counts.shape, int)),
        )


def test_faults_of_a_model_across_tables_are_found():
    assert set(failures(Pooled)) == {"standard_error", "linearisation", "extends"}
