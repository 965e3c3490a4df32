"""Text files. The start of a file shows its dialect, and the rest streams in blocks."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import TYPE_CHECKING, BinaryIO

from squaretab.basics import Note, keep_freed_memory
from squaretab.errors import InputError
from squaretab.reading.sources import consoles, dialect, encoding, markup, printed
from squaretab.reading.sources.batch import Batch, Selection
from squaretab.reading.sources.bulk import Irregular, batch_of
from squaretab.reading.sources.sheet import Row, Sheet
from squaretab.reading.sources.splitter import Splitter
from squaretab.text.option_names import option

if TYPE_CHECKING:
    from concurrent.futures import Future

TAIL = 2**12  # bytes at the end, where footnotes are, which are always split line by line
THREADS = 2  # that split blocks while the next is read
OPENING_LINES = slice(5, 25)  # under any header: if these come again, the file is there twice
MIN_HEAD_ROWS = 50  # to find a layout by, if the file has as many


@dataclass
class TextSheet(Sheet):
    """Delimited or aligned text. `blocks` holds what follows the head, as whole lines of UTF-8."""

    splitter: Splitter = field(default_factory=lambda: Splitter(","))
    blocks: Iterator[bytes] = field(default_factory=lambda: iter(()))
    opening: bytes = b""
    opening_came_again: bool = False

    def starts_again(self, columns: Sequence[int]) -> bool:
        return self.opening_came_again

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Batch]:
        first = next(self.blocks, None)
        if first is None:  # the head is the whole file
            return
        self.blocks = chain([first], self.blocks)
        from concurrent.futures import ThreadPoolExecutor

        keep_freed_memory()
        with ThreadPoolExecutor(THREADS) as pool:
            waiting: deque[tuple[bytes, bool, Future[Batch | None]]] = deque()
            for block, last in self._blocks():
                wanted = None if last else selection
                job = pool.submit(_regular_batch, block, self.splitter.separator, wanted)
                waiting.append((block, last, job))
                while len(waiting) > (0 if last else THREADS):
                    yield from self._contents(*waiting.popleft())

    def _contents(
        self, block: bytes, last: bool, job: "Future[Batch | None]"
    ) -> Iterator[Row | Batch]:
        """A block's records; or its rows if it is not regular, so that a fault can be named."""
        splitter, batch = self.splitter, job.result()
        if batch is None or splitter.open_record:
            yield from splitter.rows(_text(block), last)
        else:
            batch.lines += splitter.line
            splitter.line += int(batch.repeats.sum())
            yield batch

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
            self.opening_came_again |= bool(self.opening) and self.opening in block
            if following:
                yield block, False
                continue
            tail_start = block.rfind(b"\n", 0, max(len(block) - TAIL, 0)) + 1
            if tail_start:
                yield block[:tail_start], False
            yield block[tail_start:], True


def _text(block: bytes) -> str:
    return block.decode().replace("\r\n", "\n").replace("\r", "\n")


def _regular_batch(block: bytes, separator: str, selection: Selection | None) -> Batch | None:
    """The block's records, if every line is regular."""
    if selection is not None and separator in dialect.SEPARATORS:
        with suppress(Irregular):
            return batch_of(block, separator, selection)
    return None


def text_sheet(stream: BinaryIO, where: str, encoding_name: str | None) -> Sheet:
    """A printed or marked-up table, if a short file holds one; otherwise delimited text."""
    notes: list[Note] = []
    blocks = encoding.line_blocks(encoding.utf8_chunks(stream, encoding_name, where, notes))
    start, following = next(blocks, b""), next(blocks, b"")
    while following and min(len(start), len(following)) < encoding.HEAD // 2:
        start, following = start + following, next(blocks, b"")
    has_more = bool(following)
    text = _text(start).replace("\x1a", "")  # the end-of-file mark of old programs
    if "\0" in text:
        raise InputError(
            f"{where} is not text, or a format that squaretab reads. If it is text, name its "
            f"encoding with {option('encoding')}."
        )
    if not text.strip():
        raise InputError(f"{where} is empty.")
    text = consoles.whole_print(text, where)
    if not has_more and (rows := markup.rows_of(text) or printed.rows_of(text)):
        return Sheet(where, rows, notes=notes, text=text)
    if declared := re.match(r'"?sep=([^\s"]|\t)"?[,;]*\n', text):  # Excel's own hint
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = dialect.separator_of(text)
    splitter = Splitter(separator, where, notes)
    head = dialect.mark_prose(list(splitter.rows(text, not following)), text, separator)
    while splitter.open_record and len(head) < MIN_HEAD_ROWS:
        block, following = following, next(blocks, b"")
        head += splitter.rows(_text(block), not following)
    rest = chain([following], blocks) if following else blocks
    sheet = TextSheet(where, head, notes=notes, splitter=splitter, blocks=rest)
    sheet.text = "" if has_more else text
    sheet.opening = b"".join(start.splitlines(keepends=True)[OPENING_LINES]) if has_more else b""
    return sheet
