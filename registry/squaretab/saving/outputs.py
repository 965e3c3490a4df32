"""Write outputs safely: whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from squaretab.errors import InputError, OutputError, SquaretabError, unknown
from squaretab.plugins.guard import PluginError, captured_prints, contained
from squaretab.plugins.kinds import Writer
from squaretab.plugins.registry import Registry
from squaretab.saving.atomic_write import replace_all, require_replaceable


def writer_for(path: Path, inputs: Iterable[Path], registry: Registry) -> Writer:
    """The writer that the path's extension asks for, once the path is known to be allowed."""
    writers = {f".{name}": writer for name, writer in registry.all("format").items()}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: {unknown('output format', path.suffix, writers)}")
    try:
        _require_writable(path, inputs)
    except (OSError, RuntimeError) as error:  # RuntimeError is for a loop of links
        raise OutputError(f"Cannot write {path}: {error}.") from None
    return writers[path.suffix.lower()]


def _require_writable(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(
            f"{path} is one of the inputs, and is not overwritten. Choose another name."
        )
    require_replaceable(path)
    # Missing folders will be made, inside the nearest one that exists.
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise OutputError(f"Cannot write {path}: {folder} is not a folder that may be written to.")


class Outputs:
    """Files to write. Making one checks them, so that a mistake shows before any work is done."""

    def __init__(self, paths: Sequence[Path], inputs: Sequence[Path], registry: Registry) -> None:
        self.writers = {path: writer_for(path, inputs, registry) for path in paths}
        self.unavailable: list[str] = []  # why some formats cannot be made on this machine
        for path, writer in list(self.writers.items()):
            try:
                with captured_prints(), contained(SquaretabError):  # an import may print advice
                    if writer.prepare:
                        writer.prepare()
            except SquaretabError as error:  # such as PDF without Pango: the others can go ahead
                self.unavailable.append(f"Cannot write {path}: {error}")
                del self.writers[path]
        if not self.writers:
            self._report_unavailable()

    def write(self, analysis: Any) -> None:
        """Render all, then replace all: a failure leaves the old files in place."""
        replace_all({path: rendered(each, analysis, path) for path, each in self.writers.items()})
        self._report_unavailable()

    def _report_unavailable(self) -> None:
        if self.unavailable:
            raise OutputError("\n".join(self.unavailable))


def rendered(writer: Writer, analysis: Any, name: object) -> bytes:
    """What the writer makes of the analysis. `name` is the output, for the error message."""
    try:
        with contained(SquaretabError):
            content = writer.render(analysis)
        if not isinstance(content, bytes):
            raise PluginError(f"it returned {type(content).__name__}, not bytes")
    except PluginError as error:
        raise OutputError(
            f"Cannot write {name}: the {writer.name} writer failed: {error}."
        ) from error
    return content
