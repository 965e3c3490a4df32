"""Placeholders in titles and outputs, and file names that are safe for any value of a column."""

import hashlib
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

# What some file system or shell reserves; then % and ~, which mark what is changed here.
_RESERVED = set('<>:"/\\|?*' + "%~")
_WINDOWS_DEVICE = re.compile(r"(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.I)
_LONGEST_BYTES = 100  # of the 255 that a name may have; the rest is left to the pattern


def filled(pattern: str, values: Mapping[str, str]) -> str:
    """Each {key} replaced, in one pass, so a value stays text. Other braces stay as typed."""
    placeholders = "|".join(re.escape(f"{{{key}}}") for key in values)
    return re.sub(placeholders, lambda found: values[found[0][1:-1]], pattern)


def file_name(value: str) -> str:
    """The value as one part of a path, on any system.

    Unsafe characters are written %2F, as in a web address. So no two values get the same name, and
    a value's name does not depend on which others are in tonight's data.
    """
    parts = list(value)
    for k, character in enumerate(value):
        unseen = unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        at_an_end = k in (0, len(value) - 1) and character in ". "  # hidden, or dropped by Windows
        if character in _RESERVED or unseen or at_an_end:
            parts[k] = _escaped(character)
    if _WINDOWS_DEVICE.match(value):
        parts[0] = _escaped(value[0])
    name = "".join(parts)
    if len(name.encode()) > _LONGEST_BYTES:
        return _marked(name.encode()[:_LONGEST_BYTES].decode(errors="ignore"), value)
    return name


def _escaped(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def _marked(name: str, value: str) -> str:
    return f"{name}~{hashlib.sha256(value.encode(errors='surrogatepass')).hexdigest()[:8]}"


def distinct_names(
    values: Iterable[str], paths_for: Callable[[str], Iterable[Path]]
) -> tuple[dict[str, str], dict[str, set[str]]]:
    """Each value's name in paths, and the values that would otherwise share a file with it.

    Such values, as North and north, each get a mark of their own.
    """
    names = {value: file_name(value) for value in values}
    claims = defaultdict(set)
    for value, name in names.items():
        for path in paths_for(name):
            claims[_folded(path)].add(value)
    rivals: dict[str, set[str]] = defaultdict(set)
    for claimants in claims.values():
        if len(claimants) > 1:
            for value in claimants:
                rivals[value] |= claimants - {value}
    return names | {value: _marked(names[value], value) for value in rivals}, dict(rivals)


def _folded(path: Path) -> str:
    """The same for paths that macOS or Windows takes for one file."""
    return unicodedata.normalize("NFD", os.path.realpath(path).upper().casefold())
