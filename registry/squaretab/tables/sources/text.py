"""Delimited text. Python splits small files; Polars adds up the bulk of a large one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import BinaryIO

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.tables.sources import dialect, encoding
from squaretab.tables.sources.sheet import Entry, Row, Selection, Sheet

TAIL = 2**12  # the end of a file, where footnotes are, is always split in Python


@dataclass
class TextSheet(Sheet):
    separator: str = ","
    blocks: Iterator[bytes] = field(default_factory=lambda: iter(()))
    next_line: int = 1

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Entry]:
        for block, following in pairwise(chain(self.blocks, [b""])):
            tail = 0 if following else block.rfind(b"\n", 0, max(len(block) - TAIL, 0)) + 1
            if tail and block.count(b'"', tail) % 2 == 0:
                yield from self._part(block[:tail], selection)
                yield from self._part(block[tail:], None)
            else:
                yield from self._part(block, selection if following else None)

    def _part(self, block: bytes, selection: Selection | None) -> Iterator[Row | Entry]:
        data = np.frombuffer(block, np.uint8)
        first, lines = self.next_line, encoding.occurrences(block, "\n")
        self.next_line += lines
        entries = None
        if selection and self.separator in dialect.SEPARATORS:
            separators = data == ord(self.separator)
            expected = lines * (selection.width - 1)
            if b'"' in block and np.count_nonzero(separators) != expected:
                separators &= ~np.logical_xor.accumulate(data == ord('"'))
            if np.count_nonzero(separators) == expected:
                entries = _added_up(block, self.separator, selection, first, lines)
        if entries is None:  # something is irregular: go line by line, which can say where
            text = encoding.with_line_feeds(block.decode())
            return dialect.split(text, self.separator, first, self.where)
        return iter(entries)


def _added_up(
    block: bytes, separator: str, selection: Selection, first: int, lines: int
) -> list[Entry] | None:
    import polars as pl

    amounts = [(selection.count, selection.style), (selection.weight, selection.weight_style)]
    types: dict[str, type[pl.DataType]] = {str(k): pl.String for k in range(selection.width)}
    for k, style in amounts:
        if k is not None:
            types[str(k)] = pl.Float64 if style.decimal == "." else pl.UInt64
    count, weight = (
        pl.lit(1.0) if k is None else pl.col(str(k)).cast(pl.Float64) for k, _ in amounts
    )
    keys = [str(k) for k in selection.labels]
    sums = [pl.len()]
    if selection.count is not None or selection.weight is not None:
        count = count if selection.count is not None else weight * 0 + 1
        valid = ((count >= 0) & (weight >= 0) & (count * weight).is_finite()).fill_null(False)
        parts = [count, count * weight, count * weight * weight, valid]
        sums += [part.sum().alias(f"sum{k}") for k, part in enumerate(parts)]
    try:
        frame = pl.scan_csv(block, has_header=False, separator=separator, schema=types)
        groups = frame.with_row_index("line").group_by(keys).agg(pl.col("line").min(), *sums)
        found = groups.sort("line").collect().rows()
    except pl.exceptions.PolarsError:
        return None
    entries = []
    for row in found:
        labels = tuple((label or "").strip() for label in row[: len(keys)])
        line, times, *totals = row[len(keys) :]
        if (totals and totals.pop() != times) or any('"' in label for label in labels):
            return None
        subjects, mass, squares = totals or [times] * 3
        entries.append(Entry(first + line, labels, subjects, mass, squares, times))
    return entries if sum(entry.lines for entry in entries) == lines else None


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
