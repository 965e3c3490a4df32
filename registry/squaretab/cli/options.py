"""Options that several commands share, and the objects that are made from their values.

Click passes a command its options as keywords. The functions here take them as one mapping,
`arguments`, so that an option is declared and used in this file alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from typing import Any

import click

from squaretab.analysis.plan import ALL
from squaretab.analysis.workers.workers import Workers
from squaretab.basics import Note
from squaretab.cli.paths import PATH, expand_inputs, with_home_and_variables
from squaretab.errors import InputError
from squaretab.plugins.parameter import JoinedLists
from squaretab.reading.options import Groups, Labels, ReadOptions, choices_of
from squaretab.reading.read import read_tables
from squaretab.results.precision import METHODS
from squaretab.results.settings import Grid, Presentation, Settings, requests_of
from squaretab.table.labels import parse_label_list
from squaretab.table.table import Table
from squaretab.text.words import listing

Decorator = Callable[[Any], Any]
_ONE_COLUMN = ("rows", "columns", "count", "weight", "id", "occasion", "value", "cluster", "strata")


def stacked(*decorators: Decorator) -> Decorator:
    """Several Click decorators as one. Their options are listed in this order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _reading_option(field: Field[Any]) -> Decorator:
    """The flag for one field of ReadOptions."""
    keywords_by_type: dict[Any, dict[str, Any]] = {
        bool: {"is_flag": True},
        Labels: {"multiple": True},
        Groups: {"multiple": True},
        float | None: {"type": float},
    }
    keywords = keywords_by_type.get(field.type, {})
    if choices := choices_of(field.type):
        keywords = {"type": click.Choice(choices)}
    if field.name in _ONE_COLUMN:  # so that a second use can be warned of
        keywords = {"multiple": True}
    flag = "--" + field.name.replace("_", "-")
    description, metavar = field.metadata["description"], field.metadata["metavar"]
    return click.option(flag, help=description, metavar=metavar, **keywords)


def _repeatable(*names: str, metavar: str = "NAME", **keywords: Any) -> Decorator:
    return click.option(*names, multiple=True, metavar=metavar, **keywords)


FILES = click.argument("files", nargs=-1, required=True, type=PATH, callback=expand_inputs)
READING = stacked(*map(_reading_option, fields(ReadOptions)))
PLUGIN = _repeatable(
    "--plugin",
    metavar="FILE.py",
    type=PATH,
    callback=expand_inputs,
    help="Load a plugin from one file.",
)
STRICT = click.option("--strict", is_flag=True, help="Exit with 1 if a plugin fails.")
PARAM = _repeatable(
    "-p", "--param", metavar="NAME=A,B", help="Values of a parameter, for each measure that has it."
)
SEED = click.option("--seed", type=int, help=f"Fixes all that is random. Default: {Settings.seed}.")


def _format_option(formats: list[str], help: str) -> Any:
    choices = click.Choice(formats)
    return click.option("--format", "output_format", type=choices, default="table", help=help)


FORMAT = _format_option(["table", "json", "csv"], help="Of what is printed.")
RESULTS_FORMAT = _format_option(
    ["table", "json", "csv", "markdown", "latex"],
    help="Of what is printed. markdown and latex give one table to paste into a manuscript.",
)
FAMILY = _repeatable("--family", help="A family of measures, such as margins; may be repeated.")
MEASURING = stacked(
    _repeatable("-m", "--measure", help="A measure; may be repeated. Default: all."),
    FAMILY,
    PARAM,
    _repeatable(
        "--interval", metavar="METHOD", help=f"One of {', '.join(METHODS)}; may be repeated."
    ),
    click.option(
        "--level",
        type=float,
        default=Settings.level,
        help=f"The confidence level. Default: {Settings.level}.",
    ),
    SEED,
)
FITTING = stacked(
    _repeatable("--model", help="A model to fit, or all, or none; may be repeated."),
    _repeatable("--test", help="A test to run, or all, or none; may be repeated."),
)
STUDY = stacked(
    click.option("--study", metavar="NAME", help="The kind of study; see `squaretab studies`."),
    click.option("--better", metavar="LABEL", help="The better or higher end of the scale."),
)
COMPARING = stacked(
    click.option("--series", is_flag=True, help="Take the tables as ordered, and give trends."),
    _repeatable("--series-order", metavar="A,B,C", help="The order of the tables in a series."),
    click.option("--reference", metavar="NAME", help="Compare each table with this one."),
)
RUNNING = stacked(
    PLUGIN,
    STRICT,
    click.option("--fail-on-warning", is_flag=True, help="Exit with 1 if anything is warned of."),
    click.option("--jobs", default=1, help="Processes to use; -1 for one on each core."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


def grid_from(params: Sequence[str]) -> Grid:
    """Each parameter's values, from texts such as lam=0,1."""
    lists: dict[str, list[tuple[str, ...]]] = {}
    for text in params:
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"Write a parameter as NAME=VALUE, such as lam=0,1; not {text!r}.")
        lists.setdefault(name.strip(), []).append(tuple(map(str.strip, values.split(","))))
    return {name: JoinedLists.of(given) for name, given in lists.items()}


def split_at_commas(texts: Sequence[str]) -> tuple[str, ...]:
    """The values of an option that may be repeated, or hold several: -m a,b is -m a -m b."""
    return tuple(value for text in texts for value in text.split(","))


def _labels(texts: Sequence[str]) -> tuple[str, ...]:
    """As `split_at_commas`, but a label may hold a comma if it is in quotes."""
    return tuple(label for text in texts for label in parse_label_list(text))


def _names(texts: Sequence[str], default: tuple[()] | None) -> tuple[str, ...] | None:
    """The names that are chosen. The plan takes None, and the name "all", for all."""
    names = tuple(map(str.strip, split_at_commas(texts)))
    if not names:
        return default
    return tuple(name for name in names if name != "none")


def families_from(texts: Sequence[str]) -> tuple[str, ...] | None:
    names = _names(texts, default=None)
    return None if names is None or ALL in names else names


def settings_from(arguments: dict[str, Any], *, full_analysis: bool) -> Settings:
    """A full analysis has calibrated intervals, fits and tests by default. Any study is one."""
    full_analysis = full_analysis or bool(arguments.get("study") or arguments.get("raters"))
    default_methods = None if full_analysis else ()
    default_intervals = Settings.intervals if full_analysis else ("wald",)
    return Settings(
        measures=requests_of(_names(arguments["measure"], default=None)),
        families=families_from(arguments["family"]),
        params=grid_from(arguments["param"]),
        models=_names(arguments.get("model", ()), default_methods),
        tests=_names(arguments.get("test", ()), default_methods),
        intervals=split_at_commas(arguments["interval"]) or default_intervals,
        level=arguments["level"],
        seed=arguments["seed"],
        report=_presentation_from(arguments),
        series=arguments.get("series", False),
        series_order=_labels(arguments.get("series_order", ())),
        reference=arguments.get("reference"),
        study=arguments.get("study"),
        better=arguments.get("better"),
    )


def _presentation_from(arguments: dict[str, Any]) -> Presentation:
    keys = ("title", "decimals", "paper", "brief")
    return Presentation(**{key: arguments[key] for key in keys if arguments.get(key) is not None})


def workers_from(arguments: dict[str, Any]) -> Workers:
    return Workers(arguments["jobs"], arguments["scheduler"])


def tables_from(arguments: dict[str, Any]) -> list[Table]:
    values = {field.name: arguments[field.name] for field in fields(ReadOptions)}
    for key in ("order", "waves", "raters"):
        values[key] = _labels(values[key])
    if values["catalog"]:
        values["catalog"] = with_home_and_variables(values["catalog"])
    notes = [_given_twice(key, values[key]) for key in _ONE_COLUMN if len(set(values[key])) > 1]
    for key in _ONE_COLUMN:
        values[key] = values[key][-1] if values[key] else None
    options = ReadOptions(**values)
    tables = [table for path in arguments["files"] for table in read_tables(path, options)]
    return [table._replace(notes=(*table.notes, *notes)) for table in tables]


def _given_twice(key: str, names: Sequence[str]) -> Note:
    message = (
        f"--{key} names one column, but is given {listing(map(repr, dict.fromkeys(names)))}. Only "
        f"the last, {names[-1]!r}, is used."
    )
    if key in ("rows", "columns"):
        message += " For more than two columns, use --waves or --raters."
    return Note("option_repeated", message, warning=True)
