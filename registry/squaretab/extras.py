"""Optional dependencies, imported on use."""

import importlib
from types import ModuleType
from typing import Any

from squaretab.errors import InputError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}, which is not installed. In your clone of squaretab run: "
            f'pip install ".[{extra}]" (the extra squaretab[{extra}]), or: pip install {module}'
        ) from None


def pandas() -> Any:
    return import_extra("pandas", "pandas", "A data frame")
