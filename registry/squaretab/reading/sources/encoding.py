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

HEAD = 2**16  # bytes in the first block, from which the layout is found
BLOCK = 2**20  # bytes in each later block
SAMPLE_LINES = 200  # that are not ASCII, and from which a code page is guessed
# The accented letters of French, German, Spanish, Portuguese, Italian, Danish and Swedish.
_ALPHABETS = ["àâçèéêëîïôùû", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöé"]
# Apostrophes, dashes, quotation marks and symbols, in the places where Western text has them.
_WESTERN_SIGNS = re.compile(
    r"(?<=[A-Za-z])’(?=[a-zéè ])|(?<=[0-9A-Za-z ])[–—](?=[0-9 ])|(?<=[a-z])–(?=[A-Za-z]{2})"
    r"|[œŒ](?=[uilUI])|“(?=[ -~]+”)|(?<=[A-Za-z.])”(?!\w)"
    r"|(?<![^\0-\x7f])[€£°§±×½ºª«»\xa0](?![^\0-\x7f])"
)
_SHIFT_JIS = re.compile(rb"(?:[\0-\x7f\xa1-\xdf]|[\x81-\x9f\xe0-\xfc][\x40-\x7e\x80-\xfc])*")
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that UTF-16's zero bytes betray."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    sample = start[:4096]
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 8:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def guessed_encoding(data: bytes) -> str:
    return _guess(data)[0]


def _guess(data: bytes) -> tuple[str, bool]:
    """UTF-8, Shift-JIS or Windows-1252, and whether no other encoding is plausible."""
    if _is_utf8(data):
        return "utf-8", True
    whole_lines = data[: data.rfind(b"\n") + 1 or None].splitlines(True)
    non_ascii_lines = (line for line in whole_lines if not line.isascii())
    sample = b"".join(islice(non_ascii_lines, SAMPLE_LINES))
    if is_western(sample):
        return "cp1252", True
    if _is_japanese(sample):
        return "cp932", True
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", "cp932"]).best()
    if best and best.encoding == "cp932":
        return "cp932", False
    return "cp1252", False


def _is_utf8(data: bytes) -> bool:
    """The last character may be cut short."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _is_japanese(data: bytes) -> bool:
    """Whether it is Shift-JIS: kana and the common kanji start with bytes rare in other text.

    Where another code page has those bytes, as Polish does, they stand inside Latin words.
    """
    if not _SHIFT_JIS.fullmatch(data):
        return False
    lead_bytes = b"".join(re.findall(rb"([\x81-\x9f\xe0-\xfc]).", data))
    common_characters = sum(byte < 0xA0 for byte in lead_bytes)
    text = data.decode("cp932", "replace")
    latin_neighbours = re.findall(r"([a-z]?)[^\0-\x7f]+([a-z]?)", text)
    separate_words = latin_neighbours.count(("", ""))
    return 2 * common_characters > len(lead_bytes) and 2 * separate_words > len(latin_neighbours)


def is_western(data: bytes) -> bool:
    """Whether, as Windows-1252, it has one language's letters and signs in their usual places."""
    text = _WESTERN_SIGNS.sub("", data.decode("cp1252", "replace")).lower()
    if re.search(r"[^\0-\x7f]{3}", text):  # three accented letters in a row
        return False
    letters = {character for character in text if not character.isascii()}
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS)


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


def _read_block(stream: BinaryIO, size: int) -> bytes:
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
    """The stream as UTF-8. An unknown encoding is guessed at the first block that is not ASCII."""
    data = _read_block(stream, HEAD)
    encoding = encoding or marked_encoding(data)
    decoder = None
    is_first = True  # only there is a fault's line known
    while data:
        if encoding is None and not data.isascii():
            encoding, sure = _guess(data)
            if encoding != "utf-8":
                notes.append(guess_note(encoding, sure))
        following = _read_block(stream, BLOCK)
        if encoding is not None and not (encoding == "utf-8" and data.isascii()):
            decoder = decoder or codecs.getincrementaldecoder(encoding)()
            try:
                data = decoder.decode(data, final=not following).encode()
            except UnicodeError as error:
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                place = f"{where}, line {line}" if is_first else where
                raise InputError(
                    f"{place}: the text is not {encoding}. "
                    f"Name its encoding with {option('encoding')}, or save the file as UTF-8."
                ) from None
        yield data
        data, is_first = following, False


def line_blocks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, cut into blocks of whole lines, each of which ends in a line feed."""
    unfinished_line = b""
    for number, chunk in enumerate(chunks):
        data = unfinished_line + (chunk if number else chunk.removeprefix(codecs.BOM_UTF8))
        if b"\r" in data and b"\r\n" not in data:  # the line ends of the classic Mac OS
            # A carriage return at the very end may be half of a pair, so it waits.
            body = data.rstrip(b"\r")
            data = body.replace(b"\r", b"\n") + data[len(body) :]
        cut = data.rfind(b"\n") + 1
        if cut:
            yield data[:cut]
        unfinished_line = data[cut:]
    if unfinished_line:
        yield unfinished_line.rstrip(b"\r") + b"\n"
