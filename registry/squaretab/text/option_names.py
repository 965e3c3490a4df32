"""Options in messages, spelt as the reader would type them: as a flag, a YAML key or a keyword."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Dialect = Literal["cli", "yaml", "python"]
_DIALECT: ContextVar[Dialect] = ContextVar("dialect", default="python")
_PLAIN_IN_YAML = re.compile(r"\w([\w .+/-]*[\w.+])?")
_COMMA_SEPARATED = ("order", "series_order")  # other flags are repeated for each value


def dialect() -> Dialect:
    return _DIALECT.get()


@contextmanager
def speaking(chosen: Dialect) -> Iterator[None]:
    """Spell the options in every message made within the block this way."""
    token = _DIALECT.set(chosen)
    try:
        yield
    finally:
        _DIALECT.reset(token)


def option(name: str, value: object = None) -> str:
    """`--totals no`, `totals: no` or `totals="no"`; with no value, the option's name alone."""
    return options(**{name: value})


def options(**given: object) -> str:
    """Several that go together."""
    return _flags(given) if dialect() == "cli" else f"`{_keys(given)}`"


def reading(file: str | None, **given: object) -> str:
    """What to type to read a file, or else a data frame, with these options."""
    if dialect() == "cli":
        return f"squaretab compute {shlex.quote(file or '-')} {_flags(given)}"
    if dialect() == "yaml":
        return f"{{{_keys({'file': file, **given})}}}"
    return f"st.read({_literal(file) if file else 'frame'}, {_keys(given)})"


def _flags(given: Mapping[str, object]) -> str:
    words = []
    for name, value in given.items():
        flag = "--" + name.replace("_", "-")
        if value is None or value is True:
            words.append(flag)
        else:
            for text in _arguments(name, value):
                joint = "=" if text.startswith("-") else " "
                words.append(f"{flag}{joint}{shlex.quote(text)}")
    return " ".join(words)


def _arguments(name: str, value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={_joined(item)}" for key, item in value.items()]
    if isinstance(value, list | tuple) and name not in _COMMA_SEPARATED:
        return list(map(str, value))
    return [_joined(value)]


def _joined(value: object) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    texts = map(str, value)
    return ",".join('"' + x.replace('"', '""') + '"' if {*x} & {*',"'} else x for x in texts)


def _keys(given: Mapping[str, object]) -> str:
    sign = ": " if dialect() == "yaml" else "="
    return ", ".join(
        name + (sign.strip() if value is None else sign + _literal(value))
        for name, value in given.items()
    )


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if dialect() == "python" and not isinstance(value, str):
        return repr(value)
    if dialect() == "yaml" and isinstance(value, str) and _PLAIN_IN_YAML.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False)
