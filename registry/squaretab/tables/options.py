"""What a user can say about a file. The command line, YAML and Python share these words."""

import codecs
import csv
import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args, get_origin

from squaretab.errors import InputError, unknown
from squaretab.tables.labels import label_text, require_distinct, require_few

Labels = tuple[str, ...]


def _option(text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"description": text})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    rows: str | None = _option("The column that holds the row category; or the first occasion.")
    columns: str | None = _option(
        "The column that holds the column category; or the second occasion."
    )
    count: str | None = _option("The column that holds counts; 'none' if each line is one subject.")
    weight: str | None = _option("The column that holds sampling weights.")
    by: Labels = _option("A column of strata: one table is made for each.", ())
    id: str | None = _option("With two lines a subject: the column that identifies the subject.")
    occasion: str | None = _option("With two lines a subject: the column that tells them apart.")
    value: str | None = _option("With two lines a subject: the column that holds the category.")
    order: Labels = _option("All the categories, in their order.", ())
    scale: Literal["ordinal", "nominal"] | None = _option("Whether the categories have an order.")
    missing: Labels = _option("A label that means missing, beside empty, NA and a full stop.", ())
    total: float | None = _option("The sample size behind a table of shares.")
    transpose: bool = _option("Swap rows and columns.", False)
    sheet: str | None = _option("The one sheet, or titled block, to read.")
    encoding: str | None = _option("The encoding of a text file, such as cp1252 or shift_jis.")
    decimal: Literal[".", ","] | None = _option("The decimal mark.")
    labels: Literal["none", "columns", "both"] | None = _option("Which labels a matrix has.")
    totals: Literal["yes", "no"] | None = _option("Whether a matrix ends in totals.")
    cells: Literal["counts", "shares"] | None = _option("What the numbers are.")

    def __post_init__(self) -> None:
        if isinstance(self.totals, bool):
            object.__setattr__(self, "totals", "yes" if self.totals else "no")
        for option in fields(ReadOptions):
            object.__setattr__(self, option.name, _tidied(option, getattr(self, option.name)))
        require_distinct(self.order, "--order")
        require_few(len(self.order), "--order")
        total = self.total
        if total is not None and not (isinstance(total, float) and 1 <= total < math.inf):
            raise InputError(f"--total must be a sample size of 1 or more, not {total!r}.")
        if len({self.id is None, self.occasion is None, self.value is None}) > 1:
            raise InputError("Two lines a subject need all of --id, --occasion and --value.")
        try:
            b"ab".decode(codecs.lookup(self.encoding or "ascii").name, "ignore")
        except (LookupError, ValueError):
            raise InputError(
                f"Unknown encoding {self.encoding!r}. Try utf-8, utf-16, cp1252 or shift_jis."
            ) from None

    @property
    def names_columns(self) -> bool:
        return any((self.rows, self.columns, self.count, self.weight, self.by, self.id))


def choices_of(annotation: Any) -> tuple[str, ...]:
    literals = [part for part in get_args(annotation) if get_origin(part) is Literal]
    return get_args(literals[0]) if literals else ()


def _tidied(option: Any, given: Any) -> Any:
    if given is None:
        return option.default
    if option.type == Labels:
        if isinstance(given, str) and option.name == "order":
            given = split_order(given)
        many = hasattr(given, "__iter__") and not isinstance(given, str)
        return tuple(map(label_text, given if many else [given]))
    if (choices := choices_of(option.type)) and given not in choices:
        raise unknown(f"--{option.name}", given, choices)
    if option.name == "total":
        return float(given) if hasattr(given, "__float__") else given
    return label_text(given) if option.type == str | None else given


def split_order(text: str) -> list[str]:
    """a,b,c as a list. A label with a comma goes in double quotes."""
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
