"""Run tasks in this process, on several cores, or on a Dask cluster, and yield results in order."""

import os
import platform
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from squaretab.errors import InputError, SquaretabError, SquaretabWarning
from squaretab.text.option_names import Dialect, dialect, speaking

T = TypeVar("T")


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
        results: Iterator[T]
        if self.scheduler is not None:
            from squaretab.analysis.workers.dask_cluster import on_cluster

            results = _with_warnings_repeated(on_cluster(_pickled(tasks), self.scheduler))
        elif self.jobs != 1:
            results = _with_warnings_repeated(_on_cores(_pickled(tasks), self.jobs))
        else:
            results = (task() for task in tasks)
        if not (self.progress and sys.stderr and sys.stderr.isatty()):
            return results
        from tqdm import tqdm

        return iter(tqdm(results, total=total, delay=1, leave=False, unit="task"))


@dataclass(frozen=True)
class _TaskResult:
    result: Any
    warnings: list[str]


def _pickled(tasks: Iterable[Callable[[], Any]]) -> Iterator[bytes | _TaskResult]:
    """Each task as bytes for a worker; or its result, if it cannot be pickled and so ran here.

    cloudpickle sends the classes of a single-file or notebook plugin by value.
    """
    import cloudpickle

    option_dialect = dialect()  # read now: joblib draws later tasks in another thread

    def pickle_or_run(task: Callable[[], Any]) -> bytes | _TaskResult:
        job = partial(_run_task, task, option_dialect, _this_process())
        try:
            return cloudpickle.dumps(job)
        except Exception:  # a plugin that holds a lock or an open file cannot travel
            return job()

    return map(pickle_or_run, tasks)


def _with_warnings_repeated(task_results: Iterable[_TaskResult]) -> Iterator[Any]:
    for each in task_results:
        for message in each.warnings:
            warnings.warn(message, SquaretabWarning, stacklevel=1)
        yield each.result


class _WarningCollector(threading.local):
    """A worker's showwarning, which keeps a task's warnings so that they return with its result.

    It stays installed, as catch_warnings is not safe among a worker's threads.
    """

    messages: list[str] | None = None

    def __init__(self, show: Callable[..., None]) -> None:
        self.show = show

    def __call__(self, message: Warning | str, *place: Any, **more: Any) -> None:
        if self.messages is None:
            self.show(message, *place, **more)
        else:
            self.messages.append(str(message))


_INSTALLING = threading.Lock()


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _run_task(
    task: Callable[[], Any], option_dialect: Dialect, client_process: tuple[str, int]
) -> _TaskResult:
    with speaking(option_dialect):
        if _this_process() == client_process:
            return _TaskResult(task(), [])
        with _INSTALLING:
            if not isinstance(warnings.showwarning, _WarningCollector):
                warnings.showwarning = _WarningCollector(warnings.showwarning)
            collector = warnings.showwarning
            # This changes no filter, but resets Python's record of the warnings already shown.
            warnings.simplefilter("default", append=True)
        collector.messages = []
        try:
            return _TaskResult(task(), collector.messages)
        finally:
            collector.messages = None


def _on_cores(tasks: Iterable[bytes | _TaskResult], jobs: int) -> Iterator[_TaskResult]:
    from concurrent.futures.process import BrokenProcessPool

    from joblib import Parallel, delayed

    # Workers ignore Ctrl-C; this process gets it and ends them.
    ignore_ctrl_c = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    parallel = Parallel(jobs, return_as="generator", **ignore_ctrl_c)
    try:
        yield from parallel(map(delayed(_run_pickled), tasks))
    except BrokenProcessPool:
        raise SquaretabError("A worker died, perhaps for lack of memory. Use fewer jobs.") from None


def _run_pickled(task: bytes | _TaskResult) -> _TaskResult:
    import pickle

    if isinstance(task, _TaskResult):
        return task
    try:
        job = pickle.loads(task)
    except ImportError as error:
        raise SquaretabError(f"A worker lacks {error.name}. Install it on every worker.") from None
    return job()
