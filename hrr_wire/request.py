"""The request, and the one way to read it from JSON data."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError
from pydantic_core import ErrorDetails

from hrr_wire import limits
from hrr_wire.base import KnownFields, Spec, items
from hrr_wire.contracts import Contract
from hrr_wire.errors import Fault, InvalidRequest, json_pointer
from hrr_wire.method import Method
from hrr_wire.models import Market, Model

MOST_FAULTS = 20
LONGEST_NAME = 80

OutputName = Literal[
    "intrinsic",
    "rolling_intrinsic",
    "deltas",
    "daily_deltas",
    "greeks",
    "decision",
    "triggers",
    "profile",
    "distribution",
]


class PriceRequest(Spec):
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None
    contract: Contract
    model: Model
    market: Market = Market()
    method: Method = Method()
    outputs: Annotated[tuple[OutputName, ...], items(20, least=0)] = ()


def parse_request(data: object) -> PriceRequest:
    """Checks each field by itself; `solver.check` also checks that they agree with each other."""
    if isinstance(data, PriceRequest):
        return data
    data = dict(data) if isinstance(data, Mapping) else data
    known = KnownFields()
    try:
        return PriceRequest.model_validate(data, context=known)
    except ValidationError as error:
        errors = error.errors(include_url=False)
    faults = [_fault(error, data, known) for error in errors[: 2 * MOST_FAULTS]]
    # A list whose items are wrong is also reported as too short, which would mislead.
    causes = [fault for fault in faults if not any(other.pointer.startswith(fault.pointer + "/") for other in faults)]
    raise InvalidRequest(causes[:MOST_FAULTS])


def _fault(error: ErrorDetails, data: Any, known: KnownFields) -> Fault:
    steps: list[str | int] = []
    parent, node, tagged = None, data, False
    for step in error["loc"]:
        # pydantic puts the chosen member of a union into the location, though the input has no such key.
        is_key = isinstance(node, dict) and step in node
        if not tagged and steps and isinstance(node, dict) and step == node.get("type") and steps[-1] != "basis":
            tagged = True
        elif not is_key and isinstance(step, str) and (step.startswith("<") or step == "[key]"):
            continue
        else:
            steps.append(_printable(step) if isinstance(step, str) else step)
            in_list = isinstance(node, list | tuple) and isinstance(step, int) and step < len(node)
            parent, node, tagged = node, node[step] if is_key or in_list else None, False
    if error["type"] in ("union_tag_invalid", "union_tag_not_found"):
        steps.append("type")
    return Fault(json_pointer(*steps), _detail(error, steps, known.get(id(parent))))


def _detail(error: ErrorDetails, steps: list[str | int], owner: type[Spec] | None) -> str:
    name = next((step for step in reversed(steps) if isinstance(step, str)), "the request")
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            names = [field.alias or key for key, field in owner.model_fields.items()] if owner else []
            return f"unknown field '{name}'; {_suggestion(name, names)}"
        case "union_tag_invalid":
            tag = _printable(context["tag"])
            return (
                f"unknown type '{tag}'; {_suggestion(tag, context['expected_tags'].replace(chr(39), '').split(', '))}"
            )
        case "missing" | "union_tag_not_found":
            return f"{name} is required" if isinstance(steps[-1], str) else f"{name} has too few values"
        case "model_type" | "model_attributes_type":
            return f"{name} must be a JSON object"
        case "tuple_type":
            return f"{name} must be a list"
        case "too_long":
            return f"{name} has more entries than the limit of {context['max_length']:,}"
        case "too_short":
            return (
                f"{name} needs at least {context['min_length']} {'entry' if context['min_length'] == 1 else 'entries'}"
            )
    message = error["msg"].removeprefix("Value error, ")
    for opening in ("Input should", "String should"):
        message = message.replace(opening, "must", 1)
    given = error["input"]
    small = isinstance(given, str | float) or (isinstance(given, int) and abs(given) < 10**30)
    shown = f" (got {_printable(repr(given))})" if small else ""
    return f"{name}{' ' if message.startswith('must') else ': '}{message}{shown}"


def _suggestion(name: str, names: list[str]) -> str:
    nearest = difflib.get_close_matches(name.lower(), names, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"the known ones are {', '.join(names)}"


def _printable(text: str) -> str:
    """Short, and free of lone surrogates, which cannot be sent as UTF-8."""
    return text[:LONGEST_NAME].encode(errors="replace").decode()
