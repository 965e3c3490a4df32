"""A YAML file whose keys are checked against the schema, and which can place any refusal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from squaretab.analysis.yaml_jobs.parse import parse
from squaretab.analysis.yaml_jobs.schema import Document, TableEntry
from squaretab.errors import InputError, unknown
from squaretab.results.stored import require_known_format
from squaretab.text.words import did_you_mean


class AnalysisFile:
    def __init__(self, path: Path) -> None:
        self.path, self.root = path, parse(path)
        self.document = self._validated()

    @contextmanager
    def at(self, *steps: str | int) -> Iterator[None]:
        """Give a refusal in the block its file, line and key."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place(*steps)}: {error}") from None

    def place(self, *steps: str | int) -> str:
        return f"{self.path}, {self.root.locate(steps)}"

    def _validated(self) -> Any:
        given = self.root.plain()
        with self.at():
            if not isinstance(given, dict):
                raise InputError("An analysis is a mapping of keys, such as `tables:`.")
        version = str(given.get("format", 1))
        number = int(version) if version.isdecimal() and len(version) < 9 else version
        require_known_format(number, self.place("format"))
        blank = [key for key in Document.model_fields if given.get(key) is None]
        try:
            return Document.model_validate({key: given[key] for key in given if key not in blank})
        except ValidationError as error:
            # A misspelt key explains a missing one, so it comes first.
            first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
            with self.at(*first["loc"]):
                raise _explained(first) from None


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
    if isinstance(given, dict) and list(given.values()) == [None]:  # YAML's reading of {today}
        hint = " Put text that starts with a brace in quotes."
    wanted = error["msg"].replace("Input should be", "This must be").partition(", unable")[0]
    wanted = re.sub(r"valid dictionary.*", "mapping", wanted).replace("a valid string", "text")
    shown = "nothing" if given is None else repr(given)[:60]
    return InputError(f"{wanted.replace('valid ', '')}, not {shown}.{hint}")
