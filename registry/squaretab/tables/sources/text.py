"""Delimited text. The start of a file shows its dialect, and the rest streams in blocks."""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import BinaryIO

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.tables.sources import dialect, encoding
from squaretab.tables.sources.bulk import Irregular, added_up
from squaretab.tables.sources.sheet import Entry, Row, Selection, Sheet

TAIL = 2**12  # the end of a file, where footnotes are, is always split in Python
AHEAD = 2  # blocks being added up while the next is read
Counted = tuple[int, list[Entry] | None]


@dataclass
class TextSheet(Sheet):
    separator: str = ","
    blocks: Iterator[bytes] = field(default_factory=lambda: iter(()))
    next_line: int = 1

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Entry]:
        line = self.next_line
        with ThreadPoolExecutor(AHEAD) as pool:
            waiting: deque[tuple[bytes, Future[Counted]]] = deque()
            for block, last in self._blocks():
                job = pool.submit(_counted, block, self.separator, None if last else selection)
                waiting.append((block, job))
                while len(waiting) > (0 if last else AHEAD):
                    block, job = waiting.popleft()
                    lines, entries = job.result()
                    if entries is None:  # line by line, which can say where a fault is
                        text = encoding.with_line_feeds(block.decode())
                        yield from dialect.split(text, self.separator, line, self.where)
                    else:
                        yield from (entry._replace(line=line + entry.line) for entry in entries)
                    line += lines

    def _blocks(self) -> Iterator[tuple[bytes, bool]]:
        """Each block, and whether it is the last."""
        for block, following in pairwise(chain(self.blocks, [b""])):
            tail = 0 if following else block.rfind(b"\n", 0, max(len(block) - TAIL, 0)) + 1
            if tail and block.count(b'"', tail) % 2 == 0:
                yield from ((block[:tail], False), (block[tail:], True))
            else:
                yield block, not following


def _counted(block: bytes, separator: str, selection: Selection | None) -> Counted:
    """The block's lines, and its entries if every line is regular."""
    if selection is not None and separator in dialect.SEPARATORS:
        with suppress(Irregular, InputError):
            entries = added_up(block, separator, selection)
            return sum(entry.lines for entry in entries), entries
    return block.count(b"\n"), None


def text_sheet(stream: BinaryIO, where: str, encoding_name: str | None) -> Sheet:
    notes: list[Note] = []
    blocks = encoding.line_blocks(encoding.utf8_chunks(stream, encoding_name, where, notes))
    start = next(blocks, b"")
    if len(start) < encoding.HEAD // 2:  # a small file's last line, if nothing ends it
        start += next(blocks, b"")
    text = encoding.with_line_feeds(start.decode())
    if "\0" in text:
        raise InputError(
            f"{where} is not text, or a format that squaretab reads. If it is text, name its "
            "encoding with --encoding."
        )
    if not text.strip():
        raise InputError(f"{where} is empty.")
    if declared := re.match(r'"?sep=([^\s"]|\t)"?[,;]*\n', text):  # Excel's own hint
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = dialect.separator_of(text)
    text = text.replace("\x1a", "")  # the end-of-file mark of old programs
    head = dialect.mark_prose(list(dialect.split(text, separator, 1, where)), text, separator)
    next_line = text.count("\n") + 1
    return TextSheet(
        where, head, notes=notes, separator=separator, blocks=blocks, next_line=next_line
    )
