"""From a YAML file to tables, a plan and outputs. All of it is checked before any work starts."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from squaretab.analysis.house import house_style
from squaretab.analysis.output import writer_for
from squaretab.analysis.plan import Plan, members, plan_of, variants
from squaretab.analysis.results import require_known_format
from squaretab.analysis.run import input_paths
from squaretab.analysis.settings import Presentation, Settings, grid_of, requests_of
from squaretab.analysis.yamlfile.parse import parse
from squaretab.analysis.yamlfile.schema import Document, TableEntry
from squaretab.errors import InputError, did_you_mean, unknown
from squaretab.plugins.registry import Registry
from squaretab.tables.options import ReadOptions, split_order
from squaretab.tables.read import read_inline, read_tables
from squaretab.tables.table import Table


@dataclass(frozen=True)
class Job:
    tables: list[Table]
    plan: Plan
    outputs: list[Path]
    inputs: list[Path]


def job_of(path: Path, registry: Registry) -> Job:
    return _Reader(path, registry).job()


class _Reader:
    def __init__(self, path: Path, registry: Registry) -> None:
        self.path, self.registry, self.root = path, registry, parse(path)

    @contextmanager
    def at(self, *steps: str | int) -> Iterator[None]:
        """Give a refusal in the block its file, line and key."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}, {self.root.locate(steps)}: {error}") from None

    def beside(self, name: str) -> Path:
        if "\0" in name:
            raise InputError(f"{name!r} is not a file name.")
        return self.path.parent / os.path.expanduser(name)  # noqa: PTH111, which cannot raise

    def job(self) -> Job:
        document = self.document()
        style, files = self.house_style(document)
        plan = self.plan(document, style)
        outputs = []
        for k, name in enumerate(document.outputs or ()):
            with self.at("outputs", k):
                outputs.append(self.beside(name))
                writer_for(outputs[-1], [], self.registry)
        tables: list[Table] = []
        for k, entry in enumerate(document.tables):
            with self.at("tables", k):
                if entry.name and any(entry.name == table.name for table in tables):
                    raise InputError(f"The name {entry.name!r} is taken. Give each table its own.")
                tables += self.tables(entry)
        with self.at("tables"):
            if not tables:
                raise InputError("List at least one table.")
        inputs = [self.path, *files, *input_paths(tables)]
        for k, output in enumerate(outputs):
            with self.at("outputs", k):
                writer_for(output, inputs, self.registry)
        return Job(tables, plan, outputs, inputs)

    def house_style(self, document: Any) -> tuple[dict[str, Any], list[Path]]:
        paths: dict[str, Path | None] = {}
        for key in ("stylesheet", "templates", "logo"):
            with self.at(key):
                name = getattr(document, key)
                paths[key] = self.beside(name) if name else None
        with self.at("stylesheet"):
            house_style(paths["stylesheet"], None)  # alone, so that a refusal names the right key
        with self.at("templates"):
            return house_style(**paths)

    def document(self) -> Any:
        given = self.root.plain()
        with self.at():
            if not isinstance(given, dict):
                raise InputError("An analysis is a mapping of keys, such as `tables:`.")
        version = str(given.get("format", 1))
        number = int(version) if version.isdecimal() and len(version) < 9 else version
        require_known_format(number, f"{self.path}, {self.root.locate(('format',))}")
        try:
            return Document.model_validate(
                {
                    key: item
                    for key, item in given.items()
                    if item is not None or key not in Document.model_fields
                }
            )
        except ValidationError as error:
            # A misspelt key explains a missing one, so it comes first.
            first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
            with self.at(*first["loc"]):
                raise _explained(first) from None

    def plan(self, document: Any, style: dict[str, Any]) -> Plan:
        for k, item in enumerate(document.measures or ()):
            for request in requests_of(item) or ():
                with self.at("measures", k):
                    self.registry.measure(request.measure)
                for key, values in request.params.items():
                    with self.at("measures", k, request.measure, key):
                        variants(replace(request, params={key: values}), {}, self.registry)
        for k, family in enumerate(document.families or ()):
            with self.at("families", k):
                members([family], self.registry)
        for key, kind in (("models", "model"), ("tests", "test")):
            for k, name in enumerate(getattr(document, key) or ()):
                with self.at(key, k):
                    self.registry.get(kind, name)
        report = document.model_dump(
            include={"title", "author", "date", "decimals", "paper", "sections", "brief"},
            exclude_none=True,
        )
        settings = Settings(
            measures=requests_of(document.measures),
            families=None if document.families is None else tuple(document.families),
            models=None if document.models is None else tuple(document.models),
            tests=None if document.tests is None else tuple(document.tests),
            intervals=tuple(document.intervals),
            level=document.level,
            seed=document.seed,
            report=Presentation(**report, **style),
        )
        # One key at a time, so that a refusal points at the right one.
        with self.at("measures"):
            plan = plan_of(settings, self.registry)
        if document.joint is not None:
            with self.at("joint"):
                settings = replace(settings, joint=tuple(map(tuple, document.joint)))
                plan = plan_of(settings, self.registry)
        if document.params:
            with self.at("params"):
                plan = plan_of(replace(settings, params=grid_of(document.params)), self.registry)
        return plan

    def tables(self, entry: Any) -> list[Table]:
        given = entry.model_dump(
            exclude_none=True, exclude={"file", "counts", "categories", "name"}
        )
        if len(given.get("order", ())) == 1:  # order: a,b,c
            given["order"] = split_order(given["order"][0])
        options = ReadOptions(**given)
        if (entry.file is None) == (entry.counts is None):
            raise InputError("A table needs either `file` or `counts`, and not both.")
        if entry.counts is not None:
            return [read_inline(entry.counts, entry.categories, options, entry.name)]
        if entry.categories is not None:
            raise InputError("`categories` labels inline counts. For a file, use `order`.")
        paths = [self.beside(entry.file)]
        if not paths[0].exists() and any(mark in entry.file for mark in "*?["):
            pattern = os.path.expanduser(entry.file)  # noqa: PTH111
            found = sorted(glob.glob(pattern, root_dir=self.path.parent, recursive=True))  # noqa: PTH207
            paths = [path for name in found if (path := self.beside(name)).is_file()]
            paths = [path for path in paths if not path.name.startswith("~$")]  # Excel's lock files
            if not paths:
                raise InputError(f"No file matches {entry.file!r}, relative to {self.path}.")
        names = (
            [entry.name]
            if len(paths) == 1
            else [entry.name and f"{entry.name}: {p.stem}" for p in paths]
        )
        return [
            t
            for path, name in zip(paths, names, strict=True)
            for t in read_tables(path, options, name)
        ]


def _explained(error: Any) -> InputError:
    key, given = error["loc"][-1], error["input"]
    if error["type"] == "extra_forbidden":
        model = Document if len(error["loc"]) == 1 else TableEntry
        return unknown("key", key, model.model_fields)
    if error["type"] == "missing":
        return InputError(f"The key {key!r} is required.")
    hint = ""
    if error["type"] == "literal_error":
        hint = did_you_mean(given, re.findall(r"'(.*?)'", error["msg"]))
    wanted = error["msg"].replace("Input should be", "This must be").partition(", unable")[0]
    wanted = re.sub(r"valid dictionary.*", "mapping", wanted).replace("a valid string", "text")
    shown = "nothing" if given is None else repr(given)[:60]
    return InputError(f"{wanted.replace('valid ', '')}, not {shown}.{hint}")
