"""What a path into a request may hold, by the request's own schema."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from hrr_wire import PriceRequest

Path = tuple[str, ...]
Schema = Mapping[str, Any]


def kinds_at(path: Path, request: Mapping[str, Any] | None = None) -> set[str]:
    """The JSON types that may stand there, with `date` for a day. Empty if no request has such a field.

    With a `request`, only its own types of contract and model are considered.
    """
    forms = _forms_at(path, request)
    return {"date" if form.get("format") == "date" else form.get("type", "string") for form in forms} - {"null"}


def words_at(path: Path) -> list[str]:
    """The fixed words that may stand there."""
    words = (word for form in _forms_at(path) for word in form.get("enum", [form.get("const")]))
    return [word for word in words if isinstance(word, str)]


def names_in(path: Path) -> list[str]:
    """The fields of the object that stands there."""
    return list(dict.fromkeys(name for form in _forms_at(path) for name in form.get("properties", ())))


@cache
def _schema() -> Schema:
    return PriceRequest.model_json_schema()


def _forms_at(path: Path, given: Any = None) -> list[Schema]:
    forms = [_schema()]
    for step in path:
        forms = [form for parent in forms for child in _children(parent, step) for form in _alternatives(child)]
        given = given.get(step) if isinstance(given, Mapping) else None
        kind = given.get("type") if isinstance(given, Mapping) else None
        of_its_type = [
            form for form in forms if kind and form.get("properties", {}).get("type", {}).get("const") == kind
        ]
        forms = of_its_type or forms
    return forms


def _children(form: Schema, step: str) -> Iterator[Schema]:
    if step in form.get("properties", ()):
        yield form["properties"][step]
    elif isinstance(form.get("additionalProperties"), Mapping):
        yield form["additionalProperties"]
    elif form.get("type") == "array" and is_index(step):
        yield from form.get("prefixItems") or [form["items"]]


def is_index(step: str) -> bool:
    """Whether the step is a place in a list. A year is a curve's key."""
    return step.isascii() and step.isdecimal() and len(step) < 4


def _alternatives(schema: Schema) -> Iterator[Schema]:
    if "$ref" in schema:
        yield from _alternatives(_schema()["$defs"][schema["$ref"].rpartition("/")[2]])
    elif members := schema.get("anyOf") or schema.get("oneOf"):
        for member in members:
            yield from _alternatives(member)
    else:
        yield schema
