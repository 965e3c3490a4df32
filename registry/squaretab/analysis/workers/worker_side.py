"""What runs on a Dask worker: a check that its software is the client's, and then the task.

This file is sent to the worker as text, and imports only the standard library. So it runs where
squaretab is missing or different, and on another Python, where pickled bytecode could crash.
"""

import hashlib
import importlib
import pickle
import platform
from pathlib import Path
from types import ModuleType
from typing import Any

REFUSED = "squaretab refuses this worker"  # the first argument of the RuntimeError


def python_version() -> str:
    major, minor, _ = platform.python_version_tuple()
    return f"Python {major}.{minor}"


def code_version(package: str) -> str | None:
    """The package's version and a checksum of its source; None if it cannot be imported."""
    try:
        module = importlib.import_module(package)
    except Exception:
        return None
    # Kept with the module, as a running process keeps its old code when the files are upgraded.
    attributes = vars(module)
    if "_squaretab_code_version" not in attributes:
        version = attributes.get("__version__", "")
        attributes["_squaretab_code_version"] = f"{version} source {_checksum(module)}".strip()
    return attributes["_squaretab_code_version"]


def _checksum(module: ModuleType) -> str:
    folders = getattr(module, "__path__", None)
    if folders is None:
        files = [Path(str(module.__file__))]
    else:
        files = [file for folder in folders for file in Path(folder).rglob("*.py")]
    checksum = hashlib.sha256()
    for file in sorted(files, key=Path.as_posix):
        checksum.update(file.read_bytes().replace(b"\r\n", b"\n"))  # as Git writes it on Windows
    return checksum.hexdigest()[:8]


def describe_mismatch(client_python: str, client_versions: dict[str, str]) -> str:
    """In words, how this process differs from the client; "" if it does not."""
    if python_version() != client_python:
        return f"runs {python_version()}, not {client_python}"
    for package, wanted in client_versions.items():
        own = code_version(package)
        if own is None and package == "squaretab":  # a missing plugin fails later, on import
            return "lacks squaretab"
        if own not in (None, wanted):
            return f"has other code for {package} ({own}, not {wanted})"
    return ""


def run_task(python: str, packages: dict[str, str], pickled_task: bytes) -> Any:
    """Every task checks its worker, since workers may join at any time."""
    fault = describe_mismatch(python, packages)
    if not fault:
        try:
            return pickle.loads(pickled_task)()
        except ImportError as error:
            package = error.name.partition(".")[0] if error.name else error
            fault = f"lacks {package}, or has another version of it"
    worker = importlib.import_module("distributed").get_worker()
    raise RuntimeError(REFUSED, worker.address, fault)
