"""Results for each category: values, intervals, designs, plugins and outputs."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import squaretab as st
from squaretab.testing import checks
from support import A_TEXT, NET_SHIFT, A, codes, message, standard_records
from surveys import Clusters, table_of

BARE = {"models": [], "tests": []}
FEW = st.Table([[5, 0, 0], [3, 9, 0], [0, 0, 0]], ["cat", "dog", "ship"], scale="nominal")
PLUGIN = '''
import numpy as np
import squaretab as st


class Kept(st.CategoryMeasure):
    """A power of the share of a row that is on the diagonal."""

    name, bounds, needs_order = "kept", (0, 1), False
    power = st.Parameter(1, above=0)

    def value(self, p):
        return (np.diag(p) / p.sum(axis=1)) ** self.power


@st.hookimpl
def squaretab_measures():
    return [Kept]
'''
namespace = {"__name__": "notebook"}
exec(PLUGIN, namespace)
Kept = namespace["Kept"]


@pytest.mark.parametrize(("table", "name", "options", "expected"), standard_records("F"))
def test_values_from_scikit_learn_and_survey(table, name, options, expected):
    estimates = st.estimate_categories(table, name)
    assert [each.value for each in estimates] == pytest.approx(expected["value"], abs=1e-9)
    assert [each.se or 0 for each in estimates] == pytest.approx(expected["se"], abs=1e-9)


def limits(table, name, **options):
    estimates = st.estimate_categories(table, name, interval="calibrated", **options)
    return [each.intervals["calibrated"] for each in estimates]


def test_shares_have_clopper_and_pearsons_limits_at_0_and_1_too():
    def exact(k, n):
        return np.array(binomtest(k, n).proportion_ci(0.9))

    assert limits(FEW, "recall", level=0.9)[:2] == [
        pytest.approx(exact(5, 5)),
        pytest.approx(exact(9, 12)),
    ]
    assert limits([[0, 4], [1, 7]], "precision", level=0.9)[0] == pytest.approx(exact(0, 1))
    jaccard = exact(5, 8)
    assert limits(FEW, "specific_agreement", level=0.9)[0] == pytest.approx(
        2 * jaccard / (1 + jaccard)
    )


def test_with_two_categories_the_change_is_the_net_change():
    net = st.estimate([[59, 6], [16, 80]], "net_change", interval="calibrated")
    first, second = limits([[59, 6], [16, 80]], "category_change")
    assert second == pytest.approx((net.low, net.high))
    assert first == pytest.approx((-net.high, -net.low))


@pytest.mark.parametrize("measure", ["recall", Kept])
def test_a_perfect_category_has_no_interval_of_width_0_and_an_empty_one_no_value(measure):
    methods = ["calibrated", "wald", "bootstrap"]
    cat, dog, ship = st.estimate_categories(FEW, measure, interval=methods)
    assert (cat.value, cat.se, cat.high) == (1, None, 1) and 0.4 < cat.low < 0.6
    assert cat.intervals["wald"] is cat.intervals["bootstrap"] is None
    assert dog.status == "ok" and "undefined" not in codes(dog)
    assert (ship.category, ship.status, ship.value) == ("ship", "undefined", None)
    assert measure is Kept or "row is empty for ship" in message(ship, "undefined")


def test_under_a_design_the_error_is_that_of_an_ordinary_measure():
    class SecondRecall(st.Measure):
        name, bounds, model = "second", (0, 1), None

        def value(self, p):
            return p[1, 1] / p[1].sum()

    table = Clusters(20, 20).sample(np.random.default_rng(0), np.divide(A, 128))
    ordinary = st.estimate(table, SecondRecall)
    for measure in ("recall", Kept):
        own = st.estimate_categories(table, measure, interval=["wald", "calibrated"])[1]
        assert (own.value, own.se, own.df) == pytest.approx((ordinary.value, ordinary.se, 19))
        low, high = own.intervals["calibrated"]
        assert 0.9 < (high - low) / (ordinary.high - ordinary.low) < 1.5


@pytest.mark.parametrize("weight", [0.01, 100])
def test_a_categorys_weight_does_not_change_how_few_its_cases_are(weight):
    cell = np.repeat([0, 2, 3], [5, 40, 400])
    table = table_of(2, cell, np.where(cell == 0, weight, 1.0))
    assert limits(table, "recall")[0] == pytest.approx((0.025 ** (1 / 5), 1), abs=0.01)


@pytest.mark.parametrize("measure", ["category_change", "recall"])
def test_two_clusters_give_a_wide_interval_and_no_failure(measure):
    cell = np.repeat([0, 1, 2, 3, 0, 1, 2, 3], [9, 4, 1, 8, 7, 1, 3, 9])
    table = table_of(2, cell, np.ones(42), np.repeat([0, 1], [22, 20]))
    low, high = limits(table, measure)[0]
    assert high - low > 0.9


def test_a_map_sampled_by_class_may_have_missed_the_rare_class_in_the_large_one():
    """50 points in each mapped class. One of 99% of the area could hold as much again."""
    cell = np.repeat([0, 1, 3], [50, 5, 45])
    table = table_of(2, cell, np.where(cell == 0, 99, 1.0))
    assert limits(table, "recall")[1][0] < 0.5
    assert limits(table, "precision")[1] == pytest.approx(
        binomtest(45, 50).proportion_ci(), abs=0.01
    )


def test_amounts_have_values_and_no_errors(cli, write):
    run = cli("compute --cells amounts -m category_change --format json", write("2.5,4\n1.5,12\n"))
    first, _ = run.json["category_estimates"]
    assert (first["value"], first["se"]) == (pytest.approx(-2.5 / 20), None)
    assert not any(first["intervals"].values())


def test_they_are_computed_only_when_named(cli, write):
    write(A_TEXT), write(PLUGIN, "p.py")
    for options in ("", "-m all", "--family agreement"):
        run = cli(f"compute t.csv --plugin p.py --format json {options}")
        assert run.json["category_estimates"] == []
    run = cli("compute t.csv --plugin p.py -m kept -p power=1,2 --format json")
    assert run.json["estimates"] == []
    rows = [
        (e["params"]["power"], e["category"], e["value"]) for e in run.json["category_estimates"]
    ]
    assert rows[2:4] == [(1, "3", pytest.approx(40 / 45)), (2, "1", pytest.approx((20 / 35) ** 2))]
    assert "kept" in cli("measures --plugin p.py").out.split("[for each category")[1]


def test_each_kind_of_measure_points_to_its_own_function():
    for function in (st.estimate, st.estimate_many, st.simulate):
        with pytest.raises(st.InputError, match="estimate_categories"):
            function(A, "recall")
    with pytest.raises(st.InputError, match="whole table"):
        st.analyse(A, joint=[["recall", "kappa"]])
    with pytest.raises(st.InputError, match=r"Use st\.estimate\."):
        st.estimate_categories(A, "kappa")


@pytest.mark.parametrize("beside", ["", "agreement,"])
def test_every_output_has_them(cli, write, beside):
    write(",cat,dog\ncat,19,4\ndog,1,30\n")
    outputs = "r.json, r.csv, r.txt, r.md, r.html, r.tex, r.xlsx"
    yaml = (
        f"tables: t.csv\nmeasures: [{beside} recall, precision]\nmodels: []\noutputs: [{outputs}]"
    )
    run = cli("run --strict", write(yaml + "\ntests: []", "a.yaml"))
    assert run.code == 0, run.err
    for extension in ("txt", "md", "html", "tex"):
        assert "0.826" in Path(f"r.{extension}").read_text("utf-8")  # 19 / 23
    last = list(csv.DictReader(io.StringIO(Path("r.csv").read_text("utf-8"))))[-1]
    assert (last["measure"], last["category"], float(last["value"])) == (
        "precision",
        "dog",
        30 / 34,
    )
    loaded = st.load("r.json")
    assert loaded.to_frame("category_estimates")["category"].tolist() == ["cat", "dog"] * 2
    assert loaded.finding(loaded.category_estimates[0]) is None


def test_a_name_is_shared_between_the_kinds(cli, write):
    write(A_TEXT)
    for plugin, name, key in [
        (NET_SHIFT.replace("net_shift", "recall"), "recall", "estimates"),
        (PLUGIN.replace("kept", "gwet_ac"), "gwet_ac", "category_estimates"),
    ]:
        run = cli(f"compute t.csv -m {name} --strict --format json --plugin", write(plugin, "p.py"))
        assert run.code == 0 and run.json[key][0]["plugin"]["name"] == "p.py"
        assert [note["code"] for note in run.json["notes"]] == ["name_taken"]


class OneNumber(Kept):
    def value(self, p):
        return np.trace(p)


def test_a_faulty_plugin_costs_only_its_own_results():
    with pytest.warns(st.SquaretabWarning, match=r"shape \(\), not shape \(3,\)"):
        analysis = st.analyse(A, [OneNumber, "recall"], intervals="wald", **BARE)
    assert [each.status for each in analysis.category_estimates] == ["failed"] * 3 + ["ok"] * 3


class LastTooLarge(Kept):
    def value(self, p):
        return super().value(p) + (np.arange(len(p)) == len(p) - 1)


class Transposed(Kept):
    def gradient(self, p):
        return np.einsum("ki,kj->kji", np.eye(len(p)), np.eye(len(p)) - self.value(p)[:, None])


class Sorted(Kept):
    def value(self, p):
        return np.sort(super().value(p))


class LargestRival(Kept):
    one_against_rest = True

    def value(self, p):
        return (p - np.diag(np.diag(p))).max(axis=1)


@pytest.mark.parametrize(
    ("faulty", "name"),
    [
        (LastTooLarge, "bounds"),
        (Transposed, "gradient"),
        (Sorted, "permutation"),
        (LargestRival, "one_against_rest"),
    ],
)
def test_the_kit_catches_each_fault(faulty, name):
    (check,) = (check for check in checks(faulty) if check.name == name)
    with pytest.raises(AssertionError, match=name):
        check()


@pytest.mark.parametrize("measure", ["category_change", "specific_agreement", Kept])
def test_the_kit_passes_sound_ones(measure):
    for check in checks(measure):
        check()
