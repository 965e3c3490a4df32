"""The command that starts a plugin package."""

import keyword
import re
import shutil
from importlib import resources, util
from pathlib import Path
from string import Template

import click

from squaretab.cli import console
from squaretab.errors import InputError, OutputError
from squaretab.plugins.registry import load_registry


@click.command("new-plugin")
@click.argument("name")
def new_plugin(name: str) -> None:
    """Write a folder NAME with an installable plugin: a working measure and its tests."""
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]*[A-Za-z0-9])?", name):
        raise InputError(
            f"{name!r} cannot name a measure. Use letters, digits and _, as in net_shift."
        )
    module = "squaretab_" + name.lower().replace("-", "_")
    registry = load_registry()
    namesake = registry.namespace("measure").get(name)
    name_is_taken = namesake is not None and not registry.gives_way(namesake)
    if name_is_taken or util.find_spec(module):
        raise InputError(f"The name {name!r} is taken by something installed. Choose another.")
    folder = Path(name)
    if folder.exists():
        raise InputError(f"{folder} exists already. Choose another name, or another place.")
    class_name = "".join(word.capitalize() for word in re.split("[_-]", name))
    if keyword.iskeyword(class_name):
        class_name += "Measure"
    placeholders = {
        "name": name,
        "module": module,
        "distribution": re.sub("_+", "-", module),
        "cls": class_name,
    }
    skeleton_files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{module}/__init__.py": "module.py",
        f"tests/test_{module}.py": "test.py",
    }
    skeleton = resources.files("squaretab.cli") / "skeleton"
    try:
        for target, source in skeleton_files.items():
            text = (skeleton / f"{source}.in").read_text("utf-8")
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            (folder / target).write_text(Template(text).substitute(placeholders), "utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise OutputError(f"Cannot write {folder}: {error.strerror}.") from None
    if namesake:
        console.warn(f"Once installed, your {name} takes the place of the built-in one.")
    console.show(
        f"Wrote {folder}/. Put your formula in {folder}/{module}/__init__.py, then:\n"
        f"  pip install -e ./{folder}\n  squaretab check {name}\n"
    )
