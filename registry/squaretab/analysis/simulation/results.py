"""What a simulation finds, and the forms in which it is shown and saved."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from squaretab.basics import Note, Params
from squaretab.errors import InputError, unknown
from squaretab.extras import pandas
from squaretab.plugins.registry import Origin, Registry, default_registry
from squaretab.results.analysis import FORMAT
from squaretab.results.base import Result, params_text
from squaretab.saving.atomic_write import replace_all
from squaretab.saving.outputs import writer_for
from squaretab.text.html import html_grid
from squaretab.text.json_text import json_text
from squaretab.text.markup import latex_table, markdown_table
from squaretab.text.plain import aligned, csv_text, fixed, printable

NUMBER_COLUMNS = (
    "truth", "bias", "coverage", "coverage_se", "width", "no_interval", "no_value", "rmse", "power",
)  # fmt: skip
HEADINGS = ("table", "measure", "n", "interval", *NUMBER_COLUMNS, "")  # the last is the status
LEFT_ALIGNED = (0, 1, 3, len(HEADINGS) - 1)
DECIMALS = 4


@dataclass(frozen=True, kw_only=True)
class Behaviour(Result):
    """One measure and interval, on samples of one size from one table.

    Coverage and power are shares of the samples that have a value. A sample with a value but no
    interval neither covers the truth nor excludes the model's value.
    """

    measure: str
    params: Params
    n: int
    interval: str
    truth: float | None = None
    bias: float | None = None
    coverage: float | None = None
    coverage_se: float | None = None
    width: float | None = None
    no_interval: float | None = None
    no_value: float | None = None
    plugin: Origin | None = None
    rmse: float | None = None
    power: float | None = None

    def _row(self) -> dict[str, Any]:
        leading = {"table": self.table, "measure": self.measure, "params": params_text(self.params)}
        row = leading | super()._row()
        added = {key: row.pop(key) for key in ("rmse", "power")}  # after the released columns
        return row | added

    def _gist(self) -> dict[str, Any]:
        return {k: getattr(self, k) for k in ("n", "interval", "bias", "rmse", "coverage", "power")}


@dataclass(frozen=True, repr=False)
class Simulation:
    """The results of `simulate`: a row for each table, sample size, measure and interval."""

    versions: dict[str, str]
    settings: dict[str, Any]
    notes: tuple[Note, ...]
    simulations: tuple[Behaviour, ...]
    _inputs: tuple[Path, ...] = ()

    def __iter__(self) -> Iterator[Behaviour]:
        return iter(self.simulations)

    def __repr__(self) -> str:
        rows, replicates = len(self.simulations), self.settings["replicates"]
        return f"<Simulation: rows {rows:,}, replicates {replicates:,}>"

    def to_json(self) -> str:
        stored = {key: part for key, part in vars(self).items() if not key.startswith("_")}
        return json_text({"format": FORMAT, **stored})

    def to_frame(self) -> Any:
        return pandas().DataFrame([each._row() for each in self])

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Write each file as CSV, JSON, Markdown, LaTeX or text: whole, or not at all."""
        files = list(map(Path, paths))
        require_writable(files, self._inputs, default_registry())
        write(self, files)

    def _repr_html_(self) -> str:
        rows = [each._row() for each in self]
        return html_grid(
            "Simulation", list(rows[0]), [list(row.values()) for row in rows], self.notes
        )


def require_writable(paths: Sequence[Path], inputs: Sequence[Path], registry: Registry) -> None:
    """Refuse an unknown extension, an input file or an unwritable folder, before any work."""
    for path in paths:
        if path.suffix.lower() not in FORMATS:
            raise InputError(f"{path}: {unknown('format for a simulation', path.suffix, FORMATS)}")
        writer_for(path, inputs, registry)


def write(simulation: Simulation, paths: Sequence[Path]) -> None:
    contents = {}
    for path in paths:
        render = FORMATS[path.suffix.lower()]
        contents[path] = render(simulation).encode()
    replace_all(contents)


def _cells(simulation: Simulation) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [HEADINGS]
    for row in simulation:
        numbers = [fixed(getattr(row, key), DECIMALS) for key in NUMBER_COLUMNS]
        status = "" if row.status == "ok" else row.status
        rows.append([str(row.table), row._label(), str(row.n), row.interval, *numbers, status])
    if all(row.status == "ok" for row in simulation):
        return [row[:-1] for row in rows]  # without the column of statuses
    return rows


def _note_on_missing_values(simulation: Simulation) -> list[str]:
    largest_share = max(row.no_value or 0 for row in simulation)
    if not largest_share:
        return []
    return [
        f"Up to {100 * largest_share:.3g}% of the samples have no value (no_value). They are "
        "left out of bias, rmse, coverage and power."
    ]


def _footnotes(simulation: Simulation) -> list[str]:
    """A file is read without the log, so it says how it was made, and holds the warnings too."""
    settings = simulation.settings
    method = (
        f"Each row rests on {settings['replicates']:,} samples, with seed {settings['seed']}, by "
        f"squaretab {simulation.versions['squaretab']}. The intervals' level is "
        f"{100 * settings['level']:g}%. Power is how often one excludes the model's value."
    )
    return [method, *_note_on_missing_values(simulation), *map(str, simulation.notes)]


def _text(simulation: Simulation, notes: Sequence[str]) -> str:
    table = aligned(_cells(simulation), LEFT_ALIGNED)
    return "\n".join([table, *map(printable, notes), ""]) if notes else table


def terminal_text(simulation: Simulation) -> str:
    remarks = [note.message for note in simulation.notes if not note.warning]
    return _text(simulation, [*_note_on_missing_values(simulation), *remarks])


FORMATS: dict[str, Callable[[Simulation], str]] = {
    ".csv": lambda simulation: csv_text([row._row() for row in simulation]),
    ".json": Simulation.to_json,
    ".md": lambda simulation: markdown_table(
        _cells(simulation), LEFT_ALIGNED, _footnotes(simulation)
    ),
    ".tex": lambda simulation: latex_table(
        _cells(simulation), LEFT_ALIGNED, _footnotes(simulation)
    ),
    ".txt": lambda simulation: _text(simulation, _footnotes(simulation)),
}
