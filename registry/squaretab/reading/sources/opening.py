"""Open a file or standard input, and hand it to the reader for its format."""

import gzip
import hashlib
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from squaretab.errors import InputError, SquaretabError
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources import statistics, text
from squaretab.reading.sources.sheet import PIPED, Sheet
from squaretab.table.table import Source
from squaretab.text.option_names import option
from squaretab.text.words import did_you_mean

LARGE_FILE_BYTES = 10**6


@dataclass
class Opened:
    sheets: list[Sheet] = field(default_factory=list)
    source: Source | None = None  # set on closing, when every byte has been seen


class _Hashed(io.RawIOBase):
    """A stream that can be read only once, with the checksum of what was read."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.digest = stream, hashlib.sha256()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.stream.read(len(buffer))
        buffer[: len(data)] = data
        self.digest.update(data)
        return len(data)


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _start_checksum(path: Path, stack: ExitStack) -> Callable[[], str]:
    """That of a large file is worked out in a thread, while the file is read."""
    if path.stat().st_size < LARGE_FILE_BYTES:
        return partial(_checksum, path)
    from concurrent.futures import ThreadPoolExecutor

    return stack.enter_context(ThreadPoolExecutor(1)).submit(_checksum, path).result


@contextmanager
def opened(path: Path, options: ReadOptions) -> Iterator[Opened]:
    """The file's sheets. They stream, so errors in reading are reported until the block ends."""
    piped = str(path) == "-"
    where = PIPED if piped else str(path)
    result = Opened()
    with _reported(path, where), ExitStack() as stack:
        stream: Any = sys.stdin.buffer if piped else stack.enter_context(path.open("rb"))
        if piped or not stream.seekable():
            hashed = _Hashed(stream)
            result.sheets = _sheets(io.BufferedReader(hashed), None, where, options)
            yield result
            while hashed.read(2**20):  # what a range left unread
                pass
            result.source = Source(Path(where).name, hashed.digest.hexdigest())
        else:
            checksum = _start_checksum(path, stack)
            result.sheets = _sheets(stream, path, where, options)
            yield result
            result.source = Source(path.name, checksum(), path.resolve())


def _sheets(stream: Any, path: Path | None, where: str, options: ReadOptions) -> list[Sheet]:
    """The first bytes tell the format, as extensions are often wrong."""
    kind = statistics.KINDS.get(path.suffix.lower()) if path else None
    if options.catalog and kind not in statistics.SAS:
        raise InputError(f"{where} is not a SAS file, so leave out {option('catalog')}.")
    start = stream.peek(8)
    if start.startswith(b"\x1f\x8b"):
        stream, path = gzip.GzipFile(fileobj=stream), None
        start = stream.peek(8)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from squaretab.reading.sources import workbook

        data = stream.read(workbook.MAX_UNPACKED + 1)
        return workbook.workbook_sheets(data, where, options.sheet)
    if start.startswith(b"PAR1\x15"):
        from squaretab.reading.sources import frames

        return [frames.parquet_sheet(path or io.BytesIO(stream.read()), where)]
    if path and kind:
        return [statistics.statistics_sheet(path, where, options)]
    return [text.text_sheet(stream, where, options.encoding)]


@contextmanager
def _reported(path: Path, where: str) -> Iterator[None]:
    try:
        yield
    except (SquaretabError, KeyboardInterrupt, MemoryError, GeneratorExit):
        raise
    except FileNotFoundError:
        hint = did_you_mean(path.name, sorted(file.name for file in path.parent.glob("*"))[:1000])
        raise InputError(f"{where}: there is no such file.{hint}") from None
    except (IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read {where}: {error.strerror}.") from None
    except BaseException as error:  # each parser has its own; those in Rust may even panic
        raise InputError(
            f"Cannot read {where}: it is damaged, locked, or in a format that squaretab does not "
            f"read ({type(error).__name__}: {error}). Save it again, as CSV or xlsx."
        ) from error
