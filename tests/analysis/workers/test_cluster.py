"""Dask clusters, sound and failing. Each is started here, on 127.0.0.1."""

import asyncio
import importlib
import io
import logging
import multiprocessing
import os
import pickle
import shutil
import socket
import threading
import time
from functools import partial
from pathlib import Path

import pytest
from workload import results_of_every_kind

import squaretab as st
import squaretab_measures
from squaretab.analysis.workers import dask_cluster as dask_runs
from squaretab.analysis.workers import worker_side
from squaretab.analysis.workers.workers import Workers
from support import A_TEXT, NET_SHIFT, A

QUICK = {"intervals": "wald", "models": [], "tests": []}


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(dask_runs, "POLL_SECONDS", 0.05)


@pytest.fixture
def cluster():
    """A scheduler with no workers, in this process, that gives a task two tries."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"allowed_failures": 1, "dashboard": False},
        silence_logs=logging.CRITICAL,
    ) as started:
        yield started


WORKER = """
import asyncio, distributed
async def serve():
    async with distributed.Worker(address, nthreads=1, host="127.0.0.1", dashboard=False,
                                  dashboard_address="127.0.0.1:0", silence_logs=50) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture
def start_workers(cluster):
    """Processes of one thread, which nothing restarts. Forking saves each of them the imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["distributed", "squaretab.analysis.run"])
    started = []

    def start(number, prelude=""):
        for _ in range(number):
            arguments = prelude + WORKER, {"address": cluster.scheduler_address}
            started.append(context.Process(target=exec, args=arguments))
            started[-1].start()
        cluster.wait_for_workers(number, timeout=60)
        return started

    yield start
    for worker in started:
        worker.kill()
        worker.join()


def measure_that(statement):
    source = NET_SHIFT.replace("later, earlier =", f"{statement}\n        later, earlier =")
    return "import os, pathlib, warnings\n" + source


def one_message(run, code, words):
    assert (run.code, run.out, len(run.err.splitlines())) == (code, "", 1), run.err
    assert words in run.err


def test_one_thread_gives_the_numbers_and_warnings_of_one_process(
    cli, write, cluster, start_workers, monkeypatch
):
    from distributed import Client

    monkeypatch.setattr(dask_runs, "TASKS_PER_THREAD", 3)
    (worker,) = start_workers(1)
    address, plugin = cluster.scheduler_address, write(NET_SHIFT, "p.py")

    assert results_of_every_kind(plugin, scheduler=address) == results_of_every_kind(plugin)
    with Client(cluster) as client:
        assert st.analyse(A, "phi", scheduler=client, **QUICK) == st.analyse(A, "phi", **QUICK)
    lock = threading.Lock()  # cannot travel, so that task runs here
    tasks = [os.getpid, lambda: lock and os.getpid(), os.getpid]
    assert list(Workers(scheduler=address).run(tasks, 3)) == [worker.pid, os.getpid(), worker.pid]

    write(A_TEXT), write(measure_that("warnings.warn('from afar')"), "p.py")
    for _ in ("tonight", "tomorrow"):
        run = cli("compute t.csv -m net_shift --plugin p.py --scheduler", address)
        assert run.err == "Warning: from afar\n"


def test_workers_that_die(cli, write, cluster, start_workers, monkeypatch):
    workers = start_workers(4)
    command = f"compute t.csv -m net_shift --plugin p.py --scheduler {cluster.scheduler_address}"
    write(A_TEXT)

    mark = str(write("", "first").resolve())
    once = f"if os.path.exists({mark!r}): os.remove({mark!r}); os._exit(1)"
    write(measure_that(once), "p.py")
    run = cli(command)
    assert (run.code, "0.5789" in run.out, Path(mark).exists()) == (0, True, False)  # 22 / 38

    write(measure_that("os._exit(1)"), "p.py")
    one_message(cli(command), 1, "killed each Dask worker")

    monkeypatch.setattr(dask_runs, "SILENCE_SECONDS", 0.7)
    one_message(cli(command), 1, "no running worker")
    assert [worker.join(10) or worker.exitcode for worker in workers] == [1] * 4

    monkeypatch.setattr(dask_runs, "FIRST_WORKER_SECONDS", 0.1)
    one_message(cli(command), 2, "none came")


def test_a_worker_with_other_code_is_refused_by_name(cli, write, cluster, start_workers):
    """It is refused though it gets no task, and so it is after its files have been upgraded."""
    from distributed import Client

    package = Path(squaretab_measures.__file__).parent
    copy = shutil.copytree(package, "elsewhere/squaretab_measures")
    changed = write((package / "__init__.py").read_text() + "# changed\n", f"{copy}/__init__.py")
    start_workers(1, "import sys; sys.path.insert(0, 'elsewhere')")
    (worker,) = cluster.scheduler.workers
    with pytest.raises(st.SquaretabError, match=f"{worker} has other code for squaretab_measures"):
        list(Workers(scheduler=cluster.scheduler_address).run([], 0))

    shutil.copy(package / "__init__.py", changed)
    command = "compute --scheduler", cluster.scheduler_address, write(A_TEXT)
    one_message(cli(*command), 1, f"{worker} has other code")

    with Client(cluster) as client:
        client.run(exec, "import sys; sys.modules['squaretab'] = None", {})
    one_message(cli(*command), 1, f"{worker} lacks squaretab")


def test_a_worker_on_another_python_that_joins_later_is_refused_by_name(cluster, monkeypatch):
    monkeypatch.setattr(dask_runs, "_own_software", lambda: ("Python 3.99", {}))

    def tasks():
        yield os.getpid
        cluster.scale(1)

    with pytest.raises(st.SquaretabError, match=r"runs Python 3\.\d+, not Python 3\.99") as caught:
        list(Workers(scheduler=cluster.scheduler_address).run(tasks(), 1))
    (worker,) = cluster.scheduler.workers
    assert worker in str(caught.value)


def test_the_check_of_a_worker_travels_without_bytecode_or_squaretab():
    class BuiltInsOnly(pickle.Unpickler):
        def find_class(self, module, name):
            assert module in ("builtins", "functools")
            return super().find_class(module, name)

    call = dask_runs._portable_call(worker_side.describe_mismatch, *dask_runs._own_software())
    assert BuiltInsOnly(io.BytesIO(pickle.dumps(call))).load()() == ""


def test_a_failure_does_not_wait_for_an_earlier_task(cluster, tmp_path):
    def slow():
        for _ in range(1000):
            if (tmp_path / "reported").exists():
                return
            time.sleep(0.01)
        (tmp_path / "waited").touch()

    cluster.scale(2)
    cluster.wait_for_workers(2)
    tasks = [slow, partial(importlib.import_module, "an_absent_plugin")]
    with pytest.raises(st.SquaretabError, match=r"127\.0\.0\.1:\d+ lacks an_absent_plugin"):
        list(Workers(scheduler=cluster.scheduler_address).run(tasks, 2))
    (tmp_path / "reported").touch()
    assert not (tmp_path / "waited").exists()


def test_an_adaptive_cluster_that_starts_with_no_workers(cluster, monkeypatch):
    monkeypatch.setattr(dask_runs, "FIRST_WORKER_SECONDS", 20)
    cluster.adapt(minimum=0, maximum=1, interval="50ms")
    analysis = st.analyse(A, "phi", scheduler=cluster.scheduler_address, **QUICK)
    assert analysis == st.analyse(A, "phi", **QUICK)


@pytest.mark.parametrize("fate", ["closes", "falls silent"])
def test_a_scheduler_that_is_lost(cluster, monkeypatch, fate):
    monkeypatch.setattr(dask_runs, "SILENCE_SECONDS", 0.7)
    monkeypatch.setattr(dask_runs, "CONNECT_SECONDS", 1)
    scheduler = cluster.scheduler
    scheduler.handlers["ncores_running"] = lambda: {"a worker that is busy for ever": 1}

    def tasks():
        yield os.getpid
        if fate == "closes":
            cluster.close()
        else:
            scheduler.handlers["ncores_running"] = lambda: asyncio.sleep(60)
        yield os.getpid

    with pytest.raises(st.SquaretabError, match=r"Lost the Dask scheduler at tcp://127\.0\.0\.1"):
        list(Workers(scheduler=cluster.scheduler_address).run(tasks(), 2))


def test_an_unreachable_scheduler(cli, write, monkeypatch):
    monkeypatch.setattr(dask_runs, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # bound, so that nobody else has the port, but not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        one_message(cli("compute --scheduler", address, write(A_TEXT)), 2, address)
