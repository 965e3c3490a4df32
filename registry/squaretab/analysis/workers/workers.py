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

            results = _unwrapped(on_cluster(_packed(tasks), self.scheduler))
        elif self.jobs != 1:
            results = _unwrapped(_on_cores(_packed(tasks), self.jobs))
        else:
            results = (task() for task in tasks)
        if not (self.progress and sys.stderr and sys.stderr.isatty()):
            return results
        from tqdm import tqdm

        return iter(tqdm(results, total=total, delay=1, leave=False, unit="task"))


@dataclass(frozen=True)
class _Done:
    result: Any
    warnings: list[str]


def _packed(tasks: Iterable[Callable[[], Any]]) -> Iterator[bytes | _Done]:
    """cloudpickle sends the classes of a single-file or notebook plugin by value."""
    import cloudpickle

    spoken = dialect()  # read now: joblib draws later tasks in another thread

    def pack(task: Callable[[], Any]) -> bytes | _Done:
        job = partial(_run, task, spoken, _this_process())
        try:
            return cloudpickle.dumps(job)
        except Exception:  # a plugin that holds a lock or an open file cannot travel
            return job()

    return map(pack, tasks)


def _unwrapped(outcomes: Iterable[_Done]) -> Iterator[Any]:
    for done in outcomes:
        for message in done.warnings:
            warnings.warn(message, SquaretabWarning, stacklevel=1)
        yield done.result


class _Listener(threading.local):
    """A worker's showwarning. What a task warns of goes home with its result, into the log there.

    It stays installed, as catch_warnings is not safe among a worker's threads.
    """

    heard: list[str] | None = None

    def __init__(self, show: Callable[..., None]) -> None:
        self.show = show

    def __call__(self, message: Warning | str, *place: Any, **more: Any) -> None:
        if self.heard is None:
            self.show(message, *place, **more)
        else:
            self.heard.append(str(message))


_INSTALLING = threading.Lock()


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _run(task: Callable[[], Any], spoken: Dialect, home: tuple[str, int]) -> _Done:
    with speaking(spoken):
        if _this_process() == home:
            return _Done(task(), [])
        with _INSTALLING:
            if not isinstance(warnings.showwarning, _Listener):
                warnings.showwarning = _Listener(warnings.showwarning)
            listener = warnings.showwarning
            # This changes no filter's effect, but makes Python forget what earlier tasks were told.
            warnings.simplefilter("default", append=True)
        listener.heard = []
        try:
            return _Done(task(), listener.heard)
        finally:
            listener.heard = None


def _on_cores(tasks: Iterable[bytes | _Done], jobs: int) -> Iterator[_Done]:
    from concurrent.futures.process import BrokenProcessPool

    from joblib import Parallel, delayed

    # Workers ignore Ctrl-C; this process gets it and ends them.
    ignore = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    try:
        yield from Parallel(jobs, return_as="generator", **ignore)(map(delayed(_finish), tasks))
    except BrokenProcessPool:
        raise SquaretabError("A worker died, perhaps for lack of memory. Use fewer jobs.") from None


def _finish(task: bytes | _Done) -> _Done:
    import pickle

    if isinstance(task, _Done):
        return task
    try:
        job = pickle.loads(task)
    except ImportError as error:
        raise SquaretabError(f"A worker lacks {error.name}. Install it on every worker.") from None
    return job()
