"""What users wrote or stored with a release keeps working.

fixtures/format1 is from 98cb945, with a later survey, and fixtures/b88dae4 from that release.
Never edit or regenerate these files: a test that fails here is a broken promise.
"""

import json
import shutil
from pathlib import Path

import pytest

import squaretab as st
from public_interface import public_interface
from squaretab.plugins.registry import default_registry
from support import FURTHER, LATEST, ROOT

FIXTURES = ROOT / "tests/fixtures"
RELEASE = FIXTURES / "b88dae4"


def test_released_names_arguments_attributes_and_flags_stay():
    today = public_interface()
    lost = set()
    for path in (FIXTURES / "format1/interface.json", RELEASE / "interface.json"):
        for name, facts in json.loads(path.read_bytes()).items():
            lost |= {f"{name}: {fact}" for fact in facts if fact not in today.get(name, ())}
    assert sorted(lost) == []


def contains(new, old):
    """A later format may add keys, but loses and changes nothing."""
    if isinstance(old, dict):
        return all(key in new and contains(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old


def test_format_1_opens_whole(cli):
    folder = shutil.copytree(FIXTURES / "format1", Path("old"))
    stored = st.load(folder / "results.json")
    assert contains(
        json.loads(stored.to_json()), json.loads((folder / "results.json").read_bytes())
    )
    stored.save("r.html")
    assert "As many move one way" in Path("r.html").read_text("utf-8")  # its plugin is absent

    assert cli("run old/analysis.yaml").code == 0
    again = st.load("old/out/results.json")
    assert again.settings.report == stored.settings.report
    tables_then = json.loads((folder / "results.json").read_bytes())["tables"]
    for note in (note for table in tables_then for note in table["notes"]):
        del note["message"]  # a new run may word it better
    assert contains(json.loads(again.to_json())["tables"], tables_then)
    built_in = [e for e in stored.estimates if e.plugin.name == "squaretab"]
    assert [e.value for e in again.estimates if e.measure not in FURTHER + LATEST] == pytest.approx(
        [e.value for e in built_in]
    )


def test_format_1_with_a_design_and_findings_opens_whole(cli):
    folder = shutil.copytree(FIXTURES / "format1/survey", Path("old"))
    then = json.loads((folder / "results.json").read_bytes())
    stored = st.load(folder / "results.json")
    assert contains(json.loads(stored.to_json()), then)
    assert {f.claim for f in stored.findings if f.established} >= {"departure", "trend"}
    for table in stored.tables:
        (kept,) = (e for e in stored.estimates if (e.table, e.measure) == (table.name, "phi_s"))
        assert (st.estimate(table, "phi_s").se, kept.df) == (pytest.approx(kept.se), 30)
    stored.save("r.html")
    assert "32 clusters in 2 strata" in Path("r.html").read_text("utf-8")

    assert cli("run old/analysis.yaml").code == 0
    for field in ("value", "se"):
        estimates = st.load("old/out/results.json").estimates
        found = [getattr(e, field) for e in estimates if e.measure not in LATEST]
        assert found == pytest.approx([e[field] for e in then["estimates"]])


@pytest.mark.parametrize("name", ["every_hook", "namesakes", "series", "North"])
@pytest.mark.usefixtures("pango")
@pytest.mark.filterwarnings("ignore:The Word file has no logo")  # it is SVG
def test_stored_results_open_whole_and_render_in_every_format(name, tmp_path):
    path = RELEASE / f"results/{name}.json"
    analysis = st.load(path)
    assert contains(json.loads(analysis.to_json()), json.loads(path.read_bytes()))
    analysis.save(*(tmp_path / f"r.{extension}" for extension in default_registry().all("format")))
    assert st.load(tmp_path / "r.json") == analysis
    digits = f"{abs(analysis.estimates[0].value):.3f}"
    for extension in ("html", "md", "tex"):
        assert digits in (tmp_path / f"r.{extension}").read_text("utf-8")


# For each kind of result: the keys that say which it is, and the numbers that must not change.
# Calibrated limits, verdicts and wording may improve.
KEPT = {
    "tables": (["name", "categories", "counts"], ["n"]),
    "estimates": (["table", "measure", "params", "status"], ["value", "se", "df"]),
    "regions": (["table", "measures", "params"], ["value"]),
    "differences": (["table", "other", "measure", "params"], ["value", "se"]),
    "fits": (["table", "model"], ["g2", "x2", "df", "pvalue"]),
    "tests": (["table", "test"], ["statistic", "df", "pvalue"]),
}


def assert_same_numbers(again, stored):
    later = set(LATEST) - {info["name"] for info in stored["measures"]}  # they join their families
    for kind in ("estimates", "differences", "trends"):
        again[kind] = [result for result in again[kind] if result["measure"] not in later]
    for kind, (identity, numbers) in KEPT.items():
        for new, old in zip(again[kind], stored[kind], strict=True):
            assert [new[key] for key in identity] == [old[key] for key in identity]
            for key in numbers:
                assert new[key] == pytest.approx(old[key]), (kind, key, old)
            if "wald" in old.get("intervals", ()):
                assert new["intervals"]["wald"] == pytest.approx(old["intervals"]["wald"])
    assert again["comparisons"]["positions"] == stored["comparisons"]["positions"]
    assert [t["measure"] for t in again["trends"]] == [t["measure"] for t in stored["trends"]]


@pytest.mark.parametrize(
    ("command", "outputs"),
    [
        ("every_hook.yaml --plugin old/every_hook.py", ["every_hook"]),
        ("namesakes.yaml --plugin old/namesakes.py", ["namesakes"]),
        ("series.yaml", ["series"]),
        ("nightly.yaml", ["North", "South"]),
    ],
)
def test_stored_analyses_rerun_to_the_same_numbers(cli, command, outputs):
    shutil.copytree(RELEASE, "old")
    run = cli(f"run old/{command} --strict")
    assert run.code == 0, run.err
    for name in outputs:
        again = json.loads(Path(f"old/out/{name}.json").read_bytes())
        stored = json.loads(Path(f"old/results/{name}.json").read_bytes())
        assert_same_numbers(again, stored)
        for key in ("logo", "brief"):
            assert again["settings"]["report"][key] == stored["settings"]["report"][key]


def test_a_released_plugins_writer_and_figures(write):
    choices = {"models": "neighbour_symmetry", "tests": [], "intervals": "wald"}
    counts = [[20, 14, 5], [3, 30, 19], [2, 5, 40]]
    analysis = st.analyse(counts, "net_steps", plugins=RELEASE / "every_hook.py", **choices)
    analysis.save("r.steps")
    assert "net_steps c=1  0.181" in Path("r.steps").read_text()  # (14 + 19 - 3 - 5) / 138
    assert "Sample sizes" in analysis.figures()


def test_a_released_plugins_names_and_parameters_stay_its_own_in_a_default_run(cli, write):
    """Beside all the built-ins, some of which take the same names or parameters."""
    write("20,14,15\n3,30,19\n2,5,40\n")
    parameters = "-p scores=1,3 -p unit=percent -p study=2 -p interval=2 -p diagonal=skipped"
    command = f"compute t.csv {parameters} --model all --test all --format json --strict --plugin"
    run = cli(command, RELEASE / "namesakes.py")
    assert run.code == 0, run.err

    def numbers(kind, key, name, number):
        return [result[number] for result in run.json[kind] if result[key] == name]

    assert numbers("estimates", "measure", "recall", "value") == pytest.approx([100 * 20 / 148 / 2])
    corners = (15 - 2) / 148 / 2
    assert numbers("estimates", "measure", "gwet_ac", "value") == pytest.approx(
        [corners, 3 * corners]
    )
    assert numbers("fits", "model", "unidiff", "df") == [2]
    assert numbers("fits", "model", "uniform_association", "df") == [8]
    assert numbers("tests", "test", "mcnemar", "statistic") == pytest.approx([12**2 / 17])
