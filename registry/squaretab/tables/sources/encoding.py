"""From bytes in any usual encoding to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from squaretab.basics import Note
from squaretab.errors import InputError

HEAD = 2**18
BLOCK = 2**23
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What Shift-JIS's first bytes look like in Windows-1252, and Western text does not contain.
_NOT_WESTERN = re.compile(
    '[‚ƒ†‡ˆ‰‹˜›™Ÿ]|[‘’“”•–—ŠŒŽ][^\\s\\w,;"£€$]|[‘’•][^\x00-\x7f]|[^\x00-\x7f]{4}'
)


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
    """UTF-8, Shift-JIS or Windows-1252. Statistical detectors need more text than a few labels."""
    readings = {}
    for name in ("utf-8", "cp932", "cp1252"):
        try:
            readings[name] = codecs.getincrementaldecoder(name)().decode(data)
        except UnicodeDecodeError:
            continue
        if name == "utf-8":
            return name
    western = "cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"])
    return "cp932" if "cp932" in readings and not western else "cp1252"


def utf8_chunks(
    stream: BinaryIO, encoding: str | None, where: str, notes: list[Note]
) -> Iterator[bytes]:
    data = stream.read(HEAD)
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
        following = stream.read(BLOCK)
        if encoding is not None:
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
    """The same text, cut at line ends outside quotes, and with every line end a line feed."""
    held = b""
    for number, chunk in enumerate(chunks):
        data = held + (chunk if number else chunk.removeprefix(codecs.BOM_UTF8))
        if b"\r" in data:  # a last one may be half of a pair, so it waits
            body = data.rstrip(b"\r")
            data = body.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + data[len(body) :]
        cut = data.rfind(b"\n") + 1
        if b'"' in data and data.count(b'"', 0, cut) % 2:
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
