"""Names that tell the tables of one analysis apart."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from squaretab.table.table import Table


def distinctly_named(tables: Iterable[Table]) -> list[Table]:
    """Names that would clash take their folder's too; failing that, their file's or a number."""
    tables = list(tables)
    paths_by_name: dict[str | None, set[Path]] = {}
    for table in tables:
        if table.source and table.source.path:
            paths_by_name.setdefault(table.name, set()).add(table.source.path)
    names = []
    for number, table in enumerate(tables, 1):
        name = table.name or f"Table {number}"
        path = table.source.path if table.source else None
        if path and (namesakes := paths_by_name.get(name, set()) - {path}):
            name = _with_folder(name, path, namesakes)
        names.append(name)
    return [table._replace(name=name) for table, name in zip(tables, _numbered(names), strict=True)]


def _with_folder(name: str, path: Path, namesakes: set[Path]) -> str:
    """With as few folders as tell the path from the others; in one folder, with the file's name."""
    folders = path.parent.parts
    for depth in range(1, len(folders)):
        if all(other.parent.parts[-depth:] != folders[-depth:] for other in namesakes):
            return "/".join([*folders[-depth:], name])
    return f"{name} ({path.name})"


def _numbered(names: list[str]) -> list[str]:
    """A name that comes again gets (2), (3) and so on."""
    times_taken: Counter[str] = Counter()
    distinct = []
    for name in names:
        candidate = name
        while times_taken[candidate]:
            times_taken[name] += 1
            candidate = f"{name} ({times_taken[name]})"
        times_taken[candidate] += 1
        distinct.append(candidate)
    return distinct
