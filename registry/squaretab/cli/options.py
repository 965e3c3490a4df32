"""Options that several commands share, and the objects that they make."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from squaretab.analysis.workers.workers import Workers
from squaretab.errors import InputError
from squaretab.reading.options import Groups, Labels, ReadOptions, choices_of
from squaretab.reading.read import read_tables
from squaretab.results.precision import METHODS
from squaretab.results.settings import Grid, Presentation, Settings, requests_of
from squaretab.table.labels import split_order
from squaretab.table.table import Table

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, allow_dash=True, readable=False)


def stacked(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _read_option(option: Any) -> Decorator:
    kinds: dict[Any, dict[str, Any]] = {
        bool: {"is_flag": True},
        Labels: {"multiple": True},
        Groups: {"multiple": True},
        float | None: {"type": float},
    }
    choices = choices_of(option.type)
    kind = {"type": click.Choice(choices)} if choices else kinds.get(option.type, {})
    flag, about = "--" + option.name.replace("_", "-"), option.metadata
    return click.option(flag, help=about["description"], metavar=about["metavar"], **kind)


def _repeatable(*names: str, metavar: str = "NAME", **more: Any) -> Decorator:
    return click.option(*names, multiple=True, metavar=metavar, **more)


FILES = click.argument("files", nargs=-1, required=True, type=PATH)
READING = stacked(*map(_read_option, fields(ReadOptions)))
PLUGIN = _repeatable("--plugin", metavar="FILE.py", type=PATH, help="Load a plugin from one file.")
STRICT = click.option("--strict", is_flag=True, help="Exit with 1 if a plugin fails.")
PARAM = _repeatable(
    "-p", "--param", metavar="NAME=A,B", help="Values of a parameter, for each measure that has it."
)
SEED = click.option("--seed", type=int, help=f"Fixes all that is random. Default: {Settings.seed}.")
FORMAT = click.option(
    "--format", "form", type=click.Choice(["table", "json", "csv"]), default="table"
)
FAMILY = _repeatable("--family", help="A family of measures, such as margins; may be repeated.")
MEASURING = stacked(
    _repeatable("-m", "--measure", help="A measure; may be repeated. Default: all."),
    FAMILY,
    PARAM,
    _repeatable("--interval", metavar="|".join(METHODS), help="May be repeated."),
    click.option("--level", type=float, default=Settings.level, show_default=True),
    SEED,
)
FITTING = stacked(
    _repeatable("--model", help="A model to fit, or all, or none; may be repeated."),
    _repeatable("--test", help="A test to run, or all, or none; may be repeated."),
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
    grid: Grid = {}
    for text in params:
        key, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"Write a parameter as NAME=VALUE, such as lam=0,1; not {text!r}.")
        grid[key.strip()] = (*grid.get(key.strip(), ()), *map(str.strip, values.split(",")))
    return grid


def _names(given: Sequence[str], default: tuple[()] | None) -> tuple[str, ...] | None:
    names = tuple(name.strip() for text in given for name in text.split(","))
    if not names:
        return default
    if "all" in names:
        return None
    return tuple(name for name in names if name != "none")


def families_from(given: Sequence[str]) -> tuple[str, ...] | None:
    return _names(given, None)


def settings_from(given: dict[str, Any], whole: bool) -> Settings:
    """A `whole` analysis has calibrated intervals, fits and tests unless told otherwise."""
    looks = ("title", "decimals", "paper", "brief")
    report = {key: given[key] for key in looks if given.get(key) is not None}
    unless_named = None if whole else ()  # all, or none
    intervals = tuple(method for text in given["interval"] for method in text.split(","))
    if not intervals:
        intervals = Settings.intervals if whole else ("wald",)
    return Settings(
        measures=requests_of(_names(given["measure"], None)),
        families=families_from(given["family"]),
        params=grid_from(given["param"]),
        models=_names(given.get("model", ()), unless_named),
        tests=_names(given.get("test", ()), unless_named),
        intervals=intervals,
        level=given["level"],
        seed=given["seed"],
        report=Presentation(**report),
        series=given.get("series", False),
        series_order=tuple(x for text in given.get("series_order", ()) for x in split_order(text)),
        reference=given.get("reference"),
    )


def workers_from(given: dict[str, Any]) -> Workers:
    return Workers(given["jobs"], given["scheduler"])


def tables_from(given: dict[str, Any]) -> list[Table]:
    chosen = {option.name: given[option.name] for option in fields(ReadOptions)}
    chosen["order"] = [label for text in chosen["order"] for label in split_order(text)]
    options = ReadOptions(**chosen)
    return [table for path in given["files"] for table in read_tables(path, options)]
