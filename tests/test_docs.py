"""The manual's examples run, and it names everything that is public."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import fields

import pytest

import squaretab as st
from squaretab import writing
from squaretab.analysis.yaml_jobs.schema import Document, TableEntry
from squaretab.cli.main import cli as commands
from squaretab.plugins.hooks import Hooks
from squaretab.plugins.registry import default_registry
from squaretab.results.settings import SECTIONS
from squaretab_measures import DivergenceMeasure
from support import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
FENCED = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.M | re.S)


def page(*names):
    return "".join(PAGES[name].read_text("utf-8") for name in names)


@pytest.mark.parametrize("name", [name for name in PAGES if FENCED.search(page(name))])
def test_examples(cli, write, name):
    if name != "plugins.md":  # the tutorial starts in an empty folder
        shutil.copytree(ROOT / "config", "config")
    namespace = {"__name__": "example"}
    for language, file, body in FENCED.findall(page(name)):
        if file:
            write(body, file)
        elif language == "python":
            exec(body, namespace)
        for step in body.split("$ ")[1:] if language == "console" else ():
            command, *expected = step.splitlines()
            program, *arguments = shlex.split(command)
            if program == "squaretab":
                run = cli("", *arguments)
                assert run.code == 0, run.err
                shown = " ".join(run.out.split())
                assert [line for line in expected if " ".join(line.split()) not in shown] == [], (
                    shown
                )
            else:
                start = [sys.executable, "-m", program] if program == "pytest" else [program]
                subprocess.run([*start, *arguments], check=True)


def test_the_example_in_r(write, monkeypatch):
    has_jsonlite = ["Rscript", "-e", "library(jsonlite)"]
    if not shutil.which("Rscript") or subprocess.run(has_jsonlite, check=False).returncode:
        pytest.skip("R with jsonlite is not installed")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    (example,) = (body for kind, _, body in FENCED.findall(page("reference.md")) if kind == "r")
    checks = """
    p <- prop.table(occupationalStatus); chance <- sum(rowSums(p) * colSums(p))
    kappa <- (sum(diag(p)) - chance) / (1 - chance)
    stopifnot(all(counts == occupationalStatus), all.equal(estimates$value[2], kappa),
              all.equal(mean(limits[[2]]), kappa),
              all.equal(results$tests$statistic, unname(mcnemar.test(counts)$statistic)))
    """
    subprocess.run(["Rscript", write(example + checks, "example.R")], check=True)


def test_the_readme_has_a_command_that_runs_for_each_study(cli, write):
    shutil.copytree(ROOT / "config", "config")
    commands = re.findall(r"\| `squaretab (report .*?--study (\w+).*?)` \|", page("README.md"))
    assert [study for _, study in commands] == list(default_registry().all("study"))
    for command, _ in commands:
        run = cli(command, "--fail-on-warning", "--interval", "wald")
        assert run.code == 0, run.err


def test_links_lead_somewhere():
    for name, path in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page(name)):
            file = path.parent / target if target else path
            assert file.exists(), (name, target)
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def public(kind):
    return [name for name in [*vars(kind), *getattr(kind, "__annotations__", ())] if name[0] != "_"]


OPTIONS = [
    p.opts[-1]
    for command in commands.commands.values()
    for p in command.params
    if p.opts[0][0] == "-"
]
PLUGIN_CLASSES = (
    Hooks,
    st.Measure,
    st.Fitter,
    st.HypothesisTest,
    st.Parameter,
    st.Solution,
    st.Outcome,
    st.Model,
    st.Wording,
    DivergenceMeasure,
)


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        (["plugin-reference.md"], [name for kind in PLUGIN_CLASSES for name in public(kind)]),
        (["reference.md", "plugin-reference.md", "writers.md"], [f"st.{n}" for n in st.__all__]),
        (["writers.md"], writing.__all__),
        (["studies.md"], [*public(st.Study), *public(st.Topic), *st.Study.words]),
        (["reference.md", "reading.md", "surveys.md"], [*commands.commands, *OPTIONS]),
        (["reference.md"], [f.name for f in fields(st.Analysis) if f.name[0] != "_"]),
        (["yaml.md"], [*Document.model_fields, *TableEntry.model_fields]),
        (["reports.md"], [*SECTIONS, *(f".{name}" for name in default_registry().all("format"))]),
        (
            ["measures.md", "models.md"],
            [n for k in ("measure", "model", "test") for n in default_registry().all(k)],
        ),
    ],
)
def test_everything_public_is_documented(pages, names):
    code = " ".join(re.findall(r"`([^`]+)`", page(*pages).replace("```", "`")))
    assert [name for name in names if not re.search(rf"(?<!\w){re.escape(name)}\b", code)] == []
