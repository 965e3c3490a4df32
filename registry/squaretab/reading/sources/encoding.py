"""From bytes in any usual encoding to blocks of whole lines in UTF-8."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.text.option_names import option

HEAD = 2**16
BLOCK = 2**21
# Of French, German, Spanish, Portuguese, Italian, Danish, and Swedish or Finnish.
_ALPHABETS = ["àâçèéêëîïôùû", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöé"]
_WESTERN_SIGNS = re.compile(
    r"(?<=[A-Za-z])’(?=[a-zéè ])|(?<=[0-9A-Za-z ])[–—](?=[0-9 ])|(?<=[a-z])–(?=[A-Za-z]{2})"
    r"|[œŒ](?=[uilUI])|“(?=[ -~]+”)|(?<=[A-Za-z.])”(?!\w)"
    r"|(?<![^\0-\x7f])[€£°§±×½ºª«»\xa0](?![^\0-\x7f])"
)
_SHIFT_JIS = re.compile(rb"(?:[\0-\x7f\xa1-\xdf]|[\x81-\x9f\xe0-\xfc][\x40-\x7e\x80-\xfc])*")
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
    return _guess(data)[0]


def _guess(data: bytes) -> tuple[str, bool]:
    """UTF-8, Shift-JIS or Windows-1252, and whether no rival is plausible."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        lines = data[: data.rfind(b"\n") + 1 or None].splitlines(True)
        sample = b"".join(islice((line for line in lines if not line.isascii()), 200))
        if is_western(sample):
            return "cp1252", True
        if _is_japanese(sample):
            return "cp932", True
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=["cp1252", "cp932"]).best()
        return "cp932" if best and best.encoding == "cp932" else "cp1252", False
    return "utf-8", True


def _is_japanese(data: bytes) -> bool:
    """The kana and the common kanji start with bytes that other text seldom has.

    Where it has them, as Polish does, they stand inside words of Latin letters.
    """
    if not _SHIFT_JIS.fullmatch(data):
        return False
    starts = b"".join(re.findall(rb"([\x81-\x9f\xe0-\xfc]).", data))
    runs = re.findall(r"([a-z]?)[^\0-\x7f]+([a-z]?)", data.decode("cp932", "replace"))
    common, apart = sum(byte < 0xA0 for byte in starts), runs.count(("", ""))
    return 2 * common > len(starts) and 2 * apart > len(runs)


def is_western(data: bytes) -> bool:
    """Whether, as Windows-1252, it has one language's letters and signs in their usual places."""
    text = _WESTERN_SIGNS.sub("", data.decode("cp1252", "replace")).lower()
    letters = {c for c in text if not c.isascii()}
    runs = re.search(r"[^\0-\x7f]{3}", text)
    return not runs and any(letters <= set(alphabet) for alphabet in _ALPHABETS)


def guess_note(encoding: str, sure: bool) -> Note:
    name = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}[encoding]
    if sure:
        message = f"The text is read as {name}. If labels look wrong, use {option('encoding')}."
        return Note("encoding", message)
    message = (
        f"The text is read as {name}, which is a guess. If labels look wrong, use "
        f"{option('encoding')} with cp1250 (Central European), cp1251 (Cyrillic), cp1253 (Greek), "
        "cp1254 (Turkish), gbk (Chinese), cp949 (Korean) or another."
    )
    return Note("encoding", message, warning=True)


def _read(stream: BinaryIO, size: int) -> bytes:
    """From a plain file, read on to the end of the line, so that no block has to be copied."""
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        start = stream.tell()
        stream.seek(start + size)
        size += len(stream.readline(2**12))
        stream.seek(start)
    return stream.read(size)


def utf8_chunks(
    stream: BinaryIO, encoding: str | None, where: str, notes: list[Note]
) -> Iterator[bytes]:
    data = _read(stream, HEAD)
    encoding = encoding or marked_encoding(data)
    decoder = None
    first = True  # later chunks' lines are not counted
    while data:
        if encoding is None and not data.isascii():
            encoding, sure = _guess(data)
            if encoding != "utf-8":
                notes.append(guess_note(encoding, sure))
        following = _read(stream, BLOCK)
        if encoding is not None and not (encoding == "utf-8" and data.isascii()):
            decoder = decoder or codecs.getincrementaldecoder(encoding)()
            try:
                data = decoder.decode(data, final=not following).encode()
            except UnicodeError as error:
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise InputError(
                    f"{where}{f', line {line}' if first else ''}: the text is not {encoding}. "
                    f"Name its encoding with {option('encoding')}, or save the file as UTF-8."
                ) from None
        yield data
        data, first = following, False


def line_blocks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, cut into blocks of whole lines, each of which ends in a line feed."""
    held = b""
    for number, chunk in enumerate(chunks):
        data = held + (chunk if number else chunk.removeprefix(codecs.BOM_UTF8))
        if b"\r" in data and b"\r\n" not in data:  # a last one may be half of a pair, so it waits
            body = data.rstrip(b"\r")
            data = body.replace(b"\r", b"\n") + data[len(body) :]
        cut = data.rfind(b"\n") + 1
        if cut:
            yield data[:cut]
        held = data[cut:]
    if held:
        yield held.rstrip(b"\r") + b"\n"
