"""The wheel and the example plugin, installed in a clean environment outside the checkout."""

import os
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from support import A_TEXT, ROOT, TABLES, lines, pdf_text

UV = [sys.executable, "-m", "uv", "--quiet"]


def borrow_bytecode(environment):
    """Compiling the libraries again would take most of the time. Python ignores what is stale."""
    ours = Path(sysconfig.get_path("purelib"))
    (theirs,) = environment.glob("lib/*/site-packages")
    for package in theirs.iterdir():
        for compiled in (ours / package.name).rglob("__pycache__/*.pyc"):
            link = theirs / compiled.relative_to(ours)
            with suppress(OSError):
                link.parent.mkdir(exist_ok=True)
                link.hardlink_to(compiled)


@pytest.mark.usefixtures("pango")
def test_the_wheel_and_the_example_plugin(tmp_path):
    def run(*command):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    for project in (ROOT, ROOT / "plugins/example"):
        run(
            *UV,
            "build",
            "--wheel",
            "--no-build-isolation",
            "--python",
            sys.executable,
            "--out-dir",
            ".",
            project,
        )
    wheel, example = sorted(tmp_path.glob("*.whl"))
    packages = {
        name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name
    }
    assert packages == {"squaretab", "squaretab_measures", "squaretab_reports"}

    run(*UV, "venv", "--python", sys.executable, "clean")
    run(*UV, "pip", "install", "--python", "clean", wheel, example)
    borrow_bytecode(tmp_path / "clean")
    squaretab = tmp_path / "clean/bin/squaretab"
    run(squaretab, "new-plugin", "my_shift")
    run(*UV, "pip", "install", "--python", "clean", "./my_shift")
    assert "FAILED" not in run(squaretab, "check", "my_shift")
    (tmp_path / "a.csv").write_text(A_TEXT)
    (tmp_path / "b.csv").write_text(lines(TABLES["prices"]))
    few = ["--interval", "wald", "--model", "marginal_homogeneity", "--test", "bowker"]
    run(squaretab, "report", "a.csv", "b.csv", *few, "-o", "r.pdf", "-o", "r.html", "--strict")
    # A's margins are (35, 23), (48, 45) and (45, 60): Σ w (1 - H₂) is 0.01338.
    for words in (pdf_text(tmp_path / "r.pdf"), (tmp_path / "r.html").read_text("utf-8")):
        rows = words.split("Departure from marginal homogeneity")
        assert "0.306" in words
        assert any("0.013" in row[:150] for row in rows if not row.startswith(" across"))
        assert "Each category is as common in the rows as in the columns." in words
    assert "example (squaretab-example 0.1.0)" in run(squaretab, "plugins")
