"""Add up a block of regular lines at once.

No text is interpreted here. Lines whose label cells have the same bytes form a group, and one line
of each group goes through the usual splitter.
"""

import numpy as np

from squaretab.basics import Array
from squaretab.reading.sources.sheet import Entry, Selection, are_amounts, group_sums
from squaretab.reading.sources.splitter import Splitter
from squaretab.table.numbers import Style

LONGEST = 256  # bytes of neighbouring label cells
SLOT_BITS = 14
MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing


class Irregular(Exception):
    """Some line needs a closer look."""


def added_up(block: bytes, separator: str, selection: Selection) -> list[Entry]:
    """The entries, in the order of their first lines, which are counted from 0."""
    cells = _Cells(block, separator, selection.width)
    # Neighbouring columns are taken as one stretch of bytes.
    wanted = set(selection.labels)
    firsts = sorted(k for k in wanted if k - 1 not in wanted)
    lasts = sorted(k for k in wanted if k + 1 not in wanted)
    keys = [cells.words(first, last) for first, last in zip(firsts, lasts, strict=True)]
    group, first_lines = _groups(keys[0] if len(keys) == 1 else np.hstack(keys))
    if 2 * len(first_lines) > len(group):  # nothing to gain, and an identifier is refused sooner
        raise Irregular
    numbers = {k: cells.numbers(k, style) for k, style in selection.amounts}
    rows = list(Splitter(separator).rows("".join(map(cells.line, first_lines.tolist()))))
    if [len(row.cells) for row in rows] != [selection.width] * len(first_lines):
        raise Irregular
    labels = [tuple([str(row.cells[k]) for k in selection.labels]) for row in rows]
    if not all(map(any, labels)) and _starts_a_line(block, separator * (selection.width - 1)):
        raise Irregular  # an empty row, which is no subject
    if _starts_a_line(block, "# ") or any(row.is_remark for row in rows):
        raise Irregular
    sums = group_sums(group, group[first_lines], selection, numbers)
    return [
        Entry(line, key, *amounts)
        for line, key, amounts in zip(first_lines.tolist(), labels, sums, strict=True)
    ]


def _starts_a_line(block: bytes, text: str) -> bool:
    start = text.encode()
    return start[:1] in block and (block.startswith(start) or b"\n" + start in block)


class _Cells:
    """Where each cell of a block ends."""

    def __init__(self, block: bytes, separator: str, width: int) -> None:
        self.block = block + bytes(LONGEST)  # so that words can be read past the last cell
        data = np.frombuffer(block, np.uint8)
        marks = data == ord("\n")
        lines = np.count_nonzero(marks)
        marks |= data == ord(separator)
        quoted = b'"' in block
        if quoted and np.count_nonzero(marks) != lines * width:
            marks &= ~np.logical_xor.accumulate(data == ord('"'))
        ends = np.flatnonzero(marks)
        if len(ends) != lines * width or (data.take(ends[width - 1 :: width]) != ord("\n")).any():
            raise Irregular
        self.ends = ends.reshape(-1, width)
        if quoted:  # a line with an odd number has a stray one, or a cell of several lines
            starts = np.append(0, self.ends[:-1, -1])
            if np.logical_xor.reduceat(data == ord('"'), starts).any():
                raise Irregular

    def line(self, k: int) -> str:
        start = self.ends[k - 1, -1] + 1 if k else 0
        return self.block[start : self.ends[k, -1]].decode().rstrip("\r") + "\n"

    def words(self, first: int, last: int) -> Array:
        """For each line, the bytes from one column to another, padded with zeros to whole words."""
        starts = (self.ends[:, first - 1] if first else np.append(-1, self.ends[:-1, -1])) + 1
        lengths = self.ends[:, last] - starts
        size = (max(int(lengths.max()), 1) + 7) // 8 * 8
        if size > LONGEST:
            raise Irregular
        windows = np.ndarray((len(self.block) - size,), f"V{size}", self.block, strides=(1,))
        masks = (255 * np.tri(size + 1, size, -1, np.uint8)).view(np.uint64)
        words = windows[starts].view(np.uint64).reshape(len(starts), -1)
        words &= masks.take(lengths, axis=0)
        return words

    def numbers(self, column: int, style: Style) -> Array:
        words = self.words(column, column)
        plain = b"0123456789\0\r +-" + (b".eE" if style.decimal == "." else b"")
        if words.tobytes().translate(None, plain):
            raise Irregular
        try:
            values = words.view(f"S{8 * words.shape[1]}").ravel().astype(float)
        except ValueError:
            raise Irregular from None
        if not are_amounts(values, style):
            raise Irregular
        return values


def _groups(keys: Array) -> tuple[Array, Array]:
    """A small number for each distinct row of words, and the line where each first appears."""
    mixed = keys[:, 0] * MIXER
    for column in keys.T[1:]:
        mixed ^= column
        mixed *= MIXER
    group = (mixed >> np.uint64(64 - SLOT_BITS)).view(np.int64)
    # As a rule every group has appeared early on. Either way, a hash alone is never trusted.
    slots, first = np.unique(group[:4096], return_index=True)
    examples = np.full((2**SLOT_BITS, keys.shape[1]), np.iinfo(np.uint64).max)  # not UTF-8
    examples[slots] = keys[first]
    if not np.array_equal(examples.take(group, axis=0), keys):
        _, first, group = np.unique(mixed, return_index=True, return_inverse=True)
        if not np.array_equal(keys[first[group]], keys):
            raise Irregular
    return group, np.sort(first)
