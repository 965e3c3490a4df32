"""Read a block of regular lines at once.

Lines whose label cells have the same bytes form a group, and only one line of each is decoded.
Whatever is out of the ordinary is left to the splitter, which takes a line at a time.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from squaretab.basics import Array
from squaretab.reading.sources.batch import Batch, Labels, Selection, are_valid, distinct
from squaretab.reading.sources.sheet import Row
from squaretab.table.numbers import Style

MAX_LABEL_BYTES = 256  # of neighbouring label cells together
FEW_LINES = 300  # that are decoded sooner than grouped
SLOT_BITS = 14
EARLY_LINES = 2048  # by which, as a rule, every group has appeared
HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio: Fibonacci hashing
COLONS = b":", "：".encode()
ALL_LINES = slice(None)
NEWLINE, RETURN, QUOTE = b'\n\r"'
_QUOTED_CELL = re.compile(r' *"((?:[^"]|"")*)"\s*')
# Unless the decimal mark is known to be a point, a point may mark thousands: it must not parse.
_TO_DECIMAL_POINT = {None: bytes.maketrans(b".eE", b"???"), ",": bytes.maketrans(b",.eE", b".???")}


class Irregular(Exception):
    """Some line needs a closer look."""


def batch_of(block: bytes, separator: str, selection: Selection) -> Batch:
    """The block's records, with their lines counted from 0."""
    cells = _Cells(block, separator, selection.width)
    first_lines, groups = _groups(cells.label_words(selection.labels))
    labels = [cells.labels(column, first_lines) for column in selection.labels]
    has_blank = any("" in column.texts for column in labels)
    if has_blank and cells.starts_a_line(separator * (selection.width - 1)):
        raise Irregular  # an empty row, which is no subject
    if cells.has_remark(first_lines):
        raise Irregular
    if not selection.number_columns:
        batch = Batch.of(first_lines, labels)
        batch.repeats = np.bincount(groups)
        batch.counts = batch.repeats.astype(float)
        return batch
    batch = Batch.of(np.arange(len(groups)), [column.take(groups) for column in labels])
    if selection.count is not None:
        batch.counts = cells.numbers([selection.count], selection.count_style).ravel()
    if selection.weight is not None:
        batch.weights = cells.numbers([selection.weight], selection.weight_style).ravel()
    if selection.replicates:
        batch.replicates = cells.numbers(selection.replicates, selection.replicate_style)
    return batch


class _Cells:
    """Where each cell of a block ends: at a separator or a line feed."""

    def __init__(self, block: bytes, separator: str, width: int) -> None:
        self.block = block + bytes(MAX_LABEL_BYTES)  # so that words can be read past the last cell
        self.data = data = np.frombuffer(block, np.uint8)
        is_end = data == NEWLINE
        lines = np.count_nonzero(is_end)
        is_end |= data == ord(separator)
        has_quotes = QUOTE in block
        if has_quotes and np.count_nonzero(is_end) != lines * width:
            is_end &= ~np.logical_xor.accumulate(data == QUOTE)  # not inside quotes
        ends = np.flatnonzero(is_end)
        if len(ends) != lines * width or (data.take(ends[width - 1 :: width]) != NEWLINE).any():
            raise Irregular
        self.ends = ends.reshape(-1, width)
        # A line with an odd number of quotes has a stray one, or a cell of several lines.
        if has_quotes and np.logical_xor.reduceat(data == QUOTE, self._starts(0)).any():
            raise Irregular

    def _starts(self, column: int, lines: Array | slice = ALL_LINES) -> Array:
        if column:
            return self.ends[lines, column - 1] + 1
        return np.append(-1, self.ends[:-1, -1])[lines] + 1

    def starts_a_line(self, text: str) -> bool:
        start = text.encode()
        if start[:1] not in self.block:  # the quickest search
            return False
        return self.block.startswith(start) or b"\n" + start in self.block

    def has_remark(self, lines: Array) -> bool:
        """Whether any line is commented out, or one of these starts as 'Source:' does."""
        if self.starts_a_line("# "):
            return True
        if len(lines) >= FEW_LINES and not any(colon in self.block for colon in COLONS):
            return False
        first_cells = self._texts(self._starts(0, lines), self.ends[lines, 0])
        return any(Row(0, [cell]).is_remark for cell in first_cells)

    def label_words(self, columns: Sequence[int]) -> Array:
        """For each line, the bytes of these columns. Neighbours are taken as one stretch."""
        wanted = set(columns)
        firsts = sorted(column for column in wanted if column - 1 not in wanted)
        lasts = sorted(column for column in wanted if column + 1 not in wanted)
        stretches = []
        for first, last in zip(firsts, lasts, strict=True):
            stretches.append(self._words(self._starts(first), self.ends[:, last]))
        return stretches[0] if len(stretches) == 1 else np.hstack(stretches)

    def _words(self, starts: Array, ends: Array) -> Array:
        """The bytes from each start to its end, padded with zeros to whole 64-bit words."""
        lengths = ends - starts
        size = (max(int(lengths.max()), 1) + 7) // 8 * 8
        if size > MAX_LABEL_BYTES:
            raise Irregular
        windows = np.ndarray((len(self.block) - size,), f"V{size}", self.block, strides=(1,))
        mask_by_length = (255 * np.tri(size + 1, size, -1, np.uint8)).view(np.uint64)
        words = windows[starts].view(np.uint64).reshape(len(starts), -1)
        words &= mask_by_length.take(lengths, axis=0)
        return words

    def labels(self, column: int, lines: Array) -> Labels:
        """A column's labels on these lines."""
        starts, ends = self._starts(column, lines), self.ends[lines, column]
        if len(lines) < FEW_LINES:
            return Labels.of(self._texts(starts, ends))
        firsts, groups = _groups(self._words(starts, ends))
        return Labels.of(self._texts(starts[firsts], ends[firsts])).take(groups)

    def _texts(self, starts: Array, ends: Array) -> list[str]:
        """These cells as the splitter would give them."""
        spans = zip(starts.tolist(), ends.tolist(), strict=True)
        text = b"\n".join([self.block[start:end] for start, end in spans]).decode()
        text = text.replace("\ufeff", "").replace("\r\n", "\n").removesuffix("\r")
        if "\r" in text:
            raise Irregular
        cells = text.split("\n")
        return list(map(_unquoted if '"' in text else str.strip, cells))

    def numbers(self, columns: Sequence[int], style: Style) -> Array:
        """The numbers in these columns, which are in rising order; shape (lines, columns)."""
        import pyarrow as pa

        # Arrow parses the block where it lies, as strings of which every second is a cell. The
        # strings between the cells are marked as null.
        offsets = np.empty((len(self.ends), len(columns), 2), np.int32)
        offsets[..., 0] = self.ends.take(np.subtract(columns, 1), axis=1) + 1
        offsets[..., 1] = self.ends.take(columns, axis=1)
        if columns[0] == 0:
            offsets[:, 0, 0] = self._starts(0)
        offsets[:, -1, 1] -= self.data[offsets[:, -1, 1] - 1] == RETURN
        size = offsets.size - 1
        is_cell = np.full(size // 8 + 1, 0b01010101, np.uint8)
        block = self.block
        if style.decimal != ".":
            block = block.translate(_TO_DECIMAL_POINT[style.decimal])
        buffers = [pa.py_buffer(part) for part in (is_cell, offsets, block)]
        strings = pa.Array.from_buffers(pa.string(), size, buffers)
        values = np.frombuffer(_parsed(strings).buffers()[1], float, size)[::2].copy()
        if not are_valid(values, style):
            raise Irregular
        return values.reshape(len(self.ends), -1)


def _parsed(strings: Any) -> Any:
    """An Arrow array of strings as one of floats."""
    import pyarrow as pa
    import pyarrow.compute as pc

    with suppress(pa.ArrowInvalid):
        return strings.cast(pa.float64())
    with suppress(pa.ArrowInvalid):
        return pc.ascii_trim(strings, ' "').cast(pa.float64())
    raise Irregular


def _unquoted(cell: str) -> str:
    if '"' not in cell:
        return cell.strip()
    if quoted := _QUOTED_CELL.fullmatch(cell):
        return quoted[1].replace('""', '"').strip()
    raise Irregular


def _groups(words: Array) -> tuple[Array, Array]:
    """Where each different row of words first appears, and each row's group."""
    hashes = words[:, 0] * HASH_FACTOR
    for column in words.T[1:]:
        hashes ^= column
        hashes *= HASH_FACTOR
    # Most rows are like an early one, which a table of slots finds without sorting.
    slots = (hashes >> np.uint64(64 - SLOT_BITS)).view(np.int64)
    firsts, _ = distinct(slots[:EARLY_LINES])
    group_of_slot = np.zeros(2**SLOT_BITS, np.int64)
    group_of_slot[slots[firsts]] = np.arange(len(firsts))
    groups = group_of_slot.take(slots)
    # A hash alone is never trusted: each row is compared with the first of its group.
    differs = words[firsts].take(groups, axis=0) != words
    if not differs.any():
        return firsts, groups
    others = np.flatnonzero(differs) // words.shape[1]
    others = others[np.diff(others, prepend=-1) > 0]
    other_firsts, other_groups = distinct((hashes[others] >> np.uint64(1)).view(np.int64))
    if not np.array_equal(words[others[other_firsts]].take(other_groups, axis=0), words[others]):
        raise Irregular
    groups[others] = len(firsts) + other_groups
    return distinct(groups)
