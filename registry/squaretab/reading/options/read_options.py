"""What a user can say about a file. The command line, YAML and Python share these words."""

import codecs
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args, get_origin

from squaretab.errors import InputError, unknown
from squaretab.table.labels import (
    label_number,
    label_text,
    parse_label_list,
    require_category_limit,
    require_distinct,
)
from squaretab.text.option_names import option
from squaretab.text.words import listing

Labels = tuple[str, ...]
Groups = dict[str, Labels]
REPLICATE_METHODS = ("jk1", "jk2", "brr", "fay", "sdr", "bootstrap")
_DESIGN = ("cluster", "strata", "replicate_weights")


def _option(text: str, default: Any = None, metavar: str | None = None) -> Any:
    return field(default=default, metadata={"description": text, "metavar": metavar})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    rows: str | None = _option("The column that holds the row category; or the first occasion.")
    columns: str | None = _option(
        "The column that holds the column category; or the second occasion."
    )
    count: str | None = _option("The column that holds counts; 'none' if each line is one subject.")
    weight: str | None = _option("The column that holds sampling weights.")
    by: Labels = _option("A column of strata: one table is made for each.", ())
    id: str | None = _option("With a line an occasion: the column that identifies the subject.")
    occasion: str | None = _option("With a line an occasion: the column that holds the occasion.")
    value: str | None = _option("With a line an occasion: the column that holds the category.")
    order: Labels = _option("All the categories, in their order.", (), "A,B,C")
    scale: Literal["ordinal", "nominal"] | None = _option("Whether the categories have an order.")
    missing: Labels = _option("A label that means missing, beside empty, NA and a full stop.", ())
    keep: Labels = _option(
        "A stratum or category, such as NA, that only looks missing.", (), "LABEL"
    )
    total: float | None = _option("The sample size behind a table of shares.", None, "N")
    transpose: bool = _option("Swap rows and columns.", False)
    sheet: str | None = _option("The one sheet, or titled block, to read.")
    encoding: str | None = _option("The encoding of the file's text, such as cp1252 or shift_jis.")
    decimal: Literal[".", ","] | None = _option("The decimal mark.")
    labels: Literal["none", "columns", "both"] | None = _option("Which labels a matrix has.")
    totals: Literal["yes", "no"] | None = _option("Whether a matrix ends in totals.")
    cells: Literal["counts", "shares", "amounts"] | None = _option(
        "What the numbers are. Amounts, such as areas, money or a census, have no sampling error."
    )
    unit: str | None = _option("What the cells count or measure, such as ha.", None, "TEXT")
    drop: Labels = _option("A label whose row and column are left out.", (), "LABEL")
    range: str | None = _option("The only cells to read.", None, "B4:F9")
    where: Groups = field(
        default_factory=dict,
        metadata={"description": "Read only the lines with this value.", "metavar": "COLUMN=VALUE"},
    )
    merge: Groups = field(
        default_factory=dict,
        metadata={
            "description": "Make one category of several, or rename one; in one variable alone, "
            "after its name and a colon.",
            "metavar": "NEW=A,B",
        },
    )
    match: Literal["codes", "labels"] | None = _option("What pairs the two variables' categories.")
    catalog: str | None = _option("The catalog that holds a SAS file's formats.", None, "FILE")
    cluster: str | None = _option("The column of the design's clusters.", None, "COLUMN")
    strata: str | None = _option("The column of the design's strata.", None, "COLUMN")
    replicate_weights: Labels = _option("The columns of replicate weights.", (), "'REP*'")
    replicate_method: str | None = _option(
        f"How the replicates were made: {', '.join(REPLICATE_METHODS)}, or the variance's factor.",
        None,
        "METHOD",
    )
    waves: Labels = _option("Columns, or occasions, in time: a table for each step.", (), "A,B,C")
    raters: Labels = _option(
        "Columns, or occasions, of raters: a table for each pair.", (), "A,B,C"
    )

    def __post_init__(self) -> None:
        if isinstance(self.totals, bool):
            object.__setattr__(self, "totals", "yes" if self.totals else "no")
        for each in fields(ReadOptions):
            object.__setattr__(self, each.name, _tidied(each, getattr(self, each.name)))
        require_distinct(self.order, option("order"))
        require_category_limit(len(self.order), option("order"))
        members = [old for key, group in self.merge.items() if ":" not in key for old in group]
        require_distinct(members, option("merge"))
        total = self.total
        if total is not None and not (isinstance(total, float) and 1 <= total < math.inf):
            raise InputError(
                f"{option('total')} must be a sample size of 1 or more, not {total!r}."
            )
        sampled = [*self.design, *(["total"] if total else [])]
        if self.cells == "amounts" and sampled:
            raise InputError(
                f"Amounts are no sample. Leave out either {option('cells', 'amounts')} or "
                f"{listing(map(option, sampled))}."
            )
        if len({self.id is None, self.occasion is None, self.value is None}) > 1:
            needed = listing(map(option, ("id", "occasion", "value")))
            raise InputError(f"Two lines a subject need all of {needed}.")
        try:
            b"ab".decode(codecs.lookup(self.encoding or "ascii").name, "ignore")
        except (LookupError, ValueError):
            raise InputError(
                f"Unknown encoding {self.encoding!r}. Try utf-8, utf-16, cp1252 or shift_jis."
            ) from None
        self._check_replicates()
        self._check_panel()

    def _check_panel(self) -> None:
        ways = [name for name in ("waves", "raters", "rows", "columns") if getattr(self, name)]
        if not self.panel_kind:
            return
        if len(ways) > 1:
            raise InputError(f"Give either {option(ways[0])} or {option(ways[1])}, not both.")
        names, key = self.panel_names, option(self.panel_kind)
        if len(names) < 2 or not all(names):
            example = option(self.panel_kind, ["a", "b", "c"])
            raise InputError(f"{key} needs two names or more, and no blank one, as in {example}.")
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{key} has {twice[0]!r} twice. Give each name once.")

    def _check_replicates(self) -> None:
        weights, method = option("replicate_weights"), option("replicate_method")
        given = (self.replicate_method or "").lower()
        known = given in REPLICATE_METHODS or replicate_factors(given)
        choices = (
            f"{', '.join(REPLICATE_METHODS)}, or the variance's factor as a positive number (for "
            "a stratified jackknife, one for each replicate, with commas between)"
        )
        if given and not known:
            raise InputError(f"Unknown {method} {self.replicate_method!r}. Give one of {choices}.")
        if given and not self.replicate_weights:
            example = option("replicate_weights", "rep*")
            raise InputError(f"{method} needs the columns too, as in {example}.")
        if self.replicate_weights and not given:
            raise InputError(
                f"{weights} needs {method}: {choices}. The survey's documentation says which."
            )
        if self.replicate_weights and (self.cluster or self.strata):
            raise InputError(
                f"Replicate weights already allow for clusters and strata. Give either {weights}, "
                f"or {option('cluster')} and {option('strata')}."
            )

    @property
    def panel_kind(self) -> str | None:
        return "waves" if self.waves else "raters" if self.raters else None

    @property
    def panel_names(self) -> Labels:
        return self.waves or self.raters

    @property
    def design(self) -> list[str]:
        """The options given that describe a survey design."""
        return [name for name in _DESIGN if getattr(self, name)]

    @property
    def for_records(self) -> list[str]:
        """The options given that only lines of cells or subjects can take."""
        names = ("rows", "columns", "count", "weight", "id", "waves", "raters", *_DESIGN)
        return [name for name in names if getattr(self, name)]


def replicate_factors(method: str) -> list[float]:
    """The numbers that are given in place of a method's name; none unless all are positive."""
    texts = [method] if label_number(method) else method.split(",")  # 0,5 is one number
    factors = [label_number(text.strip()) or 0.0 for text in texts]
    return factors if min(factors) > 0 else []


def choices_of(annotation: Any) -> tuple[str, ...]:
    literals = [part for part in get_args(annotation) if get_origin(part) is Literal]
    return get_args(literals[0]) if literals else ()


def _tidied(key: Any, given: Any) -> Any:
    if key.type == Groups:
        return _grouped(key, given or {})
    if key.name == "replicate_method" and given is not None:  # it may be a list of factors
        return ",".join(_labels(given))
    if key.type == str | None and getattr(given, "shape", ()):
        raise InputError(
            f"{option(key.name)} takes a name, not the values. Give the column's name."
        )
    if given is None:
        return key.default
    if key.name in ("waves", "raters"):
        names = _labels(given)
        return tuple(parse_label_list(names[0])) if len(names) == 1 else names
    if key.type == Labels:
        typed = isinstance(given, str) and key.name == "order"
        return _labels(parse_label_list(given) if typed else given)
    if (choices := choices_of(key.type)) and given not in choices:
        raise unknown(option(key.name), given, choices)
    if key.name == "total":
        return float(given) if hasattr(given, "__float__") else given
    return label_text(given) if key.type == str | None else given


def _labels(given: Any) -> Labels:
    many = hasattr(given, "__iter__") and not isinstance(given, str)
    return tuple(map(label_text, given if many else [given]))


def _grouped(key: Any, given: Any) -> Groups:
    """From a mapping, or from texts such as NAME=VALUE."""
    example = {"sex": "f"} if key.name == "where" else {"high": ["4", "5"]}
    cure = f"Write it as in {option(key.name, example)}."
    groups: Groups = {}
    if isinstance(given, Mapping):
        groups = {label_text(name): _labels(values) for name, values in given.items()}
    else:
        for text in _labels(given):
            name, sign, value = (part.strip() for part in text.partition("="))
            if not sign:
                raise InputError(f"{option(key.name)} cannot take {text!r}. {cure}")
            values = parse_label_list(value) if key.name == "merge" else [value]
            groups[name] = (*groups.get(name, ()), *_labels(values))
    if not all(name and values for name, values in groups.items()):
        raise InputError(f"{option(key.name)} lacks a name or a value. {cure}")
    return groups
