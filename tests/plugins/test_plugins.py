"""Loading, isolation and clashes."""

import json
import os
import threading

import pytest

import squaretab as st
from squaretab.plugins.guard import guarded
from support import A_TEXT, ALL_MEASURES, MEASURES, NET_SHIFT, A, codes, net_shift, process

BODY = "later, earlier ="


def in_value(statement):
    return NET_SHIFT.replace(BODY, f"{statement}\n        {BODY}")


def with_attribute(line):
    return NET_SHIFT.replace("    def value", f"    {line}\n\n    def value")


# The plugin, a word that its warning must have, and its measure's status.
FAULTS = {
    "raises on import": ("raise RuntimeError('boom')", "boom", None),
    "exits on import": ("import sys; sys.exit(3)", "SystemExit", None),
    "syntax error": ("def (", "SyntaxError", None),
    "prints on import": ("print('hello')" + NET_SHIFT, "printed 'hello'", "ok"),
    "raising hook": (NET_SHIFT.replace("[NetShift]", "1 / 0"), "ZeroDivision", None),
    "misspelt hook": (
        NET_SHIFT.replace("_measures", "_mesures"),
        "Did you mean 'squaretab_measures'",
        None,
    ),
    "unmarked hook": (NET_SHIFT.replace("@st.hookimpl", ""), "@st.hookimpl", None),
    "hook with an argument": (NET_SHIFT.replace("measures()", "measures(x)"), "did not load", None),
    "hook returns nothing": (NET_SHIFT.replace("return [NetShift]", "pass"), "None", None),
    "hook returns no list": (NET_SHIFT.replace("[NetShift]", "NetShift"), "not iterable", None),
    "hook returns rubbish": (NET_SHIFT.replace("[NetShift]", "[3]"), "no st.Measure", None),
    "no name": (NET_SHIFT.replace('name = "net_shift"', ""), "`name`", None),
    "no bounds": (NET_SHIFT.replace("bounds =", "limits ="), "`bounds", None),
    "reversed bounds": (NET_SHIFT.replace("-1.0, 1.0", "1, 0"), "low < high", None),
    "no model": (NET_SHIFT.replace("model =", "other ="), "`model", None),
    "no value": (NET_SHIFT.replace("def value", "def valeu"), "`value", None),
    "title is no text": (with_attribute("title = 3"), "`title`", None),
    "bad default": (with_attribute("k = st.Parameter(0, above=1)"), "k must be", None),
    "raises in value": (in_value("raise ValueError('boom')"), "boom", "failed"),
    "exits in value": (in_value("raise SystemExit"), "SystemExit", "failed"),
    "writes to p": (in_value("p[0, 0] = 0"), "read-only", "failed"),
    "wrong shape": (in_value("return p.sum(axis=0)"), "shape (3,)", "failed"),
    "returns None": (in_value("return None"), "NoneType", "failed"),
    "prints in value": (in_value("print('debug')"), "printed 'debug", "failed"),
    "falsely vectorised": (with_attribute("vectorised = True"), "shape", "failed"),
    "wrong gradient shape": (
        with_attribute("def gradient(self, p): return p[0]"),
        "gradient",
        "failed",
    ),
    "bad notes": (
        with_attribute("def notes(self, p, categories): return ['x']"),
        "st.Note",
        "failed",
    ),
}


@pytest.mark.parametrize(("source", "word", "status"), FAULTS.values(), ids=FAULTS)
def test_a_fault_costs_nobody_else_a_result(cli, write, source, word, status):
    write(source, "bad.py"), write(A_TEXT, "a.csv"), write(A_TEXT, "b.csv")
    write(NET_SHIFT.replace("net_shift", "sound"), "good.py")
    command = "compute a.csv b.csv --format json --plugin bad.py --plugin good.py"
    command += " --family symmetry,point_symmetry,other"
    run = cli(command)
    found = {e["measure"]: e for e in run.json["estimates"]}
    assert run.code == 0
    assert all(found[name]["status"] == "ok" for name in MEASURES)
    assert found["sound"]["value"] == pytest.approx(22 / 38)
    assert found.get("net_shift", {}).get("status") == status
    (warning,) = run.err.splitlines()
    assert "bad.py" in warning and word in warning
    strict = "compute a.csv --strict --plugin bad.py --plugin good.py --family other"
    assert cli(strict).code == 1
    assert status == "failed" or word in cli("plugins --plugin bad.py").out


def test_nothing_but_results_reaches_standard_output(write):
    noise = "import atexit, os\nos.write(1, b'raw')\natexit.register(print, 'bye')\n"
    done = process(
        "compute", write(A_TEXT), "--format", "json", "--plugin", write(noise + NET_SHIFT, "p.py")
    )
    assert len(json.loads(done.stdout)["estimates"]) == len(ALL_MEASURES) + 1


def test_another_threads_output_is_left_alone(capsys):
    with guarded():
        (thread := threading.Thread(target=print, args=["mine"])).start()
        thread.join()
    assert capsys.readouterr().out == "mine\n"


def test_in_python_a_failure_is_a_status_and_a_warning():
    class Broken(net_shift()):
        def value(self, p):
            raise KeyError("x")

    with pytest.warns(st.SquaretabWarning, match="net_shift") as caught:
        assert st.estimate(A, Broken()).status == "failed"
        assert st.joint(A, ["phi_s", Broken()]).status == "failed"
        assert [row.status for row in st.simulate(A, [Broken(), "phi"], replicates=9)] == [
            "failed",
            "ok",
        ]
    assert len(caught) == 3


def test_a_value_outside_the_bounds_gets_a_note():
    class Narrow(net_shift()):
        bounds = (0, 0.5)

    found = st.estimate(A, Narrow())
    assert (found.value, "out_of_bounds" in codes(found)) == (pytest.approx(22 / 38), True)


def test_a_built_in_keeps_its_name(cli, write):
    run = cli(
        "compute -m tau --format json --strict --plugin",
        write(NET_SHIFT.replace("net_shift", "tau"), "p.py"),
        write(A_TEXT),
    )
    assert run.json["estimates"][0]["plugin"]["name"] == "squaretab"
    assert run.code == 1 and "squaretab and p.py" in run.err


def install(write, distribution, source):
    module = distribution.replace("-", "_")
    write(source, f"site/{module}.py")
    write(f"Name: {distribution}\nVersion: 2.5\n", f"site/{module}-2.5.dist-info/METADATA")
    write(
        f"[squaretab.plugins.v1]\nmine = {module}\n",
        f"site/{module}-2.5.dist-info/entry_points.txt",
    )


def test_installed_plugins(write):
    install(write, "zeta-two", NET_SHIFT)
    install(write, "a-broken", "raise ImportError('gone')")
    install(write, "sound", NET_SHIFT.replace("net_shift", "sound"))
    install(write, "beta-one", NET_SHIFT)
    done = process(
        "compute", write(A_TEXT), "--format", "json", env=os.environ | {"PYTHONPATH": "site"}
    )
    found = json.loads(done.stdout)
    order = [plugin["distribution"] for plugin in found["plugins"] if plugin["name"] == "mine"]
    assert order == ["a-broken", "beta-one", "sound", "zeta-two"]
    assert [e["measure"] for e in found["estimates"]] == [*ALL_MEASURES, "sound"]
    assert found["estimates"][-1]["plugin"] == {"name": "sound", "version": "2.5"}
    broken, clash = done.stderr.splitlines()
    assert "a-broken" in broken and "beta-one and zeta-two" in clash


EVERYTHING = (
    NET_SHIFT
    + """
from dataclasses import dataclass

@dataclass
class Helper:
    size: "int"

class Uniform(st.Fitter):
    model = st.Model("uniform", "All cells are equal.")
    def fit(self, counts):
        return st.Solution(expected=np.full(counts.shape, counts.mean()), df=counts.size - 1)

class Wrong(Uniform):
    model = st.Model("wrong", "It loses counts.")
    def fit(self, counts):
        return st.Solution(expected=counts / 2, df=1)

class Sign(st.HypothesisTest):
    name, model = "sign", NetShift.model
    def run(self, counts, categories, rng):
        up, down = np.triu(counts, 1).sum(), np.tril(counts, -1).sum()
        return st.Outcome(statistic=(up - down) ** 2 / (up + down), df=np.int64(1))

@st.hookimpl
def squaretab_models(): return [Uniform, Wrong]
@st.hookimpl
def squaretab_tests(): return [Sign]
@st.hookimpl
def squaretab_regions(): return [st.Vector("Ω", ["phi_s", "net_shift"])]
@st.hookimpl
def squaretab_writers(): return [st.Writer(".count", lambda a: b"%d" % len(a.estimates))]
@st.hookimpl
def squaretab_figures(subject): return [("mine", "a figure")]
@st.hookimpl(optionalhook=True)
def squaretab_of_a_later_version(): return []
"""
)


def test_every_hook(write):
    from scipy import stats

    with pytest.warns(st.SquaretabWarning, match="wrong .* add up to n"):
        found = st.analyse(A, plugins=write(EVERYTHING, "p.py"), intervals="wald")
    assert found.fits[-2].x2 == pytest.approx(stats.chisquare(sum(A, [])).statistic)  # noqa: RUF017
    assert found.fits[-1].status == "failed"
    assert found.tests[-1].pvalue == pytest.approx(stats.chisquare([30, 8]).pvalue)
    assert [region.name for region in found.regions] == ["Ψ", "Ω"]
    assert found.figures()["mine"] == "a figure"
    found.save(path := write("", "x.count"))
    assert path.read_text() == str(len(ALL_MEASURES) + 1)


ODD_VALUES = {
    "constant": lambda p: 0.5,
    "always on the model": lambda p: 0.0,
    "outside its bounds": lambda p: 2 + p[0, 1],
    "defined only with a zero": lambda p: p[0, 1] if p.min() == 0 else float("nan"),
    "huge": lambda p: 1e308 * p[0, 1] * 9,
    "a step": lambda p: float(p[0, 1] > p[1, 0]),
    "raises away from the data": lambda p: p[0, 1] / int(p[2, 0] == 0) if p[2, 0] == 0 else [][0],
}


@pytest.mark.filterwarnings("ignore::squaretab.SquaretabWarning")
@pytest.mark.parametrize("formula", ODD_VALUES.values(), ids=ODD_VALUES)
def test_odd_values_do_not_upset_resampling_or_reports(tmp_path, formula):
    class Odd(net_shift()):
        bounds = (0, 1)

        def value(self, p):
            return formula(p)

    methods = ["wald", "loglog", "bootstrap", "calibrated"]
    found = st.analyse(
        [A, A], [Odd(), "phi"], joint=[["net_shift", "phi"]], intervals=methods, models=[], tests=[]
    )
    found.save(tmp_path / "r.json", tmp_path / "r.html")
    odd, sound = found.estimates[:2]
    assert sound.value == pytest.approx(-0.743294, abs=1e-6) and all(
        sound.intervals[m] for m in methods[2:]
    )
    assert odd.intervals["calibrated"] or codes(odd) & {"no_interval", "failed"}
