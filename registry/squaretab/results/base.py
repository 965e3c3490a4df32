"""What all results share: a table, a status and notes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from squaretab.basics import Note, Params, Status
from squaretab.text.plain import printable

Limits = tuple[float, float]

# `status` and `plugin` are added last. The others hold arrays or objects, unless they are None.
_NOT_COLUMNS = ("status", "plugin", "expected", "residuals", "covariance", "rao_scott")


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
        numbers = [f"{key}={_short_text(v)}" for key, v in self._gist().items() if v is not None]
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
        row = {}
        for name, value in vars(self).items():
            if isinstance(value, str | int | float | None) and name not in _NOT_COLUMNS:
                row[name] = value
        return row | self._remarks()

    def _remarks(self) -> dict[str, str]:
        plugin = {"plugin": str(self.plugin)} if hasattr(self, "plugin") else {}
        return {"status": self.status, **plugin, "notes": notes_text(self.notes)}


def _short_text(item: Any) -> str:
    if isinstance(item, tuple | np.ndarray):
        return f"({', '.join(map(_short_text, item))})"
    return f"{item:.4g}" if isinstance(item, float) else str(item)


def params_text(params: Params) -> str:
    """A result's `params` as one text.

    Examples
    --------
    >>> from squaretab.writing import params_text
    >>> params_text({"lam": 0.0, "d": 0.999})
    'lam=0 d=0.999'
    """
    return " ".join(f"{key}={_value_text(value)}" for key, value in params.items())


def _value_text(value: object) -> str:
    """As it is written on the command line."""
    if isinstance(value, tuple):
        return ",".join(map(_value_text, value))
    return str(value).removesuffix(".0")


def notes_text(notes: tuple[Note, ...]) -> str:
    """`notes` as one text, each after its code.

    Examples
    --------
    >>> from squaretab.writing import notes_text
    >>> notes_text((st.Note("zero_cell", "A cell is 0."),))
    '[zero_cell] A cell is 0.'
    """
    return " ".join(f"[{note.code}] {note.message}" for note in notes)


def freeze_arrays(result: Result, *names: str) -> None:
    for name in (name for name in names if getattr(result, name) is not None):
        array = np.array(getattr(result, name))
        array.flags.writeable = False
        object.__setattr__(result, name, array)


def finite(number: Any) -> float | None:
    """A plain float, never -0.0; or None for NaN and the infinities."""
    return float(number) + 0.0 if number is not None and np.isfinite(number) else None
