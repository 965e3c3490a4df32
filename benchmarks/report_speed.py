"""Time whole reports: the default beside a release's, and each study's beside the default.

    python benchmarks/report_speed.py [--against COMMIT] [--repeats N] [JOB ...]

Each is one command that writes a PDF. The two that are compared run in this environment, turn
about, and times are the best of the repeats. It needs git.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from designs import DATA, tilted
from timing import HEADER, SQUARETAB, process, row

ROOT = Path(__file__).parents[1]
RELEASE = "b88dae4"
PACKAGES = ("registry", "plugins", "reports")
STUDIES = ("change", "matched", "raters", "classifier", "mobility", "flows")
USUAL_JOBS = ("one", "two", "six", "studies")


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def report_seconds(tree, arguments, folder):
    """The time of one report, made by the source in `tree`."""
    path = os.pathsep.join(str(tree / package) for package in PACKAGES)
    command = [*SQUARETAB, "report", *arguments, "-o", folder / "report.pdf"]
    seconds, _ = process(*command, repeats=1, cwd=tree, env=os.environ | {"PYTHONPATH": path})
    return seconds


def best_times(commands, repeats, folder):
    """Each command is a source tree and the arguments of a report."""
    runs = [[report_seconds(*command, folder) for command in commands] for _ in range(repeats)]
    return np.min(runs, axis=0)


def default_jobs(folder):
    """Each job's title and files."""
    rng = np.random.default_rng(0)
    for number, counts in enumerate(rng.multinomial(2000, tilted(5, 1).ravel(), 30)):
        np.savetxt(folder / f"small_{number:02}.csv", counts.reshape(5, 5), "%d", ",")
    np.savetxt(folder / "ten.csv", rng.poisson(20, (10, 10)), "%d", ",")
    np.savetxt(folder / "large.csv", rng.poisson(10, (100, 100)), "%d", ",")
    return {
        "one": ("One 4×4 table", [DATA / "japan_1955.csv"]),
        "two": ("Two 4×4 tables", sorted(DATA.glob("japan_*.csv"))),
        "six": ("The six tables of the papers", sorted(DATA.glob("*.csv"))),
        "ten": ("One 10×10 table", [folder / "ten.csv"]),
        "thirty": ("Thirty 5×5 tables", sorted(folder.glob("small_*.csv"))),
        "large": ("One 100×100 table", [folder / "large.csv"]),
    }


def compare_studies(repeats, folder):
    table = DATA / "japan_1955.csv"
    commands = [(ROOT, [table]), *((ROOT, [table, "--study", study]) for study in STUDIES)]
    default, *studies = best_times(commands, repeats, folder)
    for study, seconds in zip(STUDIES, studies, strict=True):
        row(f"`--study {study}` on one 4×4 table; the default", seconds, default, "s", most=0.6)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    choices = f"{', '.join(USUAL_JOBS)}, which are the default; or ten, thirty or large"
    parser.add_argument("jobs", nargs="*", default=USUAL_JOBS, help=choices)
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    print(HEADER)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = folder / "release"
        unpack(arguments.against, release)
        for tree in (ROOT, release):  # so that neither pays for compiling, or for its formulas
            compile_all = [sys.executable, "-m", "compileall", "-q", *PACKAGES]
            subprocess.run(compile_all, cwd=tree, check=True)
            report_seconds(tree, [DATA / "prices.csv"], folder)
        for job, (title, files) in default_jobs(folder).items():
            if job in arguments.jobs:
                commands = [(ROOT, files), (release, files)]
                ours, theirs = best_times(commands, arguments.repeats, folder)
                row(f"{title}, by default; {arguments.against}", ours, theirs, "s", most=1)
        if "studies" in arguments.jobs:
            compare_studies(arguments.repeats, folder)


if __name__ == "__main__":
    main()
