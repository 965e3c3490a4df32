"""A parameter that is a list of numbers: in Python, on the command line and in YAML."""

from pathlib import Path

import numpy as np
import pytest

import squaretab as st
from support import A_TEXT, A, message

BARE = {"models": [], "tests": [], "intervals": "wald"}
LINEAR = {"weights": "linear"}


def scores_of(estimates):
    return [each.params.get("scores") for each in estimates]


@pytest.mark.parametrize("given", [[0, 1, 3], (0.0, "1", 3), np.array([0, 1, 3]), "0, 1, 3"])
def test_a_list_is_taken_whole(given):
    expected = {"weights": "linear", "scores": (0, 1, 3)}
    assert st.estimate(A, "kappa", weights="linear", scores=given).params == expected
    (estimate,) = st.analyse(A, "kappa", params=LINEAR | {"scores": given}, **BARE).estimates
    assert estimate.params == expected


def test_it_is_left_out_until_it_is_set():
    analysis = st.analyse(A, "kappa", **BARE)
    assert analysis.estimates[0].params == {"weights": "none"}
    assert [parameter.name for parameter in analysis.measures[0].parameters] == ["weights"]


def test_a_list_of_lists_is_a_grid_and_is_stored_and_shown(write):
    grid = {"scores": [[0, 1, 3], [0, 2.5, 3], None], "weights": ["linear"]}
    analysis = st.analyse([A, np.add(A, 2)], "kappa", params=grid, **BARE)
    assert scores_of(analysis.estimates[:3]) == [(0, 1, 3), (0, 2.5, 3), None]
    analysis.save("r.json")
    loaded = st.load("r.json")
    assert loaded == analysis and loaded.estimates == analysis.estimates
    loaded.save("r.md", "r.csv", "r.txt")
    assert "scores = (0, 2.5, 3)" in Path("r.md").read_text("utf-8").replace("\\", "")
    assert "scores=0,2.5,3" in Path("r.csv").read_text() + Path("r.txt").read_text("utf-8")


def test_the_command_line(cli, write):
    write(A_TEXT)
    options = "-p weights=linear,quadratic -p scores=0,1,3 -p scores=0,2,3"
    estimates = cli(f"compute t.csv -m kappa {options} --format json").json["estimates"]
    assert [each["params"]["scores"] for each in estimates] == [[0, 1, 3], [0, 2, 3]] * 2
    assert "a list of numbers, one for each category" in cli("measures kappa").out
    assert cli("check kappa -p weights=linear -p scores=0,1,3").code == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [("[0, 1, 3]", [(0, 1, 3)]), ("[[0, 1, 3], [0, 2, 3]]", [(0, 1, 3), (0, 2, 3)])],
)
def test_yaml(cli, write, text, expected):
    write(A_TEXT)
    measures = f"measures: [{{kappa: {{weights: linear, scores: {text}}}}}]"
    write(f"format: 1\ntables: [t.csv]\n{measures}\nintervals: wald\noutputs: [r.json]\n", "a.yaml")
    assert cli("run a.yaml").code == 0
    assert scores_of(st.load("r.json").estimates) == expected


def test_a_list_of_the_wrong_length(cli, write):
    wrong = "scores has 2 numbers, but the table has 3 categories"
    for function in (st.estimate, st.estimate_many, st.simulate, st.analyse):
        with pytest.raises(st.InputError, match=wrong):
            function(A, "kappa", params={"scores": [0, 1]})
    run = cli("compute -m kappa -p scores=0,1", write(A_TEXT))
    assert run.code == 2 and wrong in run.err
    mixed = st.analyse([[[5, 1], [2, 6]], A], "kappa", params={"scores": [0, 1]}, **BARE)
    assert mixed.estimates[0].status == "ok"
    assert wrong in message(mixed.estimates[1], "not_applicable")


@pytest.mark.parametrize("given", ["0,one,3", [0, np.nan, 3], [], {0: 1, 1: 2, 2: 3}, [[0, 1, 3]]])
def test_what_is_no_list_of_numbers_is_refused(given):
    with pytest.raises(st.InputError, match="scores must be a list of numbers"):
        st.estimate(A, "kappa", scores=given)


def test_a_plugins_list_may_have_any_length_and_limits():
    class Steps(st.Measure):
        name, bounds, model = "steps", (0, 1), None
        steps = st.Parameter([1], many=True, whole=True, at_least=0)

        def value(self, p):
            return sum(np.trace(p, step) for step in self.steps)

    assert st.estimate(A, Steps).params == {"steps": (1,)}
    assert st.estimate(A, Steps, steps="1,2").value == pytest.approx(30 / 128)
    with pytest.raises(st.InputError, match="a list of whole numbers at least 0"):
        Steps(steps=[1, -1])
