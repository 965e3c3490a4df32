import csv
import importlib.util
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

import squaretab as st
from squaretab.cli import paths
from squaretab.cli.main import cli as commands
from squaretab.cli.main import invoke
from support import A_TEXT, ALL_MEASURES, CATEGORY_MEASURES, FURTHER, LATEST, A, process

QUICK = "-m phi --interval wald --model none --test none"


def test_json(cli, write):
    found = cli(
        "compute --format json -p lam=-0.5,0 --model symmetry --test bowker", write(A_TEXT)
    ).json
    assert found["format"] == 1
    assert {"name": "t", "categories": ["1", "2", "3"], "counts": A, "n": 128}.items() <= found[
        "tables"
    ][0].items()
    assert len(found["estimates"]) == 21 + len(FURTHER + LATEST)
    second = found["estimates"][1]
    assert (second["measure"], second["params"], second["status"]) == ("phi_s", {"lam": 0}, "ok")
    assert second["intervals"] == {"wald": pytest.approx([0.080620, 0.532164], abs=2e-6)}
    assert [region["params"] for region in found["regions"]] == [
        [{"lam": -0.5}] * 2,
        [{"lam": 0}] * 2,
    ]
    assert (found["fits"][0]["df"], found["tests"][0]["statistic"]) == (
        3,
        pytest.approx(49 / 13 + 10),
    )


def test_csv_is_tidy_and_inert(cli, write):
    run = cli("compute --format csv", write(A_TEXT, "=A1.csv"))
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert [row["measure"] for row in rows] == ALL_MEASURES
    assert (rows[1]["table"], float(rows[1]["value"])) == (
        "'=A1",
        pytest.approx(-0.743294, abs=1e-6),
    )


def test_one_undefined_measure_does_not_stop_the_rest(cli, write):
    run = cli("compute", write("5,3,1\n0,5,2\n0,0,5\n"), write(A_TEXT, "other/t.csv"))
    assert run.code == 0
    assert all(
        word in run.out for word in ("undefined", "0.3064", "other/t", "[boundary]", "[bias]")
    )


def test_negative_labels_as_options(cli, write):
    path = write("x,y\n-1,0\n0,-1\n-1,-1\n-9,0\n")
    assert cli("compute --order -1,0 --missing -9 --format json", path).json["tables"][0]["n"] == 3


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("compute none.csv", "no such file"),
        ("compute .", "Cannot read"),
        ("compute t.csv -m gama", "Did you mean 'gamma'"),
        ("compute t.csv -p lam=-1", "above -1"),
        ("compute t.csv -p lam", "NAME=VALUE"),
        ("compute t.csv -p lamb=1", "Did you mean 'lam'"),
        ("compute t.csv -m phi -p lam=1", "No chosen measure"),
        ("compute t.csv --level 95", "between 0 and 1"),
        ("compute t.csv --interval boot", "bootstrap"),
        ("compute t.csv --jobs 0", "jobs"),
        ("compute t.csv --seed -1", "seed"),
        ("compute t.csv --encoding nope", "encoding"),
        ("compute t.csv --plugin none.py", "none.py"),
        ("compute t.csv --fromat json", "--format"),
        ("report t.csv -o r.pfd", "Did you mean '.pdf'"),
        ("report t.csv -o t.csv", "one of the inputs"),
        ("simulate t.csv --n many", "whole numbers"),
        ("measures gama", "Did you mean 'gamma'"),
    ],
)
def test_bad_input(cli, write, command, words):
    path = write(A_TEXT)
    run = cli(command)
    assert (run.code, run.out, path.read_text()) == (2, "", A_TEXT)
    assert words in run.err


@pytest.mark.parametrize("command", ["show", "compute", "report", "simulate"])
def test_help_has_every_option_described_under_a_heading(cli, command):
    _, *groups, other = re.split(r"^\S.*:\n", cli(f"{command} --help").out, flags=re.M)
    flags = [re.findall(r"^  (?:-\w, )?(--[\w-]+)", group, re.M) for group in groups]
    options = [each for each in commands.commands[command].params if each.opts[0][0] == "-"]
    assert sorted(flag for group in flags for flag in group) == sorted(o.opts[-1] for o in options)
    assert max(map(len, flags)) <= 12 and other.split()[:2] == ["-h,", "--help"]
    assert all(option.help for option in options)


def test_on_windows_only_input_paths_are_expanded(write, monkeypatch):
    monkeypatch.setattr(paths, "SHELL_EXPANDS", False)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setenv("OUT", "out")
    records = "a,b,rep1,rep2\n1,2,1,2\n2,1,2,1\n1,1,1,1\n1,2,0,1\n"
    for name in ("wave2.csv", "wave1.csv", "t[1].csv", "t1.csv", "report.pdf"):
        write(records, name)
    command = f"squaretab report wave*.csv t[1].csv {QUICK} --title * -o $OUT/r.json --rows a"
    design = "--columns b --replicate-weights rep* --replicate-method jk1"
    monkeypatch.setattr(sys, "argv", f"{command} {design}".split())
    assert invoke() == 0
    analysis = st.load("out/r.json")
    assert [table.name for table in analysis.tables] == ["wave1", "wave2", "t[1]"]
    assert (analysis.settings.report.title, analysis.estimates[0].df) == ("*", 1)


def test_listing_measures(cli):
    listed = [line.split()[0] for line in cli("measures").out.splitlines()[1:] if line]
    assert sorted(name for name in listed if name[0] != "[") == sorted(
        ALL_MEASURES + CATEGORY_MEASURES
    )
    assert "d = 0.999, a number above 0.5 and at most 1" in cli("measures gamma").out
    assert cli("measures phi --format json").json["measures"][0]["bounds"] == [-1, 1]


def test_simulate(cli, write):
    command = "simulate -m phi -m tau --n 50,200 --replicates 500"
    rows = cli(f"{command} --format json", write(A_TEXT)).json["simulations"]
    assert [(row["measure"], row["n"]) for row in rows] == [
        ("phi", 50),
        ("tau", 50),
        ("phi", 200),
        ("tau", 200),
    ]
    assert rows[0]["truth"] == pytest.approx(-0.743294, abs=1e-6)
    assert "-0.7433" in cli(f"{command} t.csv").out
    assert "coverage_se" in cli(f"{command} t.csv --format csv").out


def test_an_input_is_not_overwritten_through_a_link(write):
    Path("link.csv").symlink_to(write(A_TEXT))
    with pytest.raises(st.InputError, match="inputs"):
        st.analyse("t.csv", "phi", intervals="wald").save("link.csv")


WRITER = (
    "import squaretab as st\n@st.hookimpl\n"
    "def squaretab_writers(): return [st.Writer('.x', lambda a: 1 / 0)]"
)


@pytest.mark.parametrize("second", ["t.csv/r.json", "r.x", "folder.json"])
def test_a_failure_leaves_the_old_report(cli, write, second):
    old = write("last night", "r.csv")
    write(A_TEXT), write(WRITER, "p.py"), Path("folder.json").mkdir()
    before = set(Path().iterdir())
    run = cli(f"report t.csv {QUICK} --plugin p.py -o r.csv -o {second}")
    assert (run.code, old.read_text(), set(Path().iterdir())) == (1, "last night", before)
    assert second in run.err


def test_a_full_disk_leaves_nothing_half_written(cli, write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    old = write("last night", "out/r.json")
    monkeypatch.setattr(os, "fsync", full)
    run = cli(f"report {QUICK} -o out/r.json", write(A_TEXT))
    assert (run.code, list(Path("out").iterdir()), old.read_text()) == (1, [old], "last night")


def test_without_pango_everything_but_pdf_works(write):
    write("print('advice')\nraise OSError('cannot load library libpango')", "site/weasyprint.py")
    outputs = ["-o", "new/r.pdf", "-o", "new/r.json"]
    done = process(
        "report", write(A_TEXT), *QUICK.split(), *outputs, env=os.environ | {"PYTHONPATH": "site"}
    )
    assert (done.returncode, done.stdout, [p.name for p in Path("new").iterdir()]) == (
        1,
        "",
        ["r.json"],
    )
    assert "install" in done.stderr and "Pango" in done.stderr and "advice" not in done.stderr


LOADED_BY_COMPUTE = """
import sys
before = set(sys.modules)
from squaretab.cli.main import invoke
invoke(["compute", "t.csv"])
print(*set(sys.modules) - before, file=sys.stderr)
"""
# `compute` on a matrix has no use for these, and must start without them.
IMPORTED_ON_USE = """
    squaretab.analysis.analyse squaretab.analysis.load squaretab.analysis.simulation
    squaretab.analysis.workers.dask_cluster squaretab.analysis.yaml_jobs squaretab.findings.decide
    squaretab.inference.intervals.calibrate squaretab.inference.models.fit
    squaretab.inference.models.rao_scott squaretab.reading.records.records
    squaretab.reading.sources.frames squaretab.reading.sources.workbook squaretab.results.stored
    squaretab.testing squaretab_reports.content.page_one squaretab_reports.figures
    asyncio concurrent logging numpy.ma xml
"""


def test_compute_imports_only_what_it_needs(write):
    write(A_TEXT)
    command = [sys.executable, "-c", LOADED_BY_COMPUTE]
    modules = set(
        subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    )
    packages = {name.partition(".")[0] for name in modules if not name.startswith(("_", "cython"))}
    libraries = {name for name in packages - sys.stdlib_module_names if "squaretab" not in name}
    assert libraries == {"click", "numpy", "pluggy"}
    assert modules & set(IMPORTED_ON_USE.split()) == set()
    assert all(map(importlib.util.find_spec, IMPORTED_ON_USE.split()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "not JSON"),
        ("[]", "does not hold"),
        ('{"format": 2, "tables": [], "estimates": []}', "Upgrade"),
        ('{"format": 1, "tables": [{}], "estimates": []}', "tables.0.name"),
    ],
)
def test_loading_a_bad_file(write, text, words):
    with pytest.raises(st.InputError, match=words):
        st.load(write(text, "r.json"))
