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

NUMBERS = (
    "truth", "bias", "coverage", "coverage_se", "width", "no_interval", "no_value", "rmse", "power",
)  # fmt: skip
HEAD = ("table", "measure", "n", "interval", *NUMBERS, "")
FLUSH_LEFT = (0, 1, 3, len(HEAD) - 1)
DECIMALS = 4


@dataclass(frozen=True, kw_only=True)
class Behaviour(Result):
    """One measure and interval, on samples of one size from one table.

    Coverage and power are among the samples that have a value. One of them with no interval
    neither covers the truth nor excludes the model's value.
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
        first = {"table": self.table, "measure": self.measure, "params": params_text(self.params)}
        row = first | super()._row()
        added = {key: row.pop(key) for key in ("rmse", "power")}  # after the released columns
        return row | added

    def _gist(self) -> dict[str, Any]:
        return {k: getattr(self, k) for k in ("n", "interval", "bias", "rmse", "coverage", "power")}


@dataclass(frozen=True, repr=False)
class Simulation:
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
    for path in paths:
        if path.suffix.lower() not in FORMS:
            raise InputError(f"{path}: {unknown('format for a simulation', path.suffix, FORMS)}")
        writer_for(path, inputs, registry)


def write(simulation: Simulation, paths: Sequence[Path]) -> None:
    replace_all({path: FORMS[path.suffix.lower()](simulation).encode() for path in paths})


def _grid(simulation: Simulation) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [HEAD]
    for row in simulation:
        numbers = [fixed(getattr(row, key), DECIMALS) for key in NUMBERS]
        status = "" if row.status == "ok" else row.status
        rows.append([str(row.table), row._label(), str(row.n), row.interval, *numbers, status])
    if all(row.status == "ok" for row in simulation):
        return [row[:-1] for row in rows]
    return rows


def _left_out(simulation: Simulation) -> list[str]:
    most = max(row.no_value or 0 for row in simulation)
    if not most:
        return []
    return [
        f"Up to {100 * most:.3g}% of the samples have no value (no_value). They are left out of "
        "bias, rmse, coverage and power."
    ]


def _footnotes(simulation: Simulation) -> list[str]:
    """A file is read without the log, so it says how it was made, and holds the warnings too."""
    settings = simulation.settings
    method = (
        f"Each row rests on {settings['replicates']:,} samples, with seed {settings['seed']}, by "
        f"squaretab {simulation.versions['squaretab']}. The intervals' level is "
        f"{100 * settings['level']:g}%. Power is how often one excludes the model's value."
    )
    return [method, *_left_out(simulation), *map(str, simulation.notes)]


def _text(simulation: Simulation, notes: Sequence[str]) -> str:
    table = aligned(_grid(simulation), FLUSH_LEFT)
    return "\n".join([table, *map(printable, notes), ""]) if notes else table


def for_terminal(simulation: Simulation) -> str:
    remarks = [note.message for note in simulation.notes if not note.warning]
    return _text(simulation, [*_left_out(simulation), *remarks])


FORMS: dict[str, Callable[[Simulation], str]] = {
    ".csv": lambda found: csv_text([row._row() for row in found]),
    ".json": Simulation.to_json,
    ".md": lambda found: markdown_table(_grid(found), FLUSH_LEFT, _footnotes(found)),
    ".tex": lambda found: latex_table(_grid(found), FLUSH_LEFT, _footnotes(found)),
    ".txt": lambda found: _text(found, _footnotes(found)),
}
