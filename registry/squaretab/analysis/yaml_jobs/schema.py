"""The keys of an analysis. The JSON Schema in config/ is generated from these models."""

import json
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, create_model

from squaretab.reading.options import Groups, Labels, ReadOptions
from squaretab.results.settings import SECTIONS, Paper, Presentation, Section, Settings


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _list_of(item: Any) -> Any:
    """A list, for which a single item may stand."""
    return Annotated[
        list[item], BeforeValidator(_as_list, json_schema_input_type=list[item] | item)
    ]


# An editor's parser takes 1955 for a number and NO for a boolean. Here they are text.
Text = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]
Texts = _list_of(Text)
TextsByName = dict[str, Texts]  # type: ignore[valid-type]
ParameterValues = _list_of(Text | list[Text])  # a list of lists is a grid of lists
Parameters = dict[str, ParameterValues]  # type: ignore[valid-type]
MeasureItem = Annotated[
    dict[str, Parameters | None],
    BeforeValidator(
        lambda value: {value: None} if isinstance(value, str) else value,
        json_schema_input_type=str | dict[str, Parameters | None],
    ),
]
IntervalMethod = Literal["wald", "loglog", "bootstrap", "calibrated"]


class _NoUnknownKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def _key(annotation: Any, description: str, default: Any = None, **limits: Any) -> tuple[Any, Any]:
    """A field, as Pydantic's create_model takes it. A default of ... makes it required."""
    return annotation, Field(default, description=description, **limits)


def _reading_key(field: Any) -> tuple[Any, Any]:
    """The key for one field of ReadOptions."""
    yaml_types = {Labels: Texts, Groups: TextsByName, str | None: Text}
    annotation = yaml_types.get(field.type, field.type)
    if field.name == "totals":  # yes and no, which an editor takes for booleans
        annotation = bool
    return _key(annotation, field.metadata["description"])


_TABLE_KEYS: dict[str, Any] = {
    "file": _key(Text, "A path or glob, relative to this file."),
    "counts": _key(list[list[Text | None]], "The counts themselves, row by row."),
    "categories": _key(list[Text], "The labels of inline counts."),
    "name": _key(Text, "The table's name in reports."),
    **{field.name: _reading_key(field) for field in fields(ReadOptions)},
}
TableEntry: Any = create_model("Table", __base__=_NoUnknownKeys, **_TABLE_KEYS)
_TableOrPath = Annotated[
    TableEntry,
    BeforeValidator(
        lambda value: {"file": value} if isinstance(value, str) else value,
        json_schema_input_type=TableEntry | str,
    ),
]
_ANALYSIS_KEYS: dict[str, Any] = {
    "format": _key(Annotated[int, WithJsonSchema({"const": 1})], "The version of this format.", 1),
    "tables": _key(_list_of(_TableOrPath), "The tables: files, globs or inline counts.", ...),
    "study": _key(str, "The kind of study, which sets the question and what is computed."),
    "better": _key(Text, "The category at the better or higher end of the scale."),
    "measures": _key(_list_of(MeasureItem), "Measures, with parameter grids. Default: all."),
    "families": _key(_list_of(str), "Families of measures, in order. They follow `measures`."),
    "params": _key(Parameters, "Parameters for each measure that has them."),
    "joint": _key(list[list[str]], "Measures to give a joint region. Default: those registered."),
    "models": _key(_list_of(str), "Models to fit. Default: all that apply."),
    "tests": _key(_list_of(str), "Tests to run. Default: all that apply."),
    "intervals": _key(_list_of(IntervalMethod), "Interval methods.", list(Settings.intervals)),
    "level": _key(float, "The confidence level.", Settings.level, gt=0, lt=1),
    "seed": _key(int, "Fixes everything that is random.", Settings.seed, ge=0),
    "series": _key(bool, "Take the tables as ordered, and give each measure's trend.", False),
    "series_order": _key(Texts, "The tables of a series in their order, by stratum or name."),
    "reference": _key(Text, "The table that each of the others is compared with."),
    "outputs": _key(Texts, "Files to write, relative to this one. Default: print the results."),
    "each": _key(Text, "A column: one report for each value, with {COLUMN} in outputs and title."),
    "fail_on_warning": _key(bool, "Exit with 1 if anything is warned of.", False),
    "title": _key(Text, "The report's title.", Presentation.title),
    "author": _key(Text, "Shown under the title."),
    "date": _key(Text, "Shown under the title, as typed; {today} is the day of the run."),
    "decimals": _key(int, "Decimals in reports.", Presentation.decimals, ge=1, le=10),
    "paper": _key(Paper, "The paper size.", Presentation.paper),
    "sections": _key(_list_of(Section), "The report's sections, in order.", list(SECTIONS)),
    "brief": _key(bool, "Only page one and the comparison of the measures.", False),
    "stylesheet": _key(Text, "A CSS file, applied after the built-in style."),
    "templates": _key(Text, "A folder of Jinja templates that replace the built-in ones."),
    "logo": _key(Text, "A PNG, JPEG, GIF or SVG picture, shown beside the title."),
}
Document: Any = create_model("Analysis", __base__=_NoUnknownKeys, **_ANALYSIS_KEYS)


def json_schema() -> str:
    schema = Document.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        for key in model["properties"].values():
            key.pop("title", None)
            if key.get("default", 0) is None:
                del key["default"]
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(header | schema, indent=1) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
