"""Text files. The start of a file shows its dialect, and the rest streams in blocks."""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import BinaryIO

from squaretab.basics import Note, keep_freed_memory
from squaretab.errors import InputError
from squaretab.reading.sources import consoles, dialect, encoding, markup, printed
from squaretab.reading.sources.bulk import Irregular, added_up
from squaretab.reading.sources.sheet import Entry, Row, Selection, Sheet
from squaretab.reading.sources.splitter import Splitter
from squaretab.text.option_names import option

TAIL = 2**12  # the end of a file, where footnotes are, is always split in Python
AHEAD = 2  # blocks being added up while the next is read
FEW_ROWS = 50  # too few to find a layout by, if there are more
Counted = list[Entry] | None


@dataclass
class TextSheet(Sheet):
    splitter: Splitter = field(default_factory=lambda: Splitter(","))
    blocks: Iterator[bytes] = field(default_factory=lambda: iter(()))

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Entry]:
        splitter = self.splitter
        keep_freed_memory()
        with ThreadPoolExecutor(AHEAD) as pool:
            waiting: deque[tuple[bytes, bool, Future[Counted]]] = deque()
            for piece, final in self._blocks():
                job = pool.submit(_counted, piece, splitter.separator, None if final else selection)
                waiting.append((piece, final, job))
                while len(waiting) > (0 if final else AHEAD):
                    block, last, job = waiting.popleft()
                    entries = job.result()
                    if entries is None or splitter.held:  # line by line, which can name a fault
                        yield from splitter.rows(_text(block), last)
                    else:
                        yield from (e._replace(line=splitter.line + e.line) for e in entries)
                        splitter.line += sum(entry.lines for entry in entries)

    def rows_left(self, most: int) -> int:
        seen, lines = [], 0
        while lines < most and (block := next(self.blocks, b"")):
            seen.append(block)
            lines += block.count(b"\n")
        self.blocks = chain(seen, self.blocks)
        return lines

    def _blocks(self) -> Iterator[tuple[bytes, bool]]:
        """Each block, and whether it is the last."""
        for block, following in pairwise(chain(self.blocks, [b""])):
            tail = 0 if following else block.rfind(b"\n", 0, max(len(block) - TAIL, 0)) + 1
            if tail:
                yield block[:tail], False
            yield block[tail:], not following


def _text(block: bytes) -> str:
    return block.decode().replace("\r\n", "\n").replace("\r", "\n")


def _counted(block: bytes, separator: str, selection: Selection | None) -> Counted:
    """The block's entries, if every line is regular."""
    if selection is not None and separator in dialect.SEPARATORS:
        with suppress(Irregular, InputError):
            return added_up(block, separator, selection)
    return None


def text_sheet(stream: BinaryIO, where: str, encoding_name: str | None) -> Sheet:
    notes: list[Note] = []
    blocks = encoding.line_blocks(encoding.utf8_chunks(stream, encoding_name, where, notes))
    start, following = next(blocks, b""), next(blocks, b"")
    while following and min(len(start), len(following)) < encoding.HEAD // 2:
        start, following = start + following, next(blocks, b"")
    text = _text(start).replace("\x1a", "")  # the end-of-file mark of old programs
    if "\0" in text:
        raise InputError(
            f"{where} is not text, or a format that squaretab reads. If it is text, name its "
            f"encoding with {option('encoding')}."
        )
    if not text.strip():
        raise InputError(f"{where} is empty.")
    text = consoles.whole_print(text, where)
    if not following and (rows := markup.rows_of(text) or printed.rows_of(text)):
        return Sheet(where, rows, notes=notes)
    if declared := re.match(r'"?sep=([^\s"]|\t)"?[,;]*\n', text):  # Excel's own hint
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = dialect.separator_of(text)
    splitter = Splitter(separator, where, notes)
    head = dialect.mark_prose(list(splitter.rows(text, not following)), text, separator)
    while splitter.held and len(head) < FEW_ROWS:
        block, following = following, next(blocks, b"")
        head += splitter.rows(_text(block), not following)
    rest = chain([following], blocks) if following else blocks
    return TextSheet(where, head, notes=notes, splitter=splitter, blocks=rest)
