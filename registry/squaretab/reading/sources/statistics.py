"""The files of Stata, SPSS and SAS, with their value labels."""

import codecs
import re
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from squaretab.errors import InputError
from squaretab.extras import import_extra
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources import encoding, frames
from squaretab.reading.sources.sheet import Sheet
from squaretab.table.labels import label_text, numeric_order
from squaretab.text.option_names import option

KINDS = {
    ".dta": "dta",
    ".sav": "sav",
    ".zsav": "sav",
    ".por": "por",
    ".sas7bdat": "sas7bdat",
    ".xpt": "xport",
}
SAS = ("sas7bdat", "xport")
CELLS_AT_ONCE = 1_500_000  # each read of a compressed file starts at its top, so take few
UNKNOWN_HEIGHT = 2**62
_ICONV = {"mac-roman": "MACINTOSH", "utf-8-sig": "UTF-8", "shift_jis": "SHIFT_JIS"}


def statistics_sheet(path: Path, where: str, options: ReadOptions) -> Sheet:
    pyreadstat = import_extra("pyreadstat", "stats", f"Reading {where}")
    kind = KINDS[path.suffix.lower()]
    settings: dict[str, Any] = {"output_format": "dict"}
    if options.encoding and kind != "por":  # a portable file has its own table of characters
        name = codecs.lookup(options.encoding).name
        settings["encoding"] = _ICONV.get(name, name.replace("_", "-").replace("iso8", "iso-8"))

    def read(**more: Any) -> Any:
        try:
            return getattr(pyreadstat, f"read_{kind}")(str(path), **settings, **more)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not re.search("encod|decode|character set", str(error)):
                raise
            raise InputError(
                f"{where}: its text cannot be decoded ({error}). Name the encoding that it was "
                f"written in, as in {option('encoding', 'cp1252')}."
            ) from None

    _, about = read(metadataonly=True, **({"user_missing": True} if kind == "sav" else {}))
    names = about.column_names

    def batches(wanted: Sequence[int], size: int) -> Iterator[list[Any]]:
        chosen = [names[k] for k in wanted]
        offset, limit = 0, max(size, CELLS_AT_ONCE // len(chosen))
        while True:
            columns, _ = read(usecols=chosen, row_offset=offset, row_limit=limit)
            batch = [list(columns.pop(name)) for name in chosen]
            yield batch
            if len(batch[0]) < limit:
                return
            offset += limit

    size = frames.head_rows(len(names))
    top = [list(column) for column in read(row_limit=size)[0].values()]
    height = len(top[0]) if len(top[0]) < size else about.number_rows or UNKNOWN_HEIGHT
    sheet = frames.columnar_sheet(where, names, top, height, batches)
    labels = about.variable_value_labels
    if options.catalog:
        labels = _from_catalog(pyreadstat, options.catalog, settings, about)
    sheet.value_labels = {name: _declared(name, labels[name], about) for name in labels}
    if kind == "sav":
        sheet.saved_weight = _saved_weight(path, names)
    if kind == "dta" and not options.encoding and _names_no_encoding(path):
        texts = [text for levels in sheet.value_labels.values() for text in levels.values()]
        texts += {cell for row in sheet.head for cell in row.cells if isinstance(cell, str)}
        if not (data := "\n".join(texts).encode("cp1252", "replace")).isascii():
            sheet.notes.append(encoding.guess_note("cp1252", encoding.is_western(data)))
    return sheet


def _declared(name: str, labels: dict[Any, str], about: Any) -> dict[str, str]:
    """A variable's labels, in the order of their codes if those are numbers."""
    missing = (about.missing_ranges or {}).get(name, [])
    text = about.readstat_variable_types.get(name) == "string"
    found = {
        label_text(code): label.strip()
        for code, label in labels.items()
        if isinstance(code, str) == text  # Stata's .a to .z are missing
        and code == code
        and not any(span["lo"] <= code <= span["hi"] for span in missing)
    }
    return {code: found[code] for code in numeric_order(found) or found}


def _from_catalog(
    pyreadstat: Any, catalog: str, settings: dict[str, Any], about: Any
) -> dict[str, dict[Any, str]]:
    def plain(name: str | None) -> str:
        return re.sub(r"[\d.]+$", "", name or "").upper()  # without its width

    try:
        _, formats = pyreadstat.read_sas7bcat(catalog, **settings)
    except Exception as error:  # older versions do not export all their errors
        raise InputError(
            f"Cannot read the catalog {catalog}: {error}. Give the .sas7bcat file that came with "
            "the data."
        ) from None
    known = {plain(name): labels for name, labels in formats.value_labels.items()}
    used = {name: plain(about.original_variable_types.get(name)) for name in about.column_names}
    if not (found := {name: known[form] for name, form in used.items() if form in known}):
        raise InputError(f"The catalog {catalog} has none of the formats that the data use.")
    return found


def _names_no_encoding(path: Path) -> bool:
    """Stata's files are UTF-8 from format 118 on. Earlier ones are in their author's code page."""
    with path.open("rb") as stream:
        release = re.search(rb"<release>(\d+)", stream.read(64))
    return release is None or int(release[1]) < 118


def _saved_weight(path: Path, names: list[str]) -> str:
    """SPSS's WEIGHT BY, which pyreadstat does not give: the header points at a variable record."""
    with path.open("rb") as stream:
        header = stream.read(176)
        order = "<" if header[64] else ">"  # the layout code, which is 2 or 3
        (index,) = struct.unpack_from(f"{order}i", header, 76)
        short = b""
        for _ in range(index):
            _, _, labelled, missing, _, _, short = struct.unpack(f"{order}6i8s", stream.read(32))
            label = struct.unpack(f"{order}i", stream.read(4))[0] if labelled else 0
            stream.seek((label + 3) // 4 * 4 + 8 * abs(missing), 1)
        if not (short := short.strip()):
            return ""
        long = re.findall(rb"[\0\t]" + re.escape(short) + rb"=([^\t\0-\x1f]+)", stream.read(2**24))
    # The last long name runs on into the next record.
    text = (long[0] if long else short).decode(errors="replace").casefold()
    return max((name for name in names if text.startswith(name.casefold())), key=len, default=text)
