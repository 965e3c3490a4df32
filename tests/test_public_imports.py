"""The built-in plugins and writers use only what a third party's may."""

import ast
from importlib import import_module

import pytest

from support import ROOT

PUBLIC = ("squaretab", "squaretab.writing", "squaretab.testing", "squaretab_measures")


def used(tree):
    """Each (module, name) of squaretab's that a file imports, or reaches as st.name."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "st":
            yield "squaretab", node.attr


@pytest.mark.parametrize(
    "folder", ["reports/squaretab_reports", "plugins/squaretab_measures", "plugins/example"]
)
def test_only_public_names_are_imported(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        for module, name in used(ast.parse(path.read_bytes())):
            package = module.partition(".")[0]
            if (
                package.startswith("squaretab")
                and package not in path.parts
                and "example" not in package
            ):
                assert module in PUBLIC, (path, module)
                assert name is None or name in import_module(module).__all__, (path, name)


def test_writers_touch_no_private_attribute_of_a_result():
    def is_on_self(node):
        return isinstance(node.value, ast.Name) and node.value.id == "self"

    for path in (ROOT / "reports").rglob("*.py"):
        if path.name != "word.py":  # python-docx gives its XML under such names
            nodes = ast.walk(ast.parse(path.read_bytes()))
            names = {n.attr for n in nodes if isinstance(n, ast.Attribute) and not is_on_self(n)}
            assert {n for n in names if n[0] == "_" and n[:2] != "__"} <= {"_draw"}, path
