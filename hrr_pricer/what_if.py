"""`--set PATH=VALUE`: changes one field of a request, or shifts or scales every number under it."""

import operator
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from app.deals.entries import Entry
from app.deals.fields import Path, is_index, kinds_at, why_unknown
from app.strict_json import load_json
from hrr_pricer.exits import BadInput
from hrr_pricer.summary import printable
from hrr_wire import InvalidRequest, parse_request
from hrr_wire.limits import MAX_MAGNITUDE

_SETTING = re.compile(r"\s*(?P<path>[^=]+?)\s*(?P<sign>[-+*]?)=(?P<value>.*)", re.DOTALL)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_USAGE = "write PATH=VALUE, such as contract.strike=31, market.quotes+=1 or model.volatility*=1.1"


class Setting(NamedTuple):
    text: str
    path: Path
    sign: str  # empty to replace
    value: Any

    def error(self, cause: str) -> BadInput:
        return BadInput(printable(f"--set {self.text[:80]}: {cause}"))


class _NotThere(LookupError):
    """The request has nothing at the path that a setting could change."""


def read_setting(text: str) -> Setting:
    if not (parts := _SETTING.fullmatch(text)):
        raise Setting(text, (), "", None).error(_USAGE)
    path = parts["path"]
    steps = (
        [s.replace("~1", "/").replace("~0", "~") for s in path[1:].split("/")] if path[0] == "/" else path.split(".")
    )
    setting = Setting(text, tuple(steps), parts["sign"], parts["value"].strip())
    if not (kinds := kinds_at(setting.path)):
        raise setting.error(why_unknown(setting.path))
    if kinds - {"string", "date"} or setting.value == "null":
        with suppress(InvalidRequest):  # Then it is text, which its field will take or refuse.
            setting = setting._replace(value=load_json(setting.value.encode(errors="replace")))
    if setting.sign and not (_is_number(setting.value) and abs(setting.value) <= MAX_MAGNITUDE):
        raise setting.error(f"{setting.sign}= needs a number, of a size up to {MAX_MAGNITUDE:g}")
    return setting


def set_in_request(request: dict[str, Any], settings: Sequence[Setting]) -> dict[str, Any]:
    for setting in settings:
        try:
            request = _applied(request, setting)
        except _NotThere as error:
            raise setting.error(str(error)) from None
    return request


def set_in_book(entries: Sequence[Entry], settings: Sequence[Setting], notes: list[str]) -> None:
    """A setting passes over a deal that has no such field, as a storage has no strike."""
    for setting in settings:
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


def _applied(request: dict[str, Any], setting: Setting) -> dict[str, Any]:
    if not kinds_at(setting.path, request):
        raise _NotThere(f"its type of {setting.path[0]} has no {'.'.join(setting.path[1:])}")
    changed: dict[str, Any] = _changed(
        request, _with_defaults(request) if setting.sign else None, setting.path, setting
    )
    return changed


def _with_defaults(request: dict[str, Any]) -> Any:
    """So that a field that was left out, such as a rate of 0, can be shifted too."""
    with suppress(InvalidRequest):
        return parse_request(request).model_dump(mode="json")
    return None


def _changed(node: Any, whole: Any, path: Path, setting: Setting) -> Any:
    """A copy, since deals share their curve. `whole` is the same node with its defaults filled in."""
    if not path:
        return _moved(whole if node is None else node, setting) if setting.sign else setting.value
    step, rest = path[0], path[1:]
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


def _moved(node: Any, setting: Setting) -> Any:
    if _is_number(node):
        return _OPERATORS[setting.sign](node, setting.value)
    if isinstance(node, list) and node:
        return [_moved(item, setting) for item in node]
    if isinstance(node, dict) and node:
        return {key: _moved(item, setting) for key, item in node.items()}
    raise _NotThere(f"{'.'.join(setting.path)} is not a number or a curve that {setting.sign}= could change")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
