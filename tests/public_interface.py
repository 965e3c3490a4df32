"""All that a program, a plugin, a command line or a YAML file can rely on, as lists of facts.

Run under a release, this prints that release's interface.json for tests/fixtures:

    python tests/public_interface.py
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module, resources, util
from pathlib import Path

import squaretab as st
import squaretab_measures
from squaretab.cli.main import cli
from squaretab.plugins.hooks import Hooks
from squaretab.plugins.registry import default_registry

MODULES = ("squaretab", "squaretab.writing", "squaretab.testing", "squaretab_measures")
# Without an underscore, but in no release's manual, and so free to change.
INTERNAL = {"at_split", "evaluate", "grouping", "reduce", "sampling", "part"}
COUNTS = [[20, 10, 5], [3, 30, 15], [1, 5, 40]]


def signature_facts(function):
    """How it can be called. A parameter that is added must have a default, and come last."""
    parameters = inspect.signature(function).parameters.values()
    required = []
    for position, parameter in enumerate(parameters):
        if parameter.name.startswith("_") or parameter.name == "self":
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield parameter.kind.description
            continue
        yield f"{parameter.name}="
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{parameter.name} at {position}"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        elif isinstance(parameter.default, str | int | float | tuple):
            yield f"{parameter.name}={parameter.default!r}"
    yield "requires " + " ".join(required)


def attribute_names(item):
    """Of a class or an instance, without those that it has from Python's own types."""
    kind = item if inspect.isclass(item) else type(item)
    names = set(getattr(item, "__dict__", ()))
    for base in kind.__mro__:
        if base.__module__ != "builtins":
            names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names - INTERNAL if not name.startswith("_"))


def describe_class(name, kind, facts):
    facts[name] = attribute_names(kind)
    for attribute in facts[name]:
        method = getattr(kind, attribute, None)
        if inspect.isfunction(method):
            facts[f"{name}.{attribute}()"] = list(signature_facts(method))


def describe_python(facts):
    for module_name in filter(util.find_spec, MODULES):
        module = import_module(module_name)
        facts[module_name] = list(getattr(module, "__all__", ()))
        for name in facts[module_name]:
            item = getattr(module, name)
            if inspect.isclass(item):
                describe_class(name, item, facts)
            if inspect.isfunction(item) or inspect.isfunction(getattr(item, "__init__", None)):
                facts[f"{name}()"] = list(signature_facts(item))
    describe_class("hooks", Hooks, facts)


def describe_results(path, item, facts):
    """The attributes of what the calls return, down to those of types that are not exported."""
    if isinstance(item, tuple | list) and not hasattr(item, "_fields"):
        for member in item:
            describe_results(path, member, facts)
    elif type(item).__module__.startswith("squaretab.") and path not in facts:
        facts[path] = attribute_names(item)
        if dataclasses.is_dataclass(item):
            for name in facts[path]:
                describe_results(f"{path}.{name}", getattr(item, name), facts)


def describe_calls(facts):
    table = st.read(Path(__file__).parents[1] / "config/data/prices.csv")[0]
    other = st.Table(table.counts.T, table.categories, "transposed")
    choices = {"models": "conditional_symmetry", "tests": "mirror_pairs", "intervals": "wald"}
    results = {
        "analysis": st.analyse([table, other], ["phi_s", "phi_ps"], **choices),
        "simulation": st.simulate(COUNTS, "phi", replicates=2),
        "estimate_many": st.estimate_many([COUNTS], "phi"),
    }
    for name, result in results.items():
        describe_results(f"the {name}", result, facts)
    for part in ("estimates", "differences", "fits", "tests"):
        facts[f"columns of {part}"] = list(results["analysis"].to_frame(part).columns)


def describe_commands(facts):
    for name, command in cli.commands.items():
        flags = facts[f"squaretab {name}"] = []
        for option in command.params:
            if option.param_type_name == "option":
                flags += [flag if option.is_flag else f"{flag} VALUE" for flag in option.opts]
                flag = option.opts[-1]
                flags += [f"{flag} {choice}" for choice in getattr(option.type, "choices", ())]
                flags += [f"{flag} repeated"] if option.multiple else []


def describe_yaml(facts):
    root = Path(squaretab_measures.__file__).parents[2]
    schema = json.loads((root / "config/analysis.schema.json").read_bytes())
    facts["YAML keys"] = list(schema["properties"])
    facts["YAML keys of a table"] = list(schema["$defs"]["Table"]["properties"])
    facts["sections"] = schema["properties"]["sections"]["default"]


def describe_built_ins(facts):
    registry = default_registry()
    for kind in ("measure", "region", "model", "test", "format"):
        facts[f"{kind}s"] = list(registry.all(kind))
    for info in st.analyse(COUNTS, intervals=[], models=[], tests=[]).measures:
        facts[f"measure {info.name}"] = [f"{key}={value!r}" for key, value in info.params.items()]
    template = (resources.files("squaretab_reports") / "templates/report.html").read_text("utf-8")
    facts["template blocks"] = re.findall(r"{%-? block (\w+)", template)


def public_interface():
    facts = {}
    describe_python(facts)
    describe_calls(facts)
    describe_commands(facts)
    describe_yaml(facts)
    describe_built_ins(facts)
    return facts


if __name__ == "__main__":
    lines = [f"{json.dumps(key)}: {json.dumps(each)}" for key, each in public_interface().items()]
    print("{\n" + ",\n".join(lines) + "\n}")
