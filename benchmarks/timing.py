"""Time and memory of a job, and a row of the results. It needs Linux or macOS."""

import subprocess
import sys
import time

import numpy as np

SQUARETAB = [sys.executable, "-m", "squaretab"]
HEADER = "| Job; and what it is set beside | squaretab | Beside | Ratio |\n|---|--:|--:|--:|"
MAXRSS_PER_MB = 1e6 if sys.platform == "darwin" else 1e3  # it is in bytes there, else in kB
# A child's peak memory starts at its parent's, so a small process starts it and reports.
WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
run = subprocess.run(sys.argv[2:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
if run.returncode != int(sys.argv[1]):
    sys.exit(run.stderr.decode() or "The job gave another exit code.")
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def seconds(job, repeats=5):
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*command, repeats=5, code=0, **options):
    """The best time in seconds, and the least peak memory in MB. It must exit with `code`."""
    watched = [sys.executable, "-c", WATCHER, str(code), *map(str, command)]
    runs = [subprocess.check_output(watched, **options).split() for _ in range(repeats)]
    return np.array(runs, dtype=float).min(axis=0) / [1, MAXRSS_PER_MB]


def rounded(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def row(job, ours, peer, unit, least=0.0, most=np.inf):
    """The ratio is ours over the peer's if it has a `most`, and else the peer's over ours."""
    if most < np.inf:
        ratio, words, target = ours / peer, "times as much", most
    else:
        ratio, words, target = peer / ours, "times less", least
    missed = "" if least <= ratio <= most else f" (MISSED {target:g})"
    amounts = f"{rounded(ours)} {unit} | {rounded(peer)} {unit}"
    print(f"| {job} | {amounts} | {rounded(ratio)} {words}{missed} |", flush=True)


def row_without_peer(job, ours, unit, most):
    missed = "" if ours <= most else f"(MISSED {most:g} {unit}) "
    print(f"| {job} | {rounded(ours)} {unit} | | {missed}|", flush=True)
