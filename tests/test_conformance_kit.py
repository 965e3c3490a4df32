"""For each check, a plugin that is wrong in just that way."""

import subprocess
import sys

import numpy as np
import pytest

import squaretab as st
from squaretab.testing import checks
from support import NET_SHIFT, net_shift

Sound = net_shift()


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
}


def failures(measure):
    found = {}
    for check in checks(measure):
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
    assert {check.name for check in checks("phi_s")} == set(WRONG)


def test_the_command(cli, write):
    assert cli("check net_shift --plugin", write(NET_SHIFT, "p.py")).code == 0
    run = cli("check net_shift --plugin", write(NET_SHIFT.replace("-1.0", "0.0"), "p.py"))
    assert run.code == 1 and "FAILED  net_shift bounds" in run.out
    assert cli("check net_shift --plugin", write("1 / 0", "p.py")).code == 1
    assert "lam=2 bounds" in cli("check phi_s -p lam=2").out
    assert cli("check nothing").code == 2


def test_a_new_plugins_tests_pass(cli):
    assert cli("new-plugin my_shift").code == 0
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd="my_shift", capture_output=True, check=False
    )
    assert done.returncode == 0, done.stdout
    assert [cli(f"new-plugin {name}").code for name in ("my_shift", "tau", "../x", "measures")] == [
        2
    ] * 4
