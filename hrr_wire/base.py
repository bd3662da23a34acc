"""The base model and the field types that the request is made of."""

import re
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from hrr_wire import limits


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _note_known_fields(cls, data: Any, info: ValidationInfo) -> Any:
        # Lets `parse_request` suggest the nearest name for an unknown field of this object.
        if isinstance(info.context, KnownFields) and isinstance(data, dict):
            info.context[id(data)] = cls
        return data


class KnownFields(dict[int, type[Spec]]):
    """The model that each object of the input was read as, by the object's id."""


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _day(value: Any) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        day = value
    elif isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value, re.ASCII):
        day = date.fromisoformat(value)
    else:
        raise ValueError("must be a date written as YYYY-MM-DD")
    if not 1900 <= day.year <= 2300:
        raise ValueError("must be a date between the years 1900 and 2300")
    return day


def number(**bounds: Any) -> Any:
    """A finite JSON number. `true` and "1" are not numbers."""
    return Field(strict=True, allow_inf_nan=False, **bounds)


def shape_of(value: Any) -> str:
    if isinstance(value, dict | BaseModel):
        return "<map>"
    if isinstance(value, list | tuple):
        return "<list>"
    return "<text>" if isinstance(value, str) else "<number>"


def by_shape(expected: str) -> Discriminator:
    """Picks a union's member by the value's JSON type, so that an error speaks of that member alone."""
    return Discriminator(shape_of, custom_error_type="shape", custom_error_message=f"must be {expected}")


def items(most: int, least: int = 1) -> Any:
    return Field(min_length=least, max_length=most, fail_fast=True)


def unless_given() -> Any:
    """An optional field that is not written while it is None, so that an older release reads the rest as it did."""
    return Field(default=None, exclude_if=lambda value: value is None)


AS_NUMBER, AS_LIST, AS_MAP, AS_TEXT = Tag("<number>"), Tag("<list>"), Tag("<map>"), Tag("<text>")
WHOLE = BeforeValidator(_whole)

Number = Annotated[float, number(ge=-limits.MAX_MAGNITUDE, le=limits.MAX_MAGNITUDE)]
NonNegative = Annotated[float, number(ge=0, le=limits.MAX_MAGNITUDE)]
Positive = Annotated[float, number(ge=1 / limits.MAX_MAGNITUDE, le=limits.MAX_MAGNITUDE)]
Fraction = Annotated[float, number(ge=0, lt=1)]
Rate = Annotated[float, number(ge=-1, le=2)]
Volatility = Annotated[float, number(ge=0, le=limits.MAX_VOLATILITY)]
Speed = Annotated[float, number(ge=0, le=limits.MAX_SPEED)]
Correlation = Annotated[float, number(ge=-1, le=1)]
Years = Annotated[float, number(ge=0, le=limits.MAX_YEARS)]
Flag = Annotated[bool, Field(strict=True)]
Day = Annotated[date, BeforeValidator(_day)]
Steps = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_DATES), WHOLE]

_CURVE = by_shape('a number, a list with one value per date, or a map such as {"2027-04": 30.1}')
_ENTRIES = Field(min_length=1, max_length=limits.MAX_CURVE_ENTRIES)

Quotes = Annotated[dict[str, Number], _ENTRIES]
Curve = Annotated[
    Annotated[Number, AS_NUMBER]
    | Annotated[tuple[Number, ...], items(limits.MAX_DATES), AS_LIST]
    | Annotated[dict[str, Number], _ENTRIES, AS_MAP],
    _CURVE,
]
NonNegativeCurve = Annotated[
    Annotated[NonNegative, AS_NUMBER]
    | Annotated[tuple[NonNegative, ...], items(limits.MAX_DATES), AS_LIST]
    | Annotated[dict[str, NonNegative], _ENTRIES, AS_MAP],
    _CURVE,
]
FractionCurve = Annotated[
    Annotated[Fraction, AS_NUMBER]
    | Annotated[tuple[Fraction, ...], items(limits.MAX_DATES), AS_LIST]
    | Annotated[dict[str, Fraction], _ENTRIES, AS_MAP],
    _CURVE,
]
