"""Lets an object ask the plugins for its figures."""

from typing import Any

from squaretab.plugins.registry import default_registry


class Displayed:
    def figures(self) -> dict[str, Any]:
        """Matplotlib figures of this object, by name."""
        return default_registry().figures(self)
