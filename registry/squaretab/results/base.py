"""What all results share: a table, a status and notes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from squaretab.basics import Note, Params, Status
from squaretab.text.plain import printable

Limits = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Result:
    table: str | None
    status: Status = "ok"
    notes: tuple[Note, ...] = ()

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]  # or dataclass writes its own

    def __repr__(self) -> str:
        """One line: what it is of, its main numbers, and the codes of its notes."""
        tables = " less ".join(filter(None, [self.table, getattr(self, "other", None)]))
        heading = [type(self).__name__, self._label(), f"on {tables}" if tables else ""]
        numbers = [f"{key}={_brief(v)}" for key, v in self._gist().items() if v is not None]
        line = " ".join(filter(None, heading)) + ": "
        line += " ".join(numbers) if self.status == "ok" else self.status
        if codes := dict.fromkeys(note.code for note in self.notes if note.code != self.status):
            line += f"; notes: {', '.join(codes)}"
        return f"<{printable(line)}>"

    def _label(self) -> str:
        if hasattr(self, "measures"):
            return f"({', '.join(self.measures)})"
        name = next(vars(self)[key] for key in ("measure", "model", "test") if key in vars(self))
        return f"{name} {params_text(getattr(self, 'params', {}))}".strip()

    def _gist(self) -> dict[str, Any]:
        main = ("value", "se", "g2", "statistic", "df", "pvalue")
        return {key: getattr(self, key, None) for key in main} | getattr(self, "intervals", {})

    def _row(self) -> dict[str, Any]:
        """As one row of a table: the fields that are single values, with the notes last."""
        row = {key: v for key, v in vars(self).items() if isinstance(v, str | int | float | None)}
        row = {
            key: v
            for key, v in row.items()
            if key not in ("status", "expected", "residuals", "covariance", "plugin", "rao_scott")
        }
        return row | self._remarks()

    def _remarks(self) -> dict[str, str]:
        plugin = {"plugin": str(self.plugin)} if hasattr(self, "plugin") else {}
        return {"status": self.status, **plugin, "notes": notes_text(self.notes)}


def _brief(item: Any) -> str:
    if isinstance(item, tuple | np.ndarray):
        return f"({', '.join(map(_brief, item))})"
    return f"{item:.4g}" if isinstance(item, float) else str(item)


def params_text(params: Params) -> str:
    return " ".join(f"{key}={str(value).removesuffix('.0')}" for key, value in params.items())


def notes_text(notes: tuple[Note, ...]) -> str:
    return " ".join(f"[{note.code}] {note.message}" for note in notes)


def freeze_arrays(result: Result, *names: str) -> None:
    for name in (name for name in names if getattr(result, name) is not None):
        array = np.array(getattr(result, name))
        array.flags.writeable = False
        object.__setattr__(result, name, array)


def finite(number: Any) -> float | None:
    return float(number) + 0.0 if number is not None and np.isfinite(number) else None
