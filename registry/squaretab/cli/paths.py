"""Paths on the command line. On Windows no shell expands them, so that is done here.

Click would expand every argument there, and so turn `--replicate-weights 'rep*'` into report.pdf.
"""

import glob
import os
from pathlib import Path
from typing import Any

import click

from squaretab.errors import InputError

SHELL_EXPANDS = os.name != "nt"


def with_home_and_variables(text: str) -> str:
    """With ~ and %NAME% filled in, where the shell has not done it."""
    return text if SHELL_EXPANDS else os.path.expandvars(os.path.expanduser(text))  # noqa: PTH111


class _PathType(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(with_home_and_variables(os.fspath(value)), param, ctx)


PATH = _PathType(path_type=Path, allow_dash=True, readable=False)


def expand_inputs(_: click.Context, __: click.Parameter, paths: tuple[Path, ...]) -> list[Path]:
    """The callback of a parameter that takes files to read: each glob becomes its matches."""
    return [match for path in paths for match in _matches(path)]


def expand_input(_: click.Context, __: click.Parameter, path: Path) -> Path:
    """The same, for a parameter that takes one file."""
    first, *others = _matches(path)
    if others:
        raise InputError(f"{path} matches {len(others) + 1} files. Name one of them.")
    return first


def _matches(path: Path) -> list[Path]:
    """A glob that matches nothing stays, so that it is refused as a missing file."""
    if SHELL_EXPANDS or os.path.lexists(path):
        return [path]
    names = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
    return list(map(Path, names)) or [path]
