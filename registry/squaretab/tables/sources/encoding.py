"""From bytes in any usual encoding to blocks of whole lines in UTF-8."""

import codecs
import io
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError

HEAD = 2**16
BLOCK = 2**21
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that UTF-16's zero bytes betray."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[:4096:2].count(0), start[1:4096:2].count(0)
    if max(even, odd) > len(start[:4096]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def guessed_encoding(data: bytes) -> str:
    """UTF-8, Shift-JIS or Windows-1252. A few labels are too little to choose among more."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        lines = (
            line
            for line in data[: data.rfind(b"\n") + 1 or None].splitlines(True)
            if not line.isascii()
        )
        best = from_bytes(b"".join(islice(lines, 200)), cp_isolation=["cp1252", "cp932"]).best()
        return "cp932" if best and best.encoding == "cp932" else "cp1252"
    return "utf-8"


def _read(stream: BinaryIO, size: int) -> bytes:
    """From a plain file, read on to the end of the line, so that no block has to be copied."""
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        start = stream.tell()
        stream.seek(start + size)
        size += len(stream.readline(2**12))
        stream.seek(start)
    return stream.read(size)


def with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def utf8_chunks(
    stream: BinaryIO, encoding: str | None, where: str, notes: list[Note]
) -> Iterator[bytes]:
    data = _read(stream, HEAD)
    encoding = encoding or marked_encoding(data)
    decoder = None
    lines = 1
    while data:
        if encoding is None and not data.isascii():
            encoding = guessed_encoding(data)
            if encoding != "utf-8":
                name = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}[encoding]
                message = f"The text is read as {name}. If labels look wrong, use --encoding."
                notes.append(Note("encoding", message))
        following = _read(stream, BLOCK)
        if encoding is not None and not (encoding == "utf-8" and data.isascii()):
            decoder = decoder or codecs.getincrementaldecoder(encoding)()
            try:
                data = decoder.decode(data, final=not following).encode()
            except UnicodeError as error:
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise InputError(
                    f"{where}{f', line {line}' * lines}: the text is not {encoding}. "
                    "Name its encoding with --encoding, or save the file as UTF-8."
                ) from None
        yield data
        data, lines = following, 0


def line_blocks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, cut at line ends outside quotes, each of which ends in a line feed."""
    held = b""
    for number, chunk in enumerate(chunks):
        data = held + (chunk if number else chunk.removeprefix(codecs.BOM_UTF8))
        if b"\r" in data and b"\r\n" not in data:  # a last one may be half of a pair, so it waits
            body = data.rstrip(b"\r")
            data = body.replace(b"\r", b"\n") + data[len(body) :]
        cut = data.rfind(b"\n") + 1
        if b'"' in data and np.count_nonzero(np.frombuffer(data, np.uint8, cut) == ord('"')) % 2:
            cut = _before_open_quote(data, cut)
        if cut:
            yield data[:cut]
        held = data[cut:]
    if held:
        yield held.rstrip(b"\r") + b"\n"


def _before_open_quote(data: bytes, cut: int) -> int:
    """The start of the record that is still open at `cut`; `cut` itself for a stray quote."""
    start, odd = cut, True
    while odd and start and cut - start < 2**16:
        earlier = data.rfind(b"\n", 0, start - 1) + 1
        odd ^= data.count(b'"', earlier, start) % 2 == 1
        start = earlier
    return cut if odd else start
