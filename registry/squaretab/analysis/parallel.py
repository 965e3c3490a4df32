"""Run tasks in this process, on several cores, or on a Dask cluster, and yield results in order."""

import logging
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from squaretab.errors import InputError, SquaretabError, import_extra

T = TypeVar("T")
CONNECT_SECONDS = 3
WORKER_SECONDS = 60


@dataclass(frozen=True)
class Workers:
    """`scheduler` is a Dask scheduler's address, or a Dask client."""

    jobs: int = 1
    scheduler: Any = None
    progress: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, int) or not (self.jobs >= 1 or self.jobs == -1):
            raise InputError(f"jobs must be 1 or more, or -1 for all cores; not {self.jobs!r}.")

    def run(self, tasks: Iterable[Callable[[], T]], total: int) -> Iterator[T]:
        """Tasks are taken from the iterable as they are needed, so memory stays flat."""
        results: Iterator[T] = (task() for task in tasks)
        if self.scheduler is not None:
            results = _on_cluster(tasks, self.scheduler)
        elif self.jobs != 1:
            results = _on_cores(tasks, self.jobs)
        if not (self.progress and sys.stderr and sys.stderr.isatty()):
            return results
        from tqdm import tqdm

        return iter(tqdm(results, total=total, delay=1, leave=False, unit="task"))


def _packed(tasks: Iterable[Callable[[], T]]) -> Iterator[Any]:
    """cloudpickle sends the classes of a single-file or notebook plugin by value."""
    import cloudpickle
    from joblib import delayed

    for task in tasks:
        try:
            yield delayed(_unpack_and_run)(cloudpickle.dumps(task))
        except Exception:  # a plugin that holds a lock or an open file cannot travel
            yield delayed(_identity)(task())


def _identity(result: T) -> T:
    return result


def _unpack_and_run(payload: bytes) -> Any:
    import cloudpickle

    try:
        task = cloudpickle.loads(payload)
    except ImportError as error:
        raise SquaretabError(f"A worker lacks {error.name}. Install it on every worker.") from None
    return task()


def _on_cores(tasks: Iterable[Callable[[], T]], jobs: int) -> Iterator[T]:
    from concurrent.futures.process import BrokenProcessPool

    from joblib import Parallel

    # Workers ignore Ctrl-C; this process gets it and ends them.
    ignore = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    try:
        yield from Parallel(jobs, return_as="generator", **ignore)(_packed(tasks))
    except BrokenProcessPool:
        raise SquaretabError(
            "A worker died, perhaps for lack of memory. Use fewer --jobs."
        ) from None


def _on_cluster(tasks: Iterable[Callable[[], T]], scheduler: Any) -> Iterator[T]:
    distributed = import_extra("distributed", "dask", "A Dask scheduler")
    from joblib import Parallel, parallel_config

    with ExitStack() as stack:
        client = scheduler
        try:
            if isinstance(scheduler, str):
                logging.getLogger("distributed").setLevel(logging.CRITICAL)
                options = {"timeout": CONNECT_SECONDS, "set_as_default": False}
                client = stack.enter_context(distributed.Client(scheduler, **options))
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except Exception as error:
            raise InputError(
                f"Cannot reach a Dask scheduler with workers at {scheduler}: {error}. "
                "Check the address, and that the cluster is running."
            ) from None
        # This backend returns only whole lists, so tasks go in rounds.
        packed, size = _packed(tasks), 32 * sum(client.nthreads().values())
        while batch := list(islice(packed, size)):
            with parallel_config(backend="dask", client=client):
                results = Parallel(-1)(batch)
            yield from results
