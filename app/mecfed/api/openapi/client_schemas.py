"""Shaping the OpenAPI schemas so that generated clients get the right types.

Generators such as openapi-typescript take a field with a `default` to be always there. That holds
for most fields of a reply, and for none of a request.
"""

import json
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from pydantic import BaseModel

Json = dict[str, Any]

PREFIX = "#/components/schemas/"


def _references(value: Any) -> Iterator[Json]:
    if isinstance(value, dict) and "$ref" in value:
        yield value
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _references(each)


def _reached(start: Any, schemas: Json) -> set[str]:
    found, waiting = set[str](), [start]
    while waiting:
        new = {each["$ref"].removeprefix(PREFIX) for each in _references(waiting.pop())} - found
        found |= new
        waiting += (schemas[name] for name in new)
    return found


def _defaults_into_words(schema: Json) -> None:
    for field in schema.get("properties", {}).values():
        if (default := field.pop("default", None)) is not None:
            spelled = default if isinstance(default, str) else json.dumps(default)
            field["description"] += f" The default is `{spelled}`."


def _has_defaults(schema: Json) -> bool:
    return any("default" in field for field in schema.get("properties", {}).values())


def separate_requests(operations: list[Json], schemas: Json) -> None:
    """Give requests no `default`. A schema that replies use too gets a twin, `NameInput`."""
    bodies = [operation.get("requestBody") for operation in operations]
    sent = _reached(bodies, schemas)
    replied = _reached([operation["responses"] for operation in operations], schemas)
    twins = {
        name: f"{name}Input"
        for name in sorted(sent & replied)
        if any(_has_defaults(schemas[n]) for n in {name} | _reached(schemas[name], schemas))
    }
    schemas |= {twin: deepcopy(schemas[name]) | {"title": twin} for name, twin in twins.items()}
    own = [schemas[name] for name in [*sent - replied, *twins.values()]]
    for schema in own:
        _defaults_into_words(schema)
    for reference in _references([bodies, own]):
        name = reference["$ref"].removeprefix(PREFIX)
        reference["$ref"] = PREFIX + twins.get(name, name)


def mark_omitted(model: type[BaseModel], schema: Json) -> None:
    """A field that replies leave out while it is unset must not seem to be always there."""
    for name, field in model.model_fields.items():
        if field.exclude_if:
            schema["properties"][field.alias or name].pop("default", None)


def spell_out_alternatives(schema: Json) -> None:
    """Alternatives that only list required fields would make the whole type `unknown`."""

    def required(field: Json) -> Json:
        forms = [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]
        return {"anyOf": deepcopy(forms), "description": field["description"]}

    schema["oneOf"] = [
        {"type": "object", "properties": {n: required(schema["properties"][n]) for n in names}}
        | {"required": names}
        for names in (form["required"] for form in schema.pop("anyOf"))
    ]
