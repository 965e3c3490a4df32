"""Families, nesting and wording; and plugins that had the new names first."""

import json

import numpy as np
import pytest

import squaretab as st
from squaretab.plugins.registry import default_registry
from squaretab_measures import DivergenceMeasure, GeometricDivergenceMeasure
from support import A_TEXT, NET_SHIFT, TABLES, A, codes, net_shift

NEWER_COEFFICIENTS = ("gwet_ac", "scott_pi", "brennan_prediger")
BARE = {"intervals": [], "models": [], "tests": []}


def infos(measures=None, **keys):
    return {info.name: info for info in st.analyse(A, measures, **BARE, **keys).measures}


def with_lines(*lines):
    added = "".join(f"    {line}\n" for line in lines)
    return NET_SHIFT.replace("    def value", f"{added}\n    def value")


def test_families_choose_and_order(cli, write):
    assert list(infos(families=["mobility", "agreement"])) == [
        *("shorrocks", "association", "agreement", "kappa", *NEWER_COEFFICIENTS)
    ]
    assert list(infos(["kappa", "phi"], families="agreement")) == [
        "kappa",
        "phi",
        "agreement",
        *NEWER_COEFFICIENTS,
    ]
    write(A_TEXT), write(NET_SHIFT, "p.py")
    run = cli("compute t.csv --plugin p.py --family other --family point_symmetry --format json")
    assert [e["measure"] for e in run.json["estimates"]] == ["net_shift", "phi_ps", "phi_ds"]
    assert "Did you mean 'margins'" in cli("compute t.csv --family margin").err
    assert "line 2" in cli("run", write("tables: t.csv\nfamilies: [margin]", "a.yaml")).err
    run = cli("run", write("tables: t.csv\nfamilies: agreement\nintervals: wald", "a.yaml"))
    assert "kappa" in run.out and "phi_s" not in run.out


def test_the_list_is_grouped_by_family(cli, write):
    blocks = cli("measures --plugin", write(NET_SHIFT, "p.py")).out.split("\n\n")[1:]
    listed = [[line.split()[0] for line in block.splitlines()] for block in blocks]
    assert [names[0].strip("[]") for names in listed] == [
        *("symmetry", "point_symmetry", "margins", "agreement", "mobility", "other", "for")
    ]
    assert listed[0][-2:] == ["cohen_g", "skew_association"] and listed[-2][1:] == ["net_shift"]


@pytest.mark.parametrize("name", ["family", "wording", "rescales", "gives_way"])
@pytest.mark.parametrize(
    "own",
    [
        'st.Parameter("a", choices=["a", "b"])',
        "st.Parameter(2)",
        "{'x': np.ones(2)}",
        "lambda self, x: x",
        "property(lambda self: 1 / 0)",
    ],
)
def test_a_plugin_keeps_its_own_use_of_a_traits_name(cli, write, name, own):
    plugin = write(with_lines(f"{name} = {own}"), "p.py")
    run = cli("compute -m net_shift --strict --format json --plugin", plugin, write(A_TEXT))
    assert (run.code, run.err) == (0, "")
    assert run.json["estimates"][0]["value"] == pytest.approx(22 / 38)
    assert run.json["measures"][0]["family"] == "other"


def test_a_mixins_attribute_is_not_hidden():
    class Mixin:
        family = st.Parameter(3)

    class Mine(net_shift(), Mixin):
        pass

    assert st.estimate(A, Mine(), family=4).params == {"family": 4}


def test_a_faulty_trait_is_reported(cli, write):
    source = with_lines("wording = property(lambda self: st.Wording(marks=[(1, 'a'), (0, 'b')]))")
    assert "rising order" in cli("plugins --plugin", write(source, "p.py")).out


EARLIER = (
    with_lines("weights = st.Parameter(1)").replace("net_shift", "kappa")
    + """
class Mine(st.Fitter):
    model = NetShift.model
    def fit(self, counts):
        return st.Solution(expected=counts, df=7)

class First(NetShift):
    name = "first"

@st.hookimpl
def squaretab_models(): return [Mine]
@st.hookimpl
def squaretab_measures(): return [First, NetShift]
"""
)


def test_later_built_ins_give_way(cli, write):
    write(EARLIER, "p.py"), write(A_TEXT)
    run = cli("compute t.csv --plugin p.py --strict --model global_symmetry --format json")
    assert (run.code, run.err) == (0, "")
    *rest, first, kappa = run.json["estimates"]
    assert (first["measure"], kappa["measure"]) == ("first", "kappa")
    assert kappa["value"] == pytest.approx(22 / 38) and run.json["fits"][0]["df"] == 7
    assert "kappa" not in [e["measure"] for e in rest]
    (note,) = (note for note in run.json["notes"] if note["code"] == "name_taken")
    assert "measure kappa and model global_symmetry" in note["message"] and not note["warning"]
    for command in ("plugins", "measures"):
        run = cli(f"{command} --strict --plugin p.py")
        assert run.code == 0 and "built-in" in run.out
    assert (
        cli(
            "check kappa --strict --plugin", write(NET_SHIFT.replace("net_shift", "kappa"), "q.py")
        ).code
        == 0
    )


def test_a_value_for_a_third_partys_parameter_is_not_refused_by_a_later_built_in(write):
    plugin = write(with_lines("weights = st.Parameter(1)"), "p.py")
    found = infos(plugins=plugin, params={"weights": 2})
    assert (found["net_shift"].params, found["kappa"].params) == (
        {"weights": 2},
        {"weights": "none"},
    )
    with pytest.raises(st.InputError, match="one of none"):
        infos(params={"weights": 2})


def test_a_model_gets_the_nesting_of_its_name():
    class Old(net_shift()):
        model = st.Model("symmetry", "In my own words.")

    class New(net_shift()):
        name, model = "new", st.Model("new", "Wider.", implied_by="conditional_symmetry")

    old, new = (info.model for info in infos([Old, New]).values())
    assert old.description == "In my own words." and old.implied_by == ("double_symmetry",)
    assert [(d.allowing, d.forbidding) for d in old.decompositions] == [
        ("quasi_symmetry", "marginal_homogeneity"),
        ("conditional_symmetry", "global_symmetry"),
    ]
    assert new.implied_by == ("conditional_symmetry", "double_symmetry", "symmetry")


def test_the_declared_nesting_is_true():
    registry = default_registry()
    fitters, counts = registry.all("model"), TABLES["japan_1955"]
    for name, fitter in fitters.items():
        on_model, wider = st.fit(counts, name).expected, registry.nested(fitter.model).implies
        for other in fitters:  # and between fitted models, none is missing
            assert (st.fit(on_model, other).g2 < 1e-6) == (other in (name, *wider)), (name, other)
        for measure in registry.all("measure").values():
            if measure.model and measure.model.name in wider:
                value = measure.value(on_model / on_model.sum())
                assert value == pytest.approx(measure.null_value, abs=1e-6), (name, measure)


@pytest.mark.parametrize("lam", [0, -0.5, 2])
@pytest.mark.parametrize("larger", [50, 55, 84, 100])
def test_a_table_whose_pairs_all_split_alike_is_told_that_split(larger, lam):
    counts = np.triu(np.full((4, 4), larger)) + np.tril(np.full((4, 4), 100 - larger), -1)
    found = st.analyse(
        counts, ["phi_s", "phi_cum", "cohen_g", "matusita"], params={"lam": lam}, **BARE
    )
    for info, estimate in zip(found.measures, found.estimates, strict=True):
        assert info.wording.mark(estimate.value) == f"{larger} to {100 - larger}"
        assert (estimate.value < info.wording.slight) == (larger < 60)


def test_descriptions_are_stored(tmp_path):
    st.analyse(A, **BARE).save(path := tmp_path / "a.json")
    found = {info.name: info for info in st.load(path).measures}
    assert found == infos()
    kappa, gamma = found["kappa"], found["gamma"]
    assert "beyond chance" in kappa.finding_for(1) and "beyond" not in kappa.finding_for(-1)
    assert (kappa.wording.mark(0.208), kappa.wording.mark(-0.2)) == ("21%", "")
    assert (gamma.rescales.measure, gamma.rescales.factor) == ("phi_dps", gamma.bounds[1])
    assert [name for name, info in found.items() if info.describes_only] == [
        "agreement",
        *NEWER_COEFFICIENTS,
    ]
    assert (found["shorrocks"].bounds, found["shorrocks"].bounds_vary) == ((0, 2), True)
    assert "unconfirmed" not in json.dumps([info.references for info in found.values()])


def test_a_plugin_may_rescale_a_built_in():
    class Percent(net_shift()):
        bounds, rescales = (-100, 100), st.Rescaling("net_change", 100)

        def value(self, p):
            return 100 * np.triu(p - p.T).sum()

    own, base = (st.estimate(A, m, interval="calibrated") for m in (Percent, "net_change"))
    assert (own.low, own.high) == pytest.approx((100 * base.low, 100 * base.high))
    assert infos(Percent)["net_shift"].rescales.measure == "net_change"
    Percent.rescales = st.Rescaling("not_installed", 100)
    assert infos(Percent)["net_shift"].rescales is None


def test_every_built_in_formula_can_be_typeset():
    from matplotlib.mathtext import MathTextParser

    found = [*infos().values()]
    lines = {line for info in found for line in info.formula}
    lines |= {*DivergenceMeasure.formula, *GeometricDivergenceMeasure.formula}
    assert all(info.formula for info in found)
    assert all(MathTextParser("path").parse(f"${line}$").width > 0 for line in lines)


def test_bounds_that_widen_with_the_size():
    class Steps(st.Measure):
        name, model = "steps", None

        def bounds(self, r):
            return 0, r - 1

        def value(self, p):
            return (p * abs(np.subtract(*np.indices(p.shape)))).sum()

    found = st.estimate([[0, 0, 4], [0, 0, 0], [3, 0, 0]], Steps)
    assert (found.value, found.bounds, "boundary" in codes(found)) == (2, (0, 2), True)
    assert infos(Steps)["steps"].bounds == (0, None)


def test_results_have_a_one_line_repr():
    table = st.Table(A, name="Pi\nlot")
    assert repr(st.estimate(table, "phi_s", interval=[])) == (
        "<Estimate phi_s lam=0 on Pi lot: value=0.3064 se=0.1152; notes: zero_cell>"
    )
    assert repr(st.estimate(A, "association")).endswith(": undefined>")
    simulation = st.simulate(A, "phi", replicates=5)
    results = [
        *(st.compare(A, table, what) for what in ("phi", ["phi_s", "phi"])),
        *(st.fit(A, "symmetry"), st.run_test(A, "mirror_pairs"), st.joint(A, ["phi_s", "phi"])),
        *(st.estimate_many([A] * 99, "phi"), simulation, *simulation),
    ]
    for result in results:
        assert repr(result).startswith(f"<{type(result).__name__}")
        assert "\n" not in repr(result) and len(repr(result)) < 130


def test_a_measure_without_a_docstring_inherits_no_summary():
    class Bare(DivergenceMeasure):
        name, model = "bare", st.Model("symmetry", "Mirror cells are equal.")

        def groups(self, p):
            return [(p[0, 1], p[1, 0])]

    analysis = st.analyse([[5, 3], [1, 5]], Bare(), models=[], tests=[], intervals="wald")
    assert analysis.measures[0].summary == ""
