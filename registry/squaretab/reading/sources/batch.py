"""Records in columns: what every source of records gives, a batch at a time."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from squaretab.basics import Array
from squaretab.errors import InputError
from squaretab.table.numbers import LARGEST, Style

Key = tuple[str, ...]  # a record's labels in some columns
Item = TypeVar("Item", bound=Hashable)
SMALL_BATCH = 1000  # records


@dataclass(frozen=True)
class Selection:
    """The positions, among `width` cells, of the labels, the count and the weights."""

    width: int
    labels: Sequence[int]
    count: int | None
    weight: int | None
    replicates: Sequence[int]  # in rising order
    count_style: Style
    weight_style: Style
    replicate_style: Style

    @property
    def number_columns(self) -> list[int]:
        single = [column for column in (self.count, self.weight) if column is not None]
        return [*single, *self.replicates]


def numbered(items: Iterable[Item], numbers: dict[Item, int]) -> Array:
    """The number of each item. An item that `numbers` lacks is added to it, with the next."""
    return np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int64)


def distinct(keys: Array) -> tuple[Array, Array]:
    """For keys that are whole numbers from 0: where each first appears, and each one's group.

    The groups are numbered in the order of their first appearance.
    """
    size = len(keys)
    if size and keys.max() > 4 * size:  # too sparse to look up in an array
        keys = np.unique(keys, return_inverse=True)[1]
    first_of_key = np.full(keys.max(initial=0) + 1, size)
    np.minimum.at(first_of_key, keys, np.arange(size))
    firsts = np.sort(first_of_key[first_of_key < size])
    group_of_key = np.zeros(len(first_of_key), np.int64)
    group_of_key[keys[firsts]] = np.arange(len(firsts))
    return firsts, group_of_key[keys]


class Labels(NamedTuple):
    """A column of labels: its different texts, and which of them each record has."""

    texts: list[str]
    positions: Array

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Labels":
        numbers: dict[str, int] = {}
        positions = numbered(texts, numbers)
        return cls(list(numbers), positions)

    def take(self, records: Array) -> "Labels":
        return Labels(self.texts, self.positions[records])

    def text(self, record: int) -> str:
        return self.texts[self.positions[record]]

    def are_in(self, texts: Iterable[str]) -> Array:
        """For each record, whether its label is one of these."""
        wanted = set(texts)
        return np.array([text in wanted for text in self.texts], bool)[self.positions]


@dataclass
class Batch:
    """Records in the order of their lines. Lines that are all alike may be one record."""

    lines: Array  # the number of each record's first line
    labels: list[Labels]
    repeats: Array  # how many lines it stands for
    counts: Array  # how many subjects; NaN for a blank on the diagonal
    weights: Array  # of each of those subjects
    replicates: Array  # their replicate weights, shape (records, replicates)
    # By line. A fault in a number matters only if the line is used.
    faults: dict[int, InputError] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        lines: Array,
        labels: list[Labels],
        counts: Array | None = None,
        weights: Array | None = None,
    ) -> "Batch":
        """A record for each line. Counts and weights are 1 unless they are given."""
        return cls(
            lines,
            labels,
            repeats=np.ones(len(lines), np.int64),
            counts=np.ones(len(lines)) if counts is None else counts,
            weights=np.ones(len(lines)) if weights is None else weights,
            replicates=np.empty((len(lines), 0)),
        )

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, records: Array) -> "Batch":
        """Some of the records, by their positions or by a mask."""
        return replace(
            self,
            lines=self.lines[records],
            labels=[column.take(records) for column in self.labels],
            repeats=self.repeats[records],
            counts=self.counts[records],
            weights=self.weights[records],
            replicates=self.replicates[records],
        )

    def is_faulty(self) -> Array:
        return np.isin(self.lines, list(self.faults))

    def groups(self, columns: Iterable[int]) -> tuple[Array, Array]:
        """Group by these columns: each group's first record, and each record's group."""
        firsts, groups = distinct(np.zeros(len(self), np.int64))
        for column in columns:
            texts, positions = self.labels[column]
            firsts, groups = distinct(groups * len(texts) + positions)
        return firsts, groups

    def grouped(self, columns: Sequence[int]) -> tuple[list[Key], Array, Array]:
        """Each group's labels in these columns, and then what `groups` gives."""
        firsts, groups = self.groups(columns)
        chosen = [self.labels[column] for column in columns]
        texts = [np.array(column.texts, object)[column.positions[firsts]] for column in chosen]
        return list(zip(*texts, strict=True)), firsts, groups


class Stack:
    """Holds batches, with each text only once, until they are joined into one."""

    def __init__(self) -> None:
        self.batches: list[Batch] = []
        self.numbers: defaultdict[int, dict[str, int]] = defaultdict(dict)  # by column and text

    def append(self, batch: Batch) -> None:
        labels = []
        for k, (texts, positions) in enumerate(batch.labels):
            labels.append(Labels([], numbered(texts, self.numbers[k]).astype(np.int32)[positions]))
        self.batches.append(replace(batch, labels=labels))

    def joined(self) -> Batch:
        """All the records, after which the stack is empty."""
        batches, self.batches = self.batches, []
        labels = []
        for k, numbers in self.numbers.items():
            positions = np.concatenate([batch.labels[k].positions for batch in batches])
            labels.append(Labels(list(numbers), positions))
        self.numbers.clear()
        arrays = {}
        for name in ("lines", "repeats", "counts", "weights", "replicates"):
            arrays[name] = np.concatenate([getattr(batch, name) for batch in batches])
        faults = {line: fault for batch in batches for line, fault in batch.faults.items()}
        return Batch(labels=labels, faults=faults, **arrays)


def with_small_ones_joined(batches: Iterable[Batch]) -> Iterator[Batch]:
    """A whole block of lines may be a few records, and every batch has its overhead."""
    stack = Stack()
    for batch in batches:
        is_small = len(batch) < SMALL_BATCH and not batch.faults
        if is_small:
            stack.append(batch)
        if stack.batches and (not is_small or sum(map(len, stack.batches)) >= SMALL_BATCH):
            yield stack.joined()
        if not is_small:
            yield batch
    if stack.batches:
        yield stack.joined()


def are_valid(numbers: Array, style: Style) -> bool:
    """Whether all can be counts or weights. If not, a closer look will name the place."""
    least, greatest = numbers.min(initial=0), numbers.max(initial=0)
    return bool(greatest < LARGEST and (least > -LARGEST if style.signed else least >= 0))
