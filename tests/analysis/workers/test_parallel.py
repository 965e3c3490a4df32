import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from workload import results_of_every_kind

import squaretab as st
from support import A_TEXT, NET_SHIFT, TABLES, A

BOTH = [A, TABLES["estrogen"]]


def test_cores_give_the_numbers_of_one_process(write):
    plugin = write(NET_SHIFT, "p.py")
    assert results_of_every_kind(plugin, jobs=2) == results_of_every_kind(plugin)


def test_a_workers_warnings_reach_the_caller(write):
    source = NET_SHIFT.replace("later, earlier =", "warnings.warn('afar'); later, earlier =")
    plugin = write("import warnings\n" + source, "p.py")
    with pytest.warns(st.SquaretabWarning, match="afar"):
        st.analyse(A, "net_shift", plugins=plugin, intervals="wald", models=[], tests=[], jobs=2)


def test_a_plugin_that_cannot_travel_runs_at_home(write):
    source = "import threading\nLOCK = threading.Lock()\n" + NET_SHIFT.replace(
        "later, earlier =", "LOCK; later, earlier ="
    )
    found = st.analyse(
        A, "net_shift", plugins=write(source, "p.py"), intervals="wald", models=[], tests=[], jobs=2
    )
    assert found.estimates[0].value == pytest.approx(22 / 38)


def test_adding_a_table_or_a_measure_changes_no_other_number():
    few = st.analyse({"a": A}, ["tau"], models=[])
    more = st.analyse({"b": TABLES["vision"], "a": A}, ["phi", "tau"], models=[])
    assert few.estimates == more.estimates[-1:] and few.tests == more.tests[7:]
    rows = st.simulate(
        {"b": BOTH[1], "a": A}, ["phi", "tau"], n=[30, 50], replicates=200
    ).simulations
    assert st.simulate({"a": A}, "tau", n=50, replicates=200).simulations == rows[-1:]


def test_which_tables_are_compared():
    def compared(size):
        found = st.analyse([A] * size, "phi", intervals="wald", models=[], tests=[])
        return len(found.differences), found.differences[-1].other, found.notes[0].code

    assert compared(4) == (6, "Table 4", "multiplicity")
    assert compared(9) == (8, "Table 1", "multiplicity")


def test_progress_on_a_terminal_and_ctrl_c(write):
    write(A_TEXT)
    ours, theirs = pty.openpty()
    command = "-m squaretab simulate t.csv --interval calibrated --replicates 100000 --jobs 2"
    size = {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    child = subprocess.Popen(
        [sys.executable, *command.split()],
        stderr=theirs,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a runner may ignore it
        env=os.environ | size,
    )
    os.close(theirs)
    try:
        shown = b""
        while b"task" not in shown:
            shown += os.read(ours, 4096)
        workers = psutil.Process(child.pid).children(recursive=True)
        os.killpg(child.pid, signal.SIGINT)
        assert child.wait(30) == 130
    finally:
        child.kill()
    for _ in range(300):
        if not (alive := [w for w in workers if w.is_running() and w.status() != "zombie"]):
            break
        time.sleep(0.1)
    assert workers and not alive
    assert b"Traceback" not in os.read(ours, 65536)
    assert list(Path().iterdir()) == [Path("t.csv")]
