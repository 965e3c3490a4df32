"""Placeholders in titles and outputs, and file names that are safe for any value of a column."""

import hashlib
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

# Characters that some file system or shell reserves; and % and ~, which mark our own changes.
_RESERVED = set('<>:"/\\|?*' + "%~")
_WINDOWS_DEVICE = re.compile(r"(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.I)
_INVISIBLE_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")  # control, format, surrogate, line breaks
_MAX_NAME_BYTES = 100  # of the 255 that a name may have; the rest is left to the pattern


def fill_placeholders(pattern: str, values: Mapping[str, str]) -> str:
    """Each {key} replaced, in one pass, so a value stays text. Other braces stay as typed."""
    placeholders = "|".join(re.escape(f"{{{key}}}") for key in values)
    return re.sub(placeholders, lambda match: values[match[0][1:-1]], pattern)


def file_name(value: str) -> str:
    """The value as one part of a path, on any system.

    Unsafe characters are written %2F, as in a web address. So no two values get the same name, and
    a value's name does not depend on which others are in tonight's data.
    """
    parts = list(value)
    for k, character in enumerate(value):
        invisible = unicodedata.category(character) in _INVISIBLE_CATEGORIES
        # A leading dot hides a file, and Windows drops a trailing dot or space.
        unsafe_at_end = k in (0, len(value) - 1) and character in ". "
        if character in _RESERVED or invisible or unsafe_at_end:
            parts[k] = _percent_encoded(character)
    if _WINDOWS_DEVICE.match(value):
        parts[0] = _percent_encoded(value[0])
    name = "".join(parts)
    if len(name.encode()) > _MAX_NAME_BYTES:
        return _with_checksum(name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore"), value)
    return name


def _percent_encoded(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def _with_checksum(name: str, value: str) -> str:
    checksum = hashlib.sha256(value.encode(errors="surrogatepass")).hexdigest()
    return f"{name}~{checksum[:8]}"


def distinct_names(
    values: Iterable[str], paths_for: Callable[[str], Iterable[Path]]
) -> tuple[dict[str, str], dict[str, set[str]]]:
    """Each value's name in paths, and the values that would otherwise share a file with it.

    Such values, as North and north, each get a checksum of their own after the name.
    """
    names = {value: file_name(value) for value in values}
    values_by_path = defaultdict(set)
    for value, name in names.items():
        for path in paths_for(name):
            values_by_path[_case_folded(path)].add(value)
    clashes: dict[str, set[str]] = defaultdict(set)
    for sharing in values_by_path.values():
        if len(sharing) > 1:
            for value in sharing:
                clashes[value] |= sharing - {value}
    for value in clashes:
        names[value] = _with_checksum(names[value], value)
    return names, dict(clashes)


def _case_folded(path: Path) -> str:
    """The same for paths that macOS or Windows takes for one file."""
    return unicodedata.normalize("NFD", os.path.realpath(path).upper().casefold())
