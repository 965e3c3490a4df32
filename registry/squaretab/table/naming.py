"""Names that tell the tables of one analysis apart."""

from collections import Counter
from collections.abc import Iterable

from squaretab.table.table import Table


def distinctly_named(tables: Iterable[Table]) -> list[Table]:
    """Names that would clash take their folder's too; failing that, their file's or a number."""
    tables = list(tables)
    names = [table.name or f"Table {k}" for k, table in enumerate(tables, 1)]
    paths = [table.source.path if table.source else None for table in tables]
    for k, name in enumerate(list(names)):
        path = paths[k]
        rivals = {p for p, t in zip(paths, tables, strict=True) if p and t.name == name} - {path}
        if path and rivals:
            folders = path.parent.parts
            depth = next(
                (
                    d
                    for d in range(1, len(folders))
                    if all(p.parent.parts[-d:] != folders[-d:] for p in rivals)
                ),
                0,
            )
            names[k] = "/".join([*folders[-depth:], name]) if depth else f"{name} ({path.name})"
    taken: Counter[str] = Counter()
    for k, name in enumerate(names):
        while taken[names[k]]:
            taken[name] += 1
            names[k] = f"{name} ({taken[name]})"
        taken[names[k]] += 1
    return [table._replace(name=name) for table, name in zip(tables, names, strict=True)]
