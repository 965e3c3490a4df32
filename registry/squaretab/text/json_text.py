"""Results as strict JSON."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def _plain(item: Any) -> Any:
    """What JSON can hold. It has no infinite number, so that is written as text."""
    if isinstance(item, np.ndarray) and item.dtype.kind in "iuf" and np.isfinite(item).all():
        return item.tolist()  # a design's arrays are too long to look at each number
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, float) and math.isinf(item):
        return "Infinity" if item > 0 else "-Infinity"
    if isinstance(item, str | int | float | None):
        return item
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    if isinstance(item, Mapping):
        return {key: _plain(each) for key, each in item.items()}
    return {field.name: _plain(getattr(item, field.name)) for field in dataclasses.fields(item)}


def json_text(document: Mapping[str, Any]) -> str:
    """Strict JSON at full precision, with one result on each line."""

    def line(item: Any) -> str:
        return json.dumps(_plain(item), allow_nan=False)

    def part(value: Any) -> str:
        if isinstance(value, list | tuple) and value:
            return "[\n" + ",\n".join(f"  {line(item)}" for item in value) + "\n ]"
        return line(value)

    return "{\n" + ",\n".join(f" {line(k)}: {part(v)}" for k, v in document.items()) + "\n}\n"
