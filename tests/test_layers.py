"""Imports run one way: between modules, between folders, and down the layers of the core."""

import ast
import graphlib
from collections import defaultdict

import pytest

from support import ROOT

# Each imports only those on later lines. docs/architecture.md has the same list.
LAYERS = [
    {"cli"},
    {"testing"},
    {"analysis"},
    {"findings"},
    {"inference", "reading"},
    {"results"},
    {"saving"},
    {"table"},
    {"plugins"},
    {"text"},
]
MODULES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in ("registry", "plugins", "reports")
    for path in (ROOT / top).glob("squaretab*/**/*.py")
}


@pytest.fixture(scope="module")
def imports():
    graph = defaultdict(set)
    for name, path in MODULES.items():
        if name == "squaretab":  # it imports on use what its stub lists
            path = path.with_suffix(".pyi")
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    graph[name].add(submodule if submodule in MODULES else node.module)
    return {name: imported & set(MODULES) for name, imported in graph.items()}


def folder_of(module):
    return MODULES[module].parent.relative_to(ROOT).parts[2:]


def core_imports(imports):
    """Pairs of folders. The few modules at the top of the core are in none."""
    for name, imported in imports.items():
        for other in imported if name.startswith("squaretab.") else ():
            if folder_of(name) and folder_of(other) and folder_of(name) != folder_of(other):
                yield folder_of(name), folder_of(other)


def test_no_modules_import_each_other(imports):
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises on a cycle
    assert order.index("squaretab.table.table") < order.index("squaretab")


def test_no_folders_of_the_core_import_each_other(imports):
    pairs = set(core_imports(imports))
    assert [(a, b) for a, b in pairs if (b, a) in pairs] == []


def test_each_layer_imports_only_lower_ones(imports):
    depth = {folder: k for k, layer in enumerate(LAYERS) for folder in layer}
    tops = {(a[0], b[0]) for a, b in core_imports(imports) if a[0] != b[0]}
    assert [(a, b) for a, b in tops if depth[a] >= depth[b]] == []


def test_the_core_and_the_measures_import_no_other_package(imports):
    for name, imported in imports.items():
        package = name.split(".")[0]
        outside = {other for other in imported if other.split(".")[0] != package}
        if package != "squaretab_reports":
            assert outside <= {"squaretab"}, name
