"""The files of Stata, SPSS and SAS, with their value labels."""

import codecs
import io
import re
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.extras import import_extra
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources import encoding
from squaretab.reading.sources.sheet import Sheet
from squaretab.table.labels import label_text, numeric_order
from squaretab.text.option_names import option

# pyreadstat's name for each format, by extension.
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
# pyreadstat takes iconv's names for encodings, where they differ from Python's.
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "utf-8-sig": "UTF-8", "shift_jis": "SHIFT_JIS"}


def statistics_sheet(path: Path, where: str, options: ReadOptions) -> Sheet:
    """The file's columns, which are loaded a few at a time as they are asked for."""
    pyreadstat = import_extra("pyreadstat", "stats", f"Reading {where}")
    kind = KINDS[path.suffix.lower()]
    settings: dict[str, Any] = {"output_format": "dict"}
    if options.encoding and kind != "por":  # a portable file has its own table of characters
        name = codecs.lookup(options.encoding).name
        settings["encoding"] = _ICONV_NAMES.get(
            name, name.replace("_", "-").replace("iso8", "iso-8")
        )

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

    _, metadata = read(metadataonly=True, **({"user_missing": True} if kind == "sav" else {}))
    names = metadata.column_names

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

    from squaretab.reading.sources import frames

    size = frames.head_rows(len(names))
    top = [list(column) for column in read(row_limit=size)[0].values()]
    height = len(top[0])
    if height >= size:  # there may be more
        height = metadata.number_rows or UNKNOWN_HEIGHT
    sheet = frames.columnar_sheet(where, names, top, height, batches)
    labels = metadata.variable_value_labels
    if options.catalog:
        labels = _from_catalog(pyreadstat, options.catalog, settings, metadata)
    sheet.value_labels = {name: _value_labels(name, labels[name], metadata) for name in labels}
    if kind == "sav":
        sheet.saved_weight = _saved_weight(path, names)
    if kind == "dta" and not options.encoding and _names_no_encoding(path):
        sheet.notes += _code_page_notes(sheet)
    return sheet


def _code_page_notes(sheet: Sheet) -> list[Note]:
    """Says that the text is read as Windows-1252, unless it is all ASCII."""
    texts = [text for levels in sheet.value_labels.values() for text in levels.values()]
    texts += {cell for row in sheet.head for cell in row.cells if isinstance(cell, str)}
    data = "\n".join(texts).encode("cp1252", "replace")
    return [] if data.isascii() else [encoding.guess_note("cp1252", encoding.is_western(data))]


def _value_labels(name: str, labels: dict[Any, str], metadata: Any) -> dict[str, str]:
    """A variable's labels, in the order of their codes if those are numbers."""
    missing_ranges = (metadata.missing_ranges or {}).get(name, [])
    holds_text = metadata.readstat_variable_types.get(name) == "string"
    valid = {}
    for code, label in labels.items():
        if isinstance(code, str) != holds_text or code != code:  # Stata's .a to .z, or NaN
            continue
        if not any(span["lo"] <= code <= span["hi"] for span in missing_ranges):
            valid[label_text(code)] = label.strip()
    return {code: valid[code] for code in numeric_order(valid) or valid}


def _from_catalog(
    pyreadstat: Any, catalog: str, settings: dict[str, Any], metadata: Any
) -> dict[str, dict[Any, str]]:
    """Each variable's value labels, from the SAS format that it uses."""

    def without_width(format_name: str | None) -> str:
        return re.sub(r"[\d.]+$", "", format_name or "").upper()

    try:
        _, formats = pyreadstat.read_sas7bcat(catalog, **settings)
    except Exception as error:  # older versions do not export all their errors
        raise InputError(
            f"Cannot read the catalog {catalog}: {error}. Give the .sas7bcat file that came with "
            "the data."
        ) from None
    known = {without_width(name): labels for name, labels in formats.value_labels.items()}
    value_labels = {}
    for name in metadata.column_names:
        format_name = without_width(metadata.original_variable_types.get(name))
        if format_name in known:
            value_labels[name] = known[format_name]
    if not value_labels:
        raise InputError(f"The catalog {catalog} has none of the formats that the data use.")
    return value_labels


def _names_no_encoding(path: Path) -> bool:
    """Stata's files are UTF-8 from format 118 on. Earlier ones are in their author's code page."""
    with path.open("rb") as stream:
        release = re.search(rb"<release>(\d+)", stream.read(64))
    return release is None or int(release[1]) < 118


def _saved_weight(path: Path, names: list[str]) -> str:
    """SPSS's WEIGHT BY, which pyreadstat does not give: the header points at a variable record."""
    with path.open("rb") as stream:
        header = stream.read(176)
        endian = "<" if header[64] else ">"  # the layout code, which is 2 or 3
        (weight_index,) = struct.unpack_from(f"{endian}i", header, 76)
        short_name = b""
        for _ in range(weight_index):
            record = struct.unpack(f"{endian}6i8s", stream.read(32))
            _, _, has_label, missing_values, _, _, short_name = record
            label_size = struct.unpack(f"{endian}i", stream.read(4))[0] if has_label else 0
            stream.seek((label_size + 3) // 4 * 4 + 8 * abs(missing_values), io.SEEK_CUR)
        short_name = short_name.strip()
        if not short_name:
            return ""
        pattern = rb"[\0\t]" + re.escape(short_name) + rb"=([^\t\0-\x1f]+)"
        long_name = re.search(pattern, stream.read(2**24))
    # The last long name runs on into the next record, so a column's name need only start it.
    text = (long_name[1] if long_name else short_name).decode(errors="replace").casefold()
    candidates = [name for name in names if text.startswith(name.casefold())]
    return max(candidates, key=len, default=text)
