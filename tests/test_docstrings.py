"""help() on a public name is enough to use it, and its examples run."""

import ast
import doctest
import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import squaretab as st
import squaretab_measures
from squaretab import testing, writing


def public_objects():
    for module in (st, writing, testing, squaretab_measures):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item) or inspect.isclass(item):
                yield pytest.param(item, id=name)


def parameters_of(item):
    if inspect.isclass(item) and issubclass(item, BaseException):
        return []
    return [name for name in inspect.signature(item).parameters if not name.startswith("_")]


@pytest.mark.parametrize("item", list(public_objects()))
def test_the_help_names_every_parameter_and_its_example_runs(item, write):
    words = set(re.findall(r"\w+", item.__doc__))
    assert [name for name in parameters_of(item) if name not in words] == []

    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(item, globs={"st": st, "np": np}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


def test_dir_shows_only_public_names():
    assert dir(st) == sorted([*st.__all__, "__version__"])


def test_the_stub_for_type_checkers_has_the_same_names():
    stub = ast.parse(Path(st.__file__).with_suffix(".pyi").read_bytes())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    declared = {name.asname: node.module for node in imports for name in node.names}
    assert sorted(declared) == st.__all__
    for name, module in declared.items():
        assert getattr(importlib.import_module(module), name) is getattr(st, name)
