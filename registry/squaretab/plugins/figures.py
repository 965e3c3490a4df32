"""Lets an object ask the plugins for its figures."""

from typing import Any

from squaretab.plugins.registry import default_registry


class Displayed:
    """A base class for the objects that plugins can draw."""

    def figures(self) -> dict[str, Any]:
        """Draw this object, with every plugin that can.

        Returns
        -------
        dict
            Matplotlib figures by name.
        """
        return default_registry().figures(self)
