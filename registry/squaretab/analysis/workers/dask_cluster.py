"""Run pickled tasks on a Dask cluster, and never wait for one that cannot finish them.

Tasks are submitted directly: joblib's Dask backend never returns when one fails on the cluster,
and does not use a cluster of one thread.
"""

import asyncio
import concurrent.futures
import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from squaretab.errors import InputError, NoCluster, SquaretabError
from squaretab.extras import import_extra

CONNECT_SECONDS = 3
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
        cluster.wait_for_a_worker()
        try:
            for task in tasks:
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


def _unpacker() -> Callable[[bytes], Any]:
    """A local function is pickled by value, so the scheduler can load it without squaretab."""

    def squaretab_task(payload: bytes) -> Any:
        import pickle

        return pickle.loads(payload)()

    return squaretab_task


class _Cluster:
    """The tasks in flight. Each call to the scheduler has a time limit, which Dask's own lack."""

    def __init__(self, client: Any) -> None:
        from distributed import Future

        self.client, self.future_type = client, Future
        self.address = getattr(getattr(client, "scheduler", None), "address", client)
        self.unpack = _unpacker()
        self.pending: deque[Any] = deque()
        self.threads = 0

    def wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        try:
            while not self._count_threads():
                if time.monotonic() > deadline:
                    raise TimeoutError(f"none came in {FIRST_WORKER_SECONDS} seconds")
                time.sleep(POLL_SECONDS)
        except Exception as error:
            raise _unreachable(self.address, str(error) or "it does not answer") from None

    def submit(self, task: Any) -> None:
        if isinstance(task, bytes):
            with self._errors_explained():
                task = self.client.submit(self.unpack, task, pure=False)
        self.pending.append(task)

    def next_results(self) -> list[Any]:
        """The next result, and those after it that are ready too."""
        batch = [self.pending.popleft()]
        while self.pending and self._is_ready(self.pending[0]):
            batch.append(self.pending.popleft())
        futures = [task for task in batch if isinstance(task, self.future_type)]
        try:
            with self._errors_explained():
                results = iter(self._gather(futures))
        finally:
            for future in futures:
                future.release()
        return [next(results) if isinstance(task, self.future_type) else task for task in batch]

    def release(self) -> None:
        """The scheduler drops the tasks that nobody waits for."""
        for task in self.pending:
            if isinstance(task, self.future_type):
                task.release()

    def _is_ready(self, task: Any) -> bool:
        return not isinstance(task, self.future_type) or task.done()

    def _gather(self, futures: list[Any]) -> list[Any]:
        self._wait_until(lambda: all(future.done() for future in futures))
        with self._in_event_loop(lambda: self.client.gather(futures, asynchronous=True)) as answer:
            self._wait_until(answer.done)  # the worker that holds a result may die too
            return answer.result()

    def _wait_until(self, done: Callable[[], bool]) -> None:
        """A task may take any time, so long as some worker is there to run it."""
        last_asked = last_worker_seen = time.monotonic()
        while not done():
            time.sleep(RESULT_CHECK_SECONDS)
            if time.monotonic() - last_asked < POLL_SECONDS:
                continue
            last_asked = time.monotonic()
            if self._count_threads():
                last_worker_seen = last_asked
            elif last_asked - last_worker_seen > SILENCE_SECONDS:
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
        except ImportError as error:
            package = error.name.partition(".")[0] if error.name else error
            raise NoCluster(
                f"A Dask worker lacks {package}, or has another version of it. Install the same "
                "squaretab and plugins on every worker as here."
            ) from None
        except Exception as error:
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
