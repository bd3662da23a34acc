"""The request, and the one way to read it from JSON data."""

import difflib
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import Field, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails

from hrr_wire import limits
from hrr_wire.base import KnownFields, Number, Spec, items
from hrr_wire.contracts import Contract, Forward
from hrr_wire.errors import Fault, InvalidRequest, as_percentage, json_pointer
from hrr_wire.method import Method
from hrr_wire.models import Market, MeanReverting, Model

MOST_FAULTS = 20
LONGEST_NAME = 80

_FRACTIONS = re.compile(r"rate|dividend|loss|tolerance|mean_size|\w*(volatility|fuel|correlation)")
_NUMBER_IN_TEXT = re.compile(r"\s*([-+]?[0-9]{0,15}[.,]?[0-9]{1,15}(?:[eE][-+]?[0-9]{1,2})?)\s*(%?)\s*")

STILL_CURVE = MeanReverting(speed=0, volatility=0, distribution="normal")  # the model under which no price moves

Body = TypeVar("Body", bound=Spec)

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
AnyOutput = Literal[OutputName, "quote_deltas", "foresight"]  # with those that need quotes, and hours


def _model_is_optional(schema: dict[str, Any]) -> None:
    schema["required"] = [name for name in schema["required"] if name != "model"]


class PriceRequest(Spec, json_schema_extra=_model_is_optional):
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None
    quantity: Number = 1
    """How many the desk holds; negative if it sold them. The result is for one, and a book's totals apply it."""
    contract: Contract
    model: Model
    """Required, unless the contract is a forward."""
    market: Market = Market()
    method: Method = Method()
    outputs: Annotated[tuple[AnyOutput, ...], items(20, least=0)] = ()

    @model_validator(mode="before")
    @classmethod
    def _forward_needs_no_model(cls, data: Any, info: ValidationInfo) -> Any:
        if not is_forward(data) or data.get("model") is not None:
            return data
        if isinstance(info.context, KnownFields):  # A fault is looked up by the object that was given.
            info.context[id(data)] = cls
        return {**data, "model": STILL_CURVE}

    @property
    def model_type(self) -> str:
        """The type of the model that prices it, which for a forward is `none`."""
        return "none" if isinstance(self.contract, Forward) else self.model.type


def is_forward(request: Any) -> bool:
    """Tells whether a request, as JSON data that may not have been checked, is for a forward."""
    contract = request.get("contract") if isinstance(request, Mapping) else None
    return isinstance(contract, Forward) or (isinstance(contract, Mapping) and contract.get("type") == "forward")


def parse_request(data: object) -> PriceRequest:
    """Checks each field by itself; `solver.check` also checks that they agree with each other."""
    return parse(PriceRequest, data)


def parse(model: type[Body], data: object) -> Body:
    """Reads any body of the wire format. Raises `InvalidRequest`, with each field and cause."""
    if isinstance(data, model):
        return data
    data = dict(data) if isinstance(data, Mapping) else data
    known = KnownFields()
    try:
        return model.model_validate(data, context=known)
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
            return f"unknown field '{name}'; {_of_other_types(name, owner) or _suggestion(name, names)}"
        case "union_tag_invalid":
            tag = _printable(context["tag"])
            return (
                f"unknown type '{tag}'; {_suggestion(tag, context['expected_tags'].replace(chr(39), '').split(', '))}"
            )
        case "missing" | "union_tag_not_found":
            return f"{name} is required" if isinstance(steps[-1], str) else f"{name} has too few values"
        case "model_type" | "model_attributes_type" | "dict_type":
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
    return f"{name}{' ' if message.startswith('must') else ': '}{message}{shown}{_advice(error, steps)}"


def _advice(error: ErrorDetails, steps: list[str | int]) -> str:
    """What to write instead, for a number in quotation marks or a percentage."""
    given, kind = error["input"], error["type"]
    if isinstance(given, str) and kind == "bool_type" and given.lower() in ("true", "false"):
        return f"; write {given.lower()} without quotation marks"
    if isinstance(given, str) and kind in ("float_type", "int_type", "shape", "literal_error"):
        if not (number := _NUMBER_IN_TEXT.fullmatch(given)):
            return ""
        if "," in number[1]:
            return "; write a number without quotation marks, with a decimal point and no commas"
        return f"; {as_percentage(float(number[1])) if number[2] else f'write {number[1]}'} without quotation marks"
    is_fraction = any(_FRACTIONS.fullmatch(str(step)) for step in steps)
    too_large = kind in ("less_than", "less_than_equal") or (kind == "greater_than_equal" and error["ctx"]["ge"] < 0)
    return f"; {as_percentage(given)}" if is_fraction and too_large and abs(given) < 1000 else ""


def _of_other_types(name: str, owner: type[Spec] | None) -> str | None:
    """Says whose field it is, if it is another type's. A name that merely looks like it would mean something else."""
    for union in (Contract, Model):
        members = get_args(get_args(union)[0])
        if owner in members and (others := [_type_of(member) for member in members if name in member.model_fields]):
            return f"it is for {' and '.join(others)}, and not for {_type_of(owner)}"
    return None


def _type_of(member: Any) -> str:
    return str(member.model_fields["type"].default)


def _suggestion(name: str, names: list[str]) -> str:
    nearest = difflib.get_close_matches(name.lower(), names, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"the known ones are {', '.join(names)}"


def _printable(text: str) -> str:
    """Short, and free of lone surrogates, which cannot be sent as UTF-8."""
    return text[:LONGEST_NAME].encode(errors="replace").decode()
