"""Run pickled tasks on a Dask cluster, and never wait for one that cannot finish them.

Tasks are submitted directly: joblib's Dask backend never returns when one fails on the cluster,
and does not use a cluster of one thread.
"""

import asyncio
import concurrent.futures
import inspect
import logging
import sys
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import metadata
from typing import Any

from squaretab.analysis.workers import worker_side
from squaretab.errors import InputError, NoCluster, SquaretabError
from squaretab.extras import import_extra
from squaretab.plugins.hooks import ENTRY_POINT_GROUP

CONNECT_SECONDS = 3
CHECK_SECONDS = 5  # for the workers to say what software they have
FIRST_WORKER_SECONDS = 60  # a cluster may still be starting
SILENCE_SECONDS = 30  # with no worker left, or no answer; a supervisor restarts a worker sooner
POLL_SECONDS = 1  # between questions to the scheduler
RESULT_CHECK_SECONDS = 0.005  # between checks for results that it has sent
TASKS_PER_THREAD = 32  # enough in flight to keep workers busy behind one slow task


class _Unreachable(NoCluster, InputError):
    """The cluster was never reached, so the address may be wrong: that is bad input."""


def on_cluster(tasks: Iterable[Any], scheduler: Any) -> Iterator[Any]:
    """The results, in order. A task is a pickled callable, or else it is its own result."""
    with _client(scheduler) as client:
        cluster = _Cluster(client)
        cluster.check_workers()
        try:
            for task in tasks:  # even with no worker yet: an adaptive cluster starts them for tasks
                cluster.submit(task)
                while len(cluster.pending) >= TASKS_PER_THREAD * max(cluster.threads, 1):
                    yield from cluster.next_results()
            while cluster.pending:
                yield from cluster.next_results()
        finally:
            cluster.release()


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    distributed = import_extra("distributed", "dask", "A Dask scheduler")
    if not isinstance(scheduler, str):
        yield scheduler
        return
    for name in ("distributed", "distributed.client"):  # they log whole tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise _unreachable(scheduler, error) from None
    try:
        yield client
    finally:
        with suppress(Exception):  # a lost scheduler does not say goodbye
            client.close(timeout=CONNECT_SECONDS)


def _unreachable(address: object, reason: object) -> InputError:
    return _Unreachable(
        f"Cannot reach a Dask scheduler with workers at {address}: {reason}. "
        "Check the address, and that the cluster is running."
    )


def _refusal(worker: str, fault: str) -> NoCluster:
    return NoCluster(
        f"The Dask worker at {worker} {fault}. Give every worker the same Python, squaretab and "
        "plugins as here, and restart it."
    )


def _own_software() -> tuple[str, dict[str, str]]:
    """This process's Python, and the code versions of squaretab and its installed plugins."""
    entry_points = metadata.entry_points(group=ENTRY_POINT_GROUP)
    packages = ["squaretab", *(each.module.partition(".")[0] for each in entry_points)]
    versions = {}
    for package in filter(sys.modules.__contains__, packages):  # not those that failed to load
        if version := worker_side.code_version(package):
            versions[package] = version
    return worker_side.python_version(), versions


_source_of = cache(inspect.getsource)


def _portable_call(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """A call to a function of worker_side that any Python can unpickle, even without squaretab."""
    names = {"source": _source_of(worker_side), "scope": {}, "arguments": arguments}
    return partial(eval, f"exec(source, scope) or scope[{function.__name__!r}](*arguments)", names)


class _Cluster:
    """The tasks in flight. Each call to the scheduler has a time limit, which Dask's own lack."""

    def __init__(self, client: Any) -> None:
        from distributed import Future

        self.client, self.future_type = client, Future
        self.address = getattr(getattr(client, "scheduler", None), "address", client)
        self.software = _own_software()
        self.pending: deque[Any] = deque()
        self.threads = 0
        self.has_had_workers = False
        self.last_polled = time.monotonic()

    def check_workers(self) -> None:
        """Refuse a worker with other software before any work, whether or not it would get some."""
        try:
            if not self._count_threads():
                return
        except Exception as error:
            raise _unreachable(self.address, str(error) or "it does not answer") from None
        check = _portable_call(worker_side.describe_mismatch, *self.software)
        ask_all = partial(self.client.run, check, on_error="ignore")
        faults = {}
        # A worker that is too busy to answer is checked by its first task.
        with suppress(OSError), self._in_event_loop(ask_all) as answer:  # as is TimeoutError
            faults = answer.result(CHECK_SECONDS)
        for worker, fault in faults.items():
            if fault:
                raise _refusal(worker, fault)

    def submit(self, task: Any) -> None:
        if isinstance(task, bytes):
            call = _portable_call(worker_side.run_task, *self.software, task)
            with self._errors_explained():
                task = self.client.submit(call, key=f"squaretab-{uuid.uuid4().hex}")
        self.pending.append(task)

    def next_results(self) -> list[Any]:
        """The next result, and those after it that are ready too."""
        with self._errors_explained():
            self._wait_until(lambda: self._is_ready(self.pending[0]))
            batch = [self.pending.popleft()]
            while self.pending and self._is_ready(self.pending[0]):
                batch.append(self.pending.popleft())
            futures = self._futures(batch)
            try:
                results = iter(self._gather(futures))
            finally:
                for future in futures:
                    future.release()
        return [next(results) if isinstance(task, self.future_type) else task for task in batch]

    def release(self) -> None:
        """The scheduler drops the tasks that nobody waits for."""
        for future in self._futures(self.pending):
            future.release()

    def _futures(self, tasks: Iterable[Any]) -> list[Any]:
        return [task for task in tasks if isinstance(task, self.future_type)]

    def _is_ready(self, task: Any) -> bool:
        return not isinstance(task, self.future_type) or task.done()

    def _gather(self, futures: list[Any]) -> list[Any]:
        with self._in_event_loop(lambda: self.client.gather(futures, asynchronous=True)) as answer:
            self._wait_until(answer.done)  # the worker that holds a result may die too
            return answer.result()

    def _wait_until(self, done: Callable[[], bool]) -> None:
        """A task may take any time, so long as some worker is there to run it."""
        last_worker_seen = time.monotonic()
        while not done():
            time.sleep(RESULT_CHECK_SECONDS)
            now = time.monotonic()
            if now - self.last_polled < POLL_SECONDS:
                continue
            self.last_polled = now
            self._raise_any_failure()
            if self._count_threads():
                last_worker_seen = now
            else:
                self._limit_wait_for_workers(now - last_worker_seen)

    def _raise_any_failure(self) -> None:
        """A failure does not wait its turn, behind tasks that may be slow."""
        for future in self._futures(self.pending):
            if future.status == "error":
                raise future.exception(SILENCE_SECONDS)

    def _limit_wait_for_workers(self, seconds: float) -> None:
        if not self.has_had_workers and seconds > FIRST_WORKER_SECONDS:
            raise _unreachable(self.address, f"none came in {FIRST_WORKER_SECONDS} seconds")
        if self.has_had_workers and seconds > SILENCE_SECONDS:
            raise NoCluster(
                f"The Dask cluster at {self.address} has had no running worker for "
                f"{SILENCE_SECONDS} seconds. They may have died for lack of memory, or in "
                "a plugin's code: see their logs, restart them, and run again."
            )

    def _count_threads(self) -> int:
        if self.client.status != "running":
            raise ConnectionError("the client is not connected")
        with self._in_event_loop(lambda: self.client.scheduler.ncores_running()) as answer:
            self.threads = sum(answer.result(SILENCE_SECONDS).values())
        self.has_had_workers |= self.threads > 0
        return self.threads

    @contextmanager
    def _in_event_loop(self, call: Callable[[], Any]) -> Iterator[concurrent.futures.Future[Any]]:
        """A call made in the client's event loop, and given up when the block ends."""

        async def awaited() -> Any:
            return await call()

        answer = asyncio.run_coroutine_threadsafe(awaited(), self.client.loop.asyncio_loop)
        try:
            yield answer
        finally:
            answer.cancel()

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (SquaretabError, MemoryError):
            raise
        except KilledWorker:
            raise SquaretabError(
                "A task killed each Dask worker that tried it, perhaps for lack of memory or in a "
                "plugin's code. See the workers' logs."
            ) from None
        except Exception as error:
            if isinstance(error, RuntimeError) and error.args[:1] == (worker_side.REFUSED,):
                raise _refusal(*error.args[1:]) from None
            lost = isinstance(error, OSError | concurrent.futures.CancelledError)
            if lost or self.client.status != "running":
                raise NoCluster(
                    f"Lost the Dask scheduler at {self.address}, or it cancelled the work. "
                    "Check that the cluster is running, and run again."
                ) from None
            raise SquaretabError(
                f"A task failed on the Dask cluster ({type(error).__name__}: {error}). Check that "
                "the workers have the same versions of Python, squaretab and Dask as here."
            ) from error
