"""Time whole reports, as PDF and HTML, beside those of an earlier commit.

    python benchmarks/report_speed.py [--against COMMIT] [--repeats N] [JOB ...]

Both run in this environment, turn about. Times are the best of the repeats. It needs git.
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
from timing import SQUARETAB, process

ROOT = Path(__file__).parents[1]
RELEASE = "98cb945"
TEN = "phi_s,phi,phi_cum,phi_partial,phi_cs,tau,phi_dps,gamma,phi_ps,phi_ds"


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def cost(tree, arguments):
    """Seconds and megabytes of one command, run from the source in `tree`."""
    packages = os.pathsep.join(str(tree / top) for top in ("registry", "plugins", "reports"))
    environment = os.environ | {"PYTHONPATH": packages}
    return process(*SQUARETAB, *arguments, repeats=1, cwd=tree, env=environment)


def jobs(folder):
    rng = np.random.default_rng(0)
    for k, counts in enumerate(rng.multinomial(2000, tilted(5, 1).ravel(), 30)):
        np.savetxt(folder / f"small_{k:02}.csv", counts.reshape(5, 5), "%d", ",")
    np.savetxt(folder / "large.csv", rng.poisson(10, (100, 100)), "%d", ",")
    report = ["report", "-m", TEN, "-o", folder / "r.pdf", "-o", folder / "r.html"]
    return {
        "six": ("Six tables, ten measures", [*report, *sorted(DATA.glob("*.csv"))]),
        "make": ("`make report`, every measure", ["run", "config/all_tables.yaml"]),
        "thirty": ("30 tables, ten measures", [*report, *sorted(folder.glob("small_*.csv"))]),
        "large": ("One table of 100×100, ten measures", [*report, folder / "large.csv"]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", help="six, make, thirty or large. Default: all")
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT")
    parser.add_argument("--repeats", type=int, default=1)
    given = parser.parse_args()
    print("| Job | Now | Then | Ratio | Memory now | Then |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack(given.against, earlier := folder / "earlier")
        for tree in (ROOT, earlier):  # so that neither pays for compiling
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", "registry", "plugins", "reports"],
                cwd=tree,
                check=True,
            )
        for key, (title, arguments) in jobs(folder).items():
            if key in given.jobs or not given.jobs:
                runs = [
                    [cost(tree, arguments) for tree in (ROOT, earlier)]
                    for _ in range(given.repeats)
                ]
                (now, memory), (then, memory_then) = np.min(runs, axis=0)
                times = f"{now:.1f} s | {then:.1f} s | {now / then:.2f}"
                print(f"| {title} | {times} | {memory:.0f} MB | {memory_then:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
