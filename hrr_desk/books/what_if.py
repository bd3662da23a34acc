"""`--set PATH=VALUE`: changes one field of a request, or shifts or scales every number under it."""

import difflib
import operator
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from hrr_desk.books.curve_shifts import move_days, move_quotes
from hrr_desk.readers.deals.entries import Entry
from hrr_desk.readers.deals.fields import Path, is_index, kinds_at, names_in
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest, parse_request
from hrr_wire.limits import MAX_MAGNITUDE
from hrr_wire.request import is_forward

_SETTING = re.compile(r"\s*(?P<path>[^=]+?)\s*(?P<sign>[-+*]?)=(?P<value>.*)", re.DOTALL)
_PERIOD = re.compile(r"\d{4}[-/Q\d]*", re.ASCII)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_NO_WHAT_IF = (
    ("method",),
    ("outputs",),
    ("label",),
    ("model", "frequency"),
    ("market", "trade_date"),
    ("market", "name"),
    ("market", "currency"),
    ("market", "unit"),
)
_USAGE = "write PATH=VALUE, such as contract.strike=31, market.quotes+=1 or model.volatility*=1.1"


class BadSetting(ValueError):
    """A setting cannot be read, or would change nothing."""


class WhatIf(NamedTuple):
    text: str
    path: Path
    sign: str  # empty to replace
    value: Any

    def error(self, cause: str) -> BadSetting:
        return BadSetting(f"--set {self.text[:80]}: {cause}")

    def move(self, number: float) -> float:
        moved: float = _OPERATORS[self.sign](number, self.value)
        return moved

    @property
    def is_what_if(self) -> bool:
        """Tells whether it changes the deal or its market, and not only how it is priced or shown."""
        return not any(self.path[: len(path)] == path for path in _NO_WHAT_IF)


class _NotThere(LookupError):
    """The request has nothing at the path that a setting could change."""


def read_setting(text: str) -> WhatIf:
    if not (parts := _SETTING.fullmatch(text)):
        raise WhatIf(text, (), "", None).error(_USAGE)
    path = parts["path"]
    steps = (
        [s.replace("~1", "/").replace("~0", "~") for s in path[1:].split("/")] if path[0] == "/" else path.split(".")
    )
    setting = WhatIf(text, tuple(steps), parts["sign"], parts["value"].strip())
    if setting.sign or kinds_at(setting.path) - {"string", "date"} or setting.value == "null":
        with suppress(InvalidRequest):  # Then it is text, which its field will take or refuse.
            setting = setting._replace(value=load_json(setting.value.encode(errors="replace")))
    if setting.sign and not (_is_number(setting.value) and abs(setting.value) <= MAX_MAGNITUDE):
        raise setting.error(f"{setting.sign}= needs a number, of a size up to {MAX_MAGNITUDE:g}")
    return setting


def set_in_request(request: dict[str, Any], settings: Sequence[WhatIf]) -> dict[str, Any]:
    for setting in settings:
        _check_path(setting, [request])
        try:
            request = _applied(request, setting)
        except _NotThere as error:
            raise setting.error(str(error)) from None
    return request


def set_in_book(entries: Sequence[Entry], settings: Sequence[WhatIf], notes: list[str]) -> None:
    """A setting passes over a deal that has no such field, as a storage has no strike."""
    for setting in settings:
        _check_path(setting, [entry.request for entry in entries])
        causes = []
        for entry in entries:
            try:
                entry.request = _applied(entry.request, setting)
            except _NotThere as error:
                causes.append(str(error))
        if len(causes) == len(entries) and not any(entry.faults for entry in entries):
            raise setting.error(f"it changes no deal: {causes[0]}")
        if causes:
            notes.append(f"--set {setting.text[:80]} is for {len(entries) - len(causes):,} of {len(entries):,} deals.")


def _check_path(setting: WhatIf, requests: Sequence[dict[str, Any]]) -> None:
    """Refuses a path that no request can have. What it suggests instead is a field of these requests' own types."""

    def exists(*path: str) -> bool:
        return any(kinds_at(path, request) for request in requests)

    path = setting.path
    if kinds_at(path):
        return
    depth = next(depth for depth in range(len(path)) if not kinds_at(path[: depth + 1]))
    owner = path[:depth]
    names = [name for name in names_in(owner) if exists(*owner, name)]
    homes = [part for part in ("contract", "model", "market", "method") if not owner and exists(part, *path)]
    if homes:
        advice = f"did you mean {'.'.join((homes[0], *path))}?"
    elif nearest := difflib.get_close_matches(path[depth].lower(), names, n=1):
        advice = f"did you mean {nearest[0]!r}?"
    else:
        advice = f"it has {', '.join(names) or 'no named fields'}"
    raise setting.error(f"{'.'.join(owner) or 'a request'} has no field {path[depth][:80]!r}; {advice}")


def _applied(request: dict[str, Any], setting: WhatIf) -> dict[str, Any]:
    if setting.path[0] == "model" and is_forward(request):
        raise _NotThere("a forward has no model")
    if not kinds_at(setting.path, request):
        raise _NotThere(f"its type of {setting.path[0]} has no {'.'.join(setting.path[1:])}")
    whole = _with_defaults(request) if setting.sign else None
    if setting.sign and _names_a_period(setting.path):
        setting = _with_period_moved(request, whole, setting)
    changed: dict[str, Any] = _changed(request, whole, setting.path, setting)
    return changed


def _names_a_period(path: Path) -> bool:
    """A key of `market.rate` is a point on a line, and no period."""
    return bool(_PERIOD.fullmatch(path[-1])) and path[:-1] != ("market", "rate")


def _with_period_moved(request: dict[str, Any], whole: Any, setting: WhatIf) -> WhatIf:
    """Gives a setting that replaces the whole curve, by one in which the period has moved."""
    path = setting.path[:-1]
    key = setting.path[-1]
    curve = _at(request, path)
    if curve is None:
        curve = _at(whole, path)
    if _is_number(curve):
        curve = {"default": curve}
    if not isinstance(curve, dict) or not all(map(_is_number, curve.values())):
        raise _NotThere(f"{'.'.join(path)} is not a curve by period that {setting.sign}= could change")
    try:
        if path in (("market", "quotes"), ("market", "peak_quotes")):
            moved = move_quotes(curve, key, setting.move)
        else:
            moved = move_days(curve, key, setting.move, _at(whole, ("contract", "schedule")) or {})
    except InvalidRequest as error:
        raise setting.error(error.faults[0].detail) from None
    if not moved:
        raise _NotThere(f"{'.'.join(path)} has no {key}, and no shorter periods that make it up")
    return WhatIf(setting.text, path, "", curve | moved)


def _at(node: Any, path: Path) -> Any:
    """Gives what stands at the path, or None."""
    for step in path:
        if isinstance(node, list) and is_index(step) and int(step) < len(node):
            node = node[int(step)]
        else:
            node = node.get(step) if isinstance(node, dict) else None
    return node


def _with_defaults(request: dict[str, Any]) -> Any:
    """So that a field that was left out, such as a rate of 0, can be shifted too."""
    with suppress(InvalidRequest):
        return parse_request(request).model_dump(mode="json")
    return None


def _changed(node: Any, whole: Any, path: Path, setting: WhatIf) -> Any:
    """A copy, since deals share their curve. `whole` is the same node with its defaults filled in."""
    if not path:
        return _moved(whole if node is None else node, setting) if setting.sign else setting.value
    step = path[0]
    rest = path[1:]
    if isinstance(node, list):
        if not is_index(step) or int(step) >= len(node):
            raise _NotThere(f"{step!r} is no place in a list of {len(node)}, counted from 0")
        at = int(step)
        return [*node[:at], _changed(node[at], whole and whole[at], rest, setting), *node[at + 1 :]]
    if _is_number(node) and not is_index(step):
        node = whole = {"default": node}  # a flat curve
    if not isinstance(node, dict | None):
        raise _NotThere(f"there is no {step!r} in {node!r:.40}")
    node = node or {}
    return node | {step: _changed(node.get(step), whole.get(step) if isinstance(whole, dict) else None, rest, setting)}


def _moved(node: Any, setting: WhatIf) -> Any:
    if _is_number(node):
        return setting.move(node)
    if isinstance(node, list) and node:
        return [_moved(item, setting) for item in node]
    if isinstance(node, dict) and node:
        return {key: _moved(item, setting) for key, item in node.items()}
    raise _NotThere(f"{'.'.join(setting.path)} is not a number or a curve that {setting.sign}= could change")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
