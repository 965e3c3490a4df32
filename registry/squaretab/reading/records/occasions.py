"""A line for each subject and occasion: join them into one record for each subject."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, unknown
from squaretab.reading.drafts.account import Ledger, counted
from squaretab.reading.drafts.codebook import shown
from squaretab.reading.drafts.recipients import about_the_file
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns
from squaretab.reading.sources.batch import Batch, Labels, Stack, distinct
from squaretab.table.labels import normalised
from squaretab.table.missing import IN_RECORDS
from squaretab.text.option_names import option
from squaretab.text.words import listing

SUBJECT, OCCASION, VALUE, FIRST_STRATUM = range(4)  # among the labels of a line
NO_LINE = -1


def joined(
    batches: Iterable[Batch], columns: Columns, ledger: Ledger, options: ReadOptions
) -> Iterator[Batch]:
    """Records whose first labels are a subject's values, one for each occasion asked for.

    Where a subject has no line, the label is blank.
    """
    occasions = _Occasions(columns, ledger, options)
    stack = Stack()
    for batch in batches:
        batch = occasions.wanted_lines(batch)
        if len(occasions.names) < 2:
            continue
        is_anonymous = batch.labels[SUBJECT].are_in(IN_RECORDS)
        anonymous = batch.take(is_anonymous)
        blank = Labels([""], np.zeros(len(anonymous), int))
        anonymous.labels[:FIRST_STRATUM] = [blank] * len(occasions.names)
        yield anonymous
        stack.append(batch.take(~is_anonymous))
    occasions.require_all()
    if any(stack.batches):
        yield _Subjects(stack.joined(), occasions).records()


class _Occasions:
    """The occasions that the user asked for, by code or by label."""

    def __init__(self, columns: Columns, ledger: Ledger, options: ReadOptions) -> None:
        self.columns, self.ledger, self.sheet = columns, ledger, ledger.sheet
        column = columns.names[columns.labels[OCCASION]]
        self.labels = shown(self.sheet.value_labels.get(column, {}))
        self.names = options.panel_names or [x for x in (options.rows, options.columns) if x]
        self.seen: dict[str, None] = {}  # the file's codes, in order
        code_of = {normalised(label): code for code, label in self.labels.items()}
        codes = [normalised(code_of.get(normalised(name), name)) for name in self.names]
        self.position_of = {code: position for position, code in enumerate(codes)}
        if len(self.position_of) < len(codes):
            given = [options.panel_kind] if options.panel_kind else ["rows", "columns"]
            raise InputError(f"{listing(map(option, given))} must name different occasions.")

    def positions(self, column: Labels) -> Array:
        """Each record's position among the occasions asked for, or NO_LINE."""
        positions = [self.position_of.get(normalised(code), NO_LINE) for code in column.texts]
        return np.array(positions, int)[column.positions]

    def wanted_lines(self, batch: Batch) -> Batch:
        self.seen.update((code, None) for (code,) in batch.grouped([OCCASION])[0])
        is_wanted = self.positions(batch.labels[OCCASION]) != NO_LINE
        self.ledger.unused["other occasions"] += int(batch.repeats[~is_wanted].sum())
        return batch.take(is_wanted)

    def _known(self) -> list[str]:
        return [self.labels.get(code, code) for code in self.seen]

    def require_all(self) -> None:
        """Once every line has been seen, so that a refusal can list the file's occasions."""
        if len(self.names) < 2:
            raise InputError(
                f"{self.sheet.where}: say which occasion makes the rows and which the columns, "
                f"with {option('rows')} and {option('columns')}; or list several, with "
                f"{option('waves')} or {option('raters')}. The occasions are "
                f"{listing(self._known())}."
            )
        present = {self.position_of.get(normalised(code)) for code in self.seen}
        for position, name in enumerate(self.names):
            if self.seen and position not in present:
                raise InputError(f"{self.sheet.where}: {unknown('occasion', name, self._known())}")


class _Subjects:
    """All the lines of the occasions asked for. A subject is an identifier within a stratum."""

    def __init__(self, batch: Batch, occasions: _Occasions) -> None:
        self.batch, self.occasions = batch, occasions
        self.ledger, self.sheet = occasions.ledger, occasions.sheet
        strata = range(FIRST_STRATUM, FIRST_STRATUM + len(occasions.columns.by))
        firsts, self.subject = batch.groups([SUBJECT, *strata])
        self.has_value = ~batch.labels[VALUE].are_in(IN_RECORDS)
        # For each subject and occasion, the record that gives the value.
        self.grid = np.full((len(firsts), len(occasions.names)), NO_LINE)
        self._fill_grid()

    def _fill_grid(self) -> None:
        """A further line for an occasion is passed over if it has no value, and else refused."""
        batch = self.batch
        slots = self.subject * self.grid.shape[1] + self.occasions.positions(batch.labels[OCCASION])
        values_first = np.argsort(~self.has_value, kind="stable")
        chosen = values_first[distinct(slots[values_first])[0]]
        self.grid.flat[slots[chosen]] = chosen
        further_lines = batch.repeats.copy()
        further_lines[chosen] -= 1
        for record in np.flatnonzero(further_lines * self.has_value)[:1]:
            code = batch.labels[OCCASION].text(record)
            raise InputError(
                f"{self.sheet.place(batch.lines[record])}: subject {self._identifier(record)!r} "
                f"has a second line for occasion {self.occasions.labels.get(code, code)!r}. "
                f"Keep one with {option('where')}, or tell the subjects apart with {option('by')}."
            )
        self.ledger.unused["further lines for an occasion, with no value"] += int(
            further_lines.sum()
        )

    def _identifier(self, record: int) -> str:
        return self.batch.labels[SUBJECT].text(record)

    def records(self) -> Batch:
        """One for each subject, with the weights and strata of the first line that has a value."""
        has_line = self.grid != NO_LINE
        has_value = has_line & self.has_value[self.grid]
        first_occasion = np.argmax(has_line.astype(np.int8) + has_value, axis=1)
        leading = self.grid[np.arange(len(self.grid)), first_occasion]
        records = self.batch.take(leading)
        records.counts = records.counts / records.repeats  # a blank line may have come repeatedly
        records.repeats = np.ones_like(records.repeats)
        records.faults = dict(self.batch.faults)
        for lines, valued in zip(self.grid.T, has_value.T, strict=True):
            self._check_agreement(leading[valued], lines[valued], records.faults)
        values = self.batch.labels[VALUE]
        texts = list(dict.fromkeys([*values.texts, ""]))
        positions = np.where(has_line, values.positions[self.grid], texts.index(""))
        records.labels[:FIRST_STRATUM] = [Labels(texts, column) for column in positions.T]
        self.occasions.columns.notes += self._incomplete_file_notes(leading[~has_line.all(axis=1)])
        return records

    def _check_agreement(self, first: Array, later: Array, faults: dict[int, InputError]) -> None:
        """Enter a fault at a subject's `first` record if the `later` has one, or disagrees."""
        batch = self.batch
        masses = batch.counts * batch.weights
        other_weight = masses[first] != masses[later]
        other_weight |= (batch.replicates[first] != batch.replicates[later]).any(axis=1)
        other_unit = np.zeros(len(first), bool)
        for column in batch.labels[FIRST_STRATUM:]:
            other_unit |= column.positions[first] != column.positions[later]
        for k in np.flatnonzero(other_weight | other_unit | batch.is_faulty()[later]):
            first_line, later_line = batch.lines[first[k]], batch.lines[later[k]]
            what = "weight or count" if other_weight[k] else "cluster or stratum"
            disagreement = InputError(
                f"{self.sheet.place(later_line)}: subject {self._identifier(first[k])!r} has "
                f"another {what} on {self.sheet.unit} {first_line}. Give both lines the same."
            )
            faults.setdefault(first_line, batch.faults.get(later_line, disagreement))

    def _incomplete_file_notes(self, records: Array) -> list[Note]:
        def for_recipient(value: str) -> list[Note]:
            columns = self.occasions.columns
            labels = shown(self.sheet.value_labels.get(columns.names[columns.by[0]], {}))
            stratum = self.batch.labels[FIRST_STRATUM].take(records)
            codes = [code for code in stratum.texts if labels.get(code, code) == value]
            return self._incomplete_notes(records[stratum.are_in(codes)])

        return about_the_file(self._incomplete_notes(records), for_recipient)

    def _incomplete_notes(self, records: Array) -> list[Note]:
        """On the subjects who lack a line, each given by one of their records."""
        if not len(records):
            return []
        is_pair = len(self.occasions.names) == 2
        lack = "a line for only one occasion" if is_pair else "no line for some occasion"
        verb = "has" if len(records) == 1 else "have"
        message = f"{counted(len(records), 'subject')} {verb} {lack}."
        alike = _alike_identifiers(list(map(self._identifier, records)))
        if alike:
            message += (
                f" Identifiers such as {listing(map(repr, alike))} differ only in case, spaces or "
                "leading zeros. If they are one subject's, make them the same in the data."
            )
        return [Note("occasions_unpaired", message, warning=is_pair or bool(alike))]


def _alike_identifiers(identifiers: Sequence[str]) -> list[str]:
    """The first two that differ only in case, spaces or leading zeros; or none."""
    first_spelling: dict[str, str] = {}
    for identifier in identifiers:
        plain = re.sub(r"\s|(?<!\d)0+(?=\d)", "", identifier.casefold())
        if first_spelling.setdefault(plain, identifier) != identifier:
            return [first_spelling[plain], identifier]
    return []
