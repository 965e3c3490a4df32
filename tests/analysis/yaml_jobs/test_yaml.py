import json
import os
from pathlib import Path

import jsonschema
import pytest
import yaml

import squaretab as st
from squaretab.analysis.yaml_jobs.schema import json_schema
from support import A_TEXT, CELLS, ROOT, A, lines

PILOT = f"tables:\n  - {{name: Pilot, counts: {A}}}\n"
QUICK = "intervals: wald\nmodels: []\ntests: []\noutputs: [out/r.json]\n"


@pytest.fixture
def analysed(cli, write):
    def analysed(text, name="a.yaml"):
        run = cli("run", write(text, name))
        assert run.code == 0, run.err
        return st.load(Path(name).parent / "out/r.json")

    return analysed


def test_files_globs_grids_and_regions(analysed, write):
    write(A_TEXT, "job[1]/x/t.csv"), write(A_TEXT, "job[1]/y/t.csv")
    write(
        lines([("g", "f", "s", "k"), *((g, *cell) for g in "mw" for cell in CELLS)]),
        "job[1]/panel.csv",
    )
    found = analysed(
        "tables:\n  - '*/t.csv'\n  - {file: panel.csv, rows: f, columns: s, count: k, "
        "by: g, transpose: yes}\n"
        "measures:\n  - phi\n  - gamma: {lam: [-0.4, 1e-3], d: 0.99}\njoint: [[phi, "
        "tau]]\nlevel: 0.9\n" + QUICK,
        "job[1]/a.yaml",
    )
    assert [table.name for table in found.tables] == ["x/t", "y/t", "panel: m", "panel: w"]
    assert [e.params for e in found.estimates[:4]] == [
        {},
        {"lam": -0.4, "d": 0.99},
        {"lam": 0.001, "d": 0.99},
        {"lam": 0},
    ]
    assert (found.estimates[0].value, found.estimates[-4].value) == pytest.approx(
        (-0.743294, 0.743294), abs=1e-6
    )
    assert (found.regions[0].measures, found.regions[0].level) == (("phi", "tau"), 0.9)


def test_labels_stay_as_typed(analysed):
    found = analysed(
        "title: 1955\ndate: 2020-01-02\ntables:\n"
        f"  - &first {{name: NO, counts: {A}, categories: [NO, 1.10, 010]}}\n"
        "  - {<<: *first, name: 1.10, categories: [null, ~, true]}\n" + QUICK
    )
    assert [(t.name, t.categories) for t in found.tables] == [
        ("NO", ("NO", "1.10", "010")),
        ("1.10", ("null", "~", "true")),
    ]
    assert (found.settings.report.title, found.settings.report.date) == ("1955", "2020-01-02")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(analysed, encoding):
    text = (PILOT.replace("Pilot", "Pilôt") + QUICK).replace("\n", "\r\n")
    assert analysed(text.encode(encoding)).tables[0].name == "Pilôt"


def test_yaml_the_command_line_and_python_agree(analysed, cli, write):
    from_yaml = analysed(
        "tables: t.csv\nparams: {lam: [0, 1]}\nmeasures: [tau]\nseed: 4\noutputs: out/r.json\n",
        write(A_TEXT).with_name("a.yaml"),
    )
    cli("report t.csv -m tau -p lam=0,1 --seed 4 -o r.json")
    assert from_yaml == st.load("r.json") == st.analyse("t.csv", {"tau": {"lam": [0, 1]}}, seed=4)


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 10)}]\n" for k in range(1, 12)
)
MISTAKES = {
    "unknown key": (PILOT + "measuers: [phi]\n", ["line 3, measuers", "Did you mean 'measures'"]),
    "misspelt tables": ("tabels: []\n", ["line 1", "Did you mean 'tables'"]),
    "unknown key of a table": (
        "tables:\n  - file: t.csv\n    colums: x\n",
        ["line 3, tables[1].colums", "'columns'"],
    ),
    "no tables": ("title: x\n", ["'tables' is required"]),
    "empty tables": ("tables: []\n", ["at least one"]),
    "repeated key": (PILOT + "seed: 1\nseed: 2\n", ["line 4", "'seed' is repeated"]),
    "tag": (PILOT + "title: !!python/name:os.getcwd ''\n", ["line 3", "tag"]),
    "plain tag": (PILOT + "title: !!str x\n", ["line 3", "tag"]),
    "code": (PILOT + "plugins: [p.py]\n", ["Unknown key 'plugins'"]),
    "later format": ("format: 2\nnovelty: 1\n" + PILOT, ["line 1, format", "Upgrade"]),
    "unknown measure": (
        PILOT + "measures:\n  - phi\n  - gama\n",
        ["line 5, measures[2]", "Did you mean 'gamma'"],
    ),
    "unknown parameter": (
        PILOT + "measures:\n  - tau:\n      lamb: 1\n",
        ["line 5, measures[1].tau.lamb", "'lam'"],
    ),
    "parameter out of range": (
        PILOT + "measures:\n  - tau: {lam: [0, -2]}\n",
        ["line 4", "above -1"],
    ),
    "unknown model": (PILOT + "models: [symetry]\n", ["line 3, models[1]", "'symmetry'"]),
    "unknown interval": (
        PILOT + "intervals: [wlad]\n",
        ["line 3, intervals[1]", "Did you mean 'wald'"],
    ),
    "joint of one": (PILOT + "joint: [[phi]]\n", ["line 3, joint"]),
    "level": (PILOT + "level: 95\n", ["line 3, level", "less than 1"]),
    "seed": (PILOT + "seed: one\n", ["line 3, seed", "'one'"]),
    "output format": (PILOT + "outputs: [r.pfd]\n", ["line 3, outputs[1]", "'.pdf'"]),
    "output is an input": (
        "tables: [t.csv]\noutputs: [./t.csv]\n",
        ["line 2, outputs[1]", "inputs"],
    ),
    "missing file": (
        "tables:\n  - t.csv\n  - tt.csv\n",
        ["line 3, tables[2]", "Did you mean 't.csv'"],
    ),
    "empty glob": ("tables: ['*.xlsx']\n", ["No file matches"]),
    "file and counts": (f"tables: [{{file: t.csv, counts: {A}}}]\n", ["not both"]),
    "negative count": (PILOT.replace("15", "-15"), ["line 2", "row 2, column 3", "negative"]),
    "ragged counts": (PILOT.replace(", 15", ""), ["line 2", "row 2"]),
    "no counts": ("tables: [{counts: []}]\n", ["line 1"]),
    "same name": (PILOT + PILOT[8:], ["line 3", "taken"]),
    "stylesheet": (PILOT + "stylesheet: none.css\n", ["line 3, stylesheet"]),
    "syntax": (PILOT + "title: [a\nseed: 1\n", ["line 4"]),
    "two documents": (PILOT + "---\n" + PILOT, ["second document"]),
    "a list": ("- t.csv\n", ["mapping"]),
    "empty": ("# nothing\n", ["empty"]),
    "too large": (PILOT + "#" * 10**6, ["1 MB"]),
    "too deep": ("tables: " + "[" * 100_000, ["limit of 20"]),
    "alias bomb": (BOMB, ["1,000,000 nodes"]),
    "alias loop": ("tables: &a [*a]\n", ["no anchor"]),
}


@pytest.mark.parametrize(("text", "words"), MISTAKES.values(), ids=MISTAKES)
def test_mistakes(cli, write, text, words):
    write(A_TEXT)
    run = cli("run", write(text, "a.yaml"))
    assert (run.code, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert [word for word in ["a.yaml", *words] if word not in run.err] == [], run.err
    assert sorted(os.listdir()) == ["a.yaml", "t.csv"]  # noqa: PTH208


def test_the_schema_is_current_and_accepts_the_shipped_analyses():
    stored = json.loads((ROOT / "config/analysis.schema.json").read_text())
    assert stored == json.loads(json_schema()), "run: make schema"
    validator = jsonschema.Draft202012Validator(stored)
    validator.check_schema(stored)
    for path in [*ROOT.glob("config/*.yaml"), *ROOT.glob("tests/fixtures/**/*.yaml")]:
        validator.validate(yaml.safe_load(path.read_bytes()))
    with pytest.raises(jsonschema.ValidationError):
        validator.validate({"tables": [{"fiel": "x"}]})
