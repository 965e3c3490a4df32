"""A YAML file, checked against the schema, which adds its line and key to any refusal."""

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
    """`root` is the parsed text, with line numbers. `document` holds its checked values."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.root = parse(path)
        self.document = self._validated()

    @contextmanager
    def at(self, *steps: str | int) -> Iterator[None]:
        """Start any refusal in the block with the file, line and key that the steps lead to."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place(*steps)}: {error}") from None

    def place(self, *steps: str | int) -> str:
        return f"{self.path}, {self.root.locate(steps)}"

    def _validated(self) -> Any:
        values = self.root.plain()
        with self.at():
            if not isinstance(values, dict):
                raise InputError("An analysis is a mapping of keys, such as `tables:`.")
        version = str(values.get("format", 1))
        is_number = version.isdecimal() and len(version) < 9
        require_known_format(int(version) if is_number else version, self.place("format"))
        for key in Document.model_fields:
            if values.get(key) is None:  # a key with nothing after it keeps its default
                values.pop(key, None)
        try:
            return Document.model_validate(values)
        except ValidationError as error:
            # A misspelt key explains a missing one, so it comes first.
            first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
            with self.at(*first["loc"]):
                raise _in_plain_words(first) from None


def _in_plain_words(error: Any) -> InputError:
    """One of Pydantic's errors, in words for someone who writes YAML and not Python."""
    key, value = error["loc"][-1], error["input"]
    if error["type"] == "extra_forbidden":
        model = Document if len(error["loc"]) == 1 else TableEntry
        return unknown("key", key, model.model_fields)
    if error["type"] == "missing":
        return InputError(f"The key {key!r} is required.")
    hint = ""
    if error["type"] == "literal_error":
        choices = re.findall(r"'(.*?)'", error["msg"])
        hint = did_you_mean(value, choices)
    if isinstance(value, dict) and list(value.values()) == [None]:  # YAML's reading of {today}
        hint = " Put text that starts with a brace in quotes."
    requirement = error["msg"].replace("Input should be", "This must be").partition(", unable")[0]
    requirement = re.sub(r"valid dictionary.*", "mapping", requirement)
    requirement = requirement.replace("a valid string", "text").replace("valid ", "")
    typed = "nothing" if value is None else repr(value)[:60]
    return InputError(f"{requirement}, not {typed}.{hint}")
