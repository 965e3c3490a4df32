"""YAML as nested text, with the line of every key.

No scalar is given a type here, so that NO, 1.10 and 010 stay as typed. The schema converts
those that must be numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from squaretab.errors import InputError
from squaretab.plugins.registry import warn
from squaretab.reading.sources.encoding import guessed_encoding, marked_encoding

MAX_BYTES = 10**6
MAX_DEPTH = 20
MAX_NODES = 10**6
_TOO_DEEP = f"this is nested deeper than the limit of {MAX_DEPTH} levels."


@dataclass(slots=True)
class Node:
    """A scalar, list or mapping, and the line on which it, or its key, starts."""

    line: int
    value: "str | list[Node] | dict[str, Node] | None"  # None where nothing was typed
    size: int = 1  # the number of nodes, with aliases expanded
    depth: int = 0

    def plain(self) -> Any:
        """As ordinary text, lists and dicts."""
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value

    def locate(self, steps: tuple[str | int, ...]) -> str:
        """'line 7, tables[2].file', as far as the steps lead."""
        node, path = self, ""
        for step in steps:
            if isinstance(node.value, dict) and step in node.value:
                node, path = node.value[str(step)], f"{path}.{step}"
            elif isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
                node, path = node.value[step], f"{path}[{step + 1}]"
        return f"line {node.line}, {path.lstrip('.')}" if path else f"line {node.line}"


def parse(path: Path) -> Node:
    text = _read_text(path)
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        return _Builder(path, events).document()
    except UnicodeError:
        raise _not_text(path) from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, error) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {' '.join(str(error).split())}") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of 1 MB for YAML. Keep large tables in files.")
    try:
        encoding = marked_encoding(data) or guessed_encoding(data)
        text = data.decode(encoding).removeprefix("\ufeff")
    except UnicodeError:
        raise _not_text(path) from None
    if not encoding.startswith("utf"):
        warn(
            f"{path} is not UTF-8, and is read as {encoding}. "
            "If text looks wrong, save it as UTF-8."
        )
    return text


def _not_text(path: Path) -> InputError:
    return InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")


def _syntax_error(path: Path, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if "nesting depth" in str(error.problem):  # the scanner reads ahead, to a limit of its own
        return InputError(f"{path}, line {line}: {_TOO_DEEP}")
    context = ""
    if error.context_mark:
        context = f" ({error.context}, from line {error.context_mark.line + 1})"
    return InputError(
        f"{path}, line {line}: {error.problem}{context}. Indent with spaces, not tabs, close "
        "every bracket, and put text that has ': ', '*', '#' or braces in quotes."
    )


class _Builder:
    """Builds Nodes from the parser's events, so that a limit stops it before it does the work."""

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.anchors: dict[str, Node] = {}

    def refusal(self, line: int, reason: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {reason}")

    def document(self) -> Node:
        roots: list[Node] = []
        for event in self.events:
            if not isinstance(event, yaml.NodeEvent):
                continue
            root = self.node(event, depth=1)
            if root.value is None:  # an empty document, as after a closing ---
                continue
            if roots:
                raise self.refusal(root.line, "a second document. Keep one analysis to a file.")
            roots.append(root)
        if not roots:
            raise InputError(f"{self.path} is empty. An analysis needs at least `tables`.")
        return roots[0]

    def node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(line, f"*{event.anchor} has no anchor before it. Quote a glob.")
            return replace(self.anchors[event.anchor])
        if event.tag is not None:
            raise self.refusal(line, f"the tag {event.tag} is refused: an analysis is plain data.")
        if isinstance(event, yaml.ScalarEvent):
            is_typed = event.value or event.style  # "" in quotes is text
            node = Node(line, event.value if is_typed else None)
        else:
            node = self.collection(line, depth, isinstance(event, yaml.MappingStartEvent))
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def collection(self, line: int, depth: int, is_mapping: bool) -> Node:
        node = Node(line, None, depth=1)
        items: list[Node] = []
        while depth + node.depth - 1 <= MAX_DEPTH and node.size <= MAX_NODES:
            event = next(self.events)
            if isinstance(event, yaml.CollectionEndEvent):
                node.value = self.mapping(items) if is_mapping else items
                return node
            item = self.node(event, depth + 1)
            items.append(item)
            node.size += item.size
            node.depth = max(node.depth, item.depth + 1)
        if node.size > MAX_NODES:
            raise self.refusal(line, f"aliases expand to over the limit of {MAX_NODES:,} nodes.")
        raise self.refusal(line, _TOO_DEEP)

    def mapping(self, items: list[Node]) -> dict[str, Node]:
        """`items` holds keys and values in turn. Those merged in with << give way to them."""
        entries: dict[str, Node] = {}
        for key, item in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self.refusal(key.line, "a key must be plain text. Quote text with braces.")
            if key.value in entries:
                earlier = entries[key.value].line
                raise self.refusal(
                    key.line, f"the key {key.value!r} is repeated from line {earlier}."
                )
            entries[key.value] = replace(item, line=key.line)
        if merge := entries.pop("<<", None):
            sources = merge.value if isinstance(merge.value, list) else [merge]
            for source in sources:
                if not isinstance(source.value, dict):
                    raise self.refusal(merge.line, "<< takes a mapping, or a list of mappings.")
                entries = source.value | entries
        return entries
