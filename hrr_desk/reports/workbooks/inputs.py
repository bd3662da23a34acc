"""A request as rows of a field, a key within it, and a value."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hrr_desk.reports.workbooks.sheets import Shown, period

HEADINGS = ("Field", "Key", "Value")
EVERY_DEAL = "(every deal)"

Request = Mapping[str, Any]  # as JSON data
Row = tuple[Any, ...]


def input_rows(request: Request) -> Iterator[Row]:
    for field, value in _fields(request).items():
        yield from _rows(field, value)


def book_input_rows(deals: Sequence[tuple[str, Request]]) -> Iterator[Row]:
    """Each row starts with its deal's name. What all the deals have in common stands once."""
    if not deals:  # The book's last deal has just ended.
        return
    fields = [_fields(request) for _, request in deals]
    shared = {name: value for name, value in fields[0].items() if all(one.get(name) == value for one in fields)}
    for field, value in shared.items():
        yield from ((EVERY_DEAL, *row) for row in _rows(field, value))
    for (name, _), own in zip(deals, fields, strict=True):
        for field in (field for field in own if field not in shared and field != "label"):
            yield from ((name, *row) for row in _rows(field, own[field]))


def _fields(request: Request) -> dict[str, Any]:
    """By paths of up to two steps, such as market.quotes."""
    fields: dict[str, Any] = {}
    for name, part in request.items():
        fields |= {f"{name}.{key}": value for key, value in part.items()} if isinstance(part, Mapping) else {name: part}
    return fields


def _rows(field: str, value: Any, key: Any = None) -> Iterator[Row]:
    if isinstance(value, Mapping):
        for name, part in value.items():
            is_period = name == "default" or name[:1].isdigit()
            yield from _rows(field, part, period(name)) if is_period else _rows(f"{field}.{name}", part)
    elif isinstance(value, list | tuple):
        for place, part in enumerate(value):
            nested = isinstance(part, Mapping | list | tuple)
            yield from _rows(f"{field}.{place}", part) if nested else _rows(field, part, place)
    elif value is not None:
        yield field, key, _as_written(field, value)


def _as_written(field: str, value: Any) -> Any:
    if isinstance(value, str):
        is_users_text = field in ("label", "market.name", "market.currency", "market.unit")
        return value if is_users_text else period(value)
    if isinstance(value, bool):
        return value
    return Shown(value, "General") if abs(value) < 10**15 else str(value)  # Excel would round a long seed.
