"""The cases that are written as what-ifs: the steps of ladders, named stresses, and a model's errors."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from hrr_desk.books.what_if import BadSetting, WhatIf, read_setting, set_in_book, set_in_request
from hrr_desk.readers.deals.entries import Entry
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest
from hrr_wire.errors import invalid, json_pointer
from hrr_wire.request import is_forward
from hrr_wire.risk import MAX_SHOCKS, FittedModel

STANDARD_ERRORS = 2  # by which a parameter is moved

Json = dict[str, Any]
Path = tuple[str | int, ...]


class WhatIfs(NamedTuple):
    """Settings that are made together."""

    name: str
    pointer: str  # to where it was asked for
    settings: Sequence[WhatIf]

    def applied(self, request: Json) -> Json:
        """A setting passes over a deal that has no such field."""
        for setting in self.settings:
            with suppress(BadSetting):
                request = set_in_request(request, [setting])
        return request

    def notes(self, requests: Sequence[Json]) -> list[str]:
        """Says which settings are for only some of the deals. Raises `InvalidRequest` if one is for none."""
        notes: list[str] = []
        try:
            set_in_book([Entry("", request) for request in requests], self.settings, notes)
        except BadSetting as error:
            raise _refusal(self.pointer, error) from None
        return [note.removeprefix("--set ") for note in notes]


class Parameter(NamedTuple):
    path: Path  # within the model
    fitted: float
    error: float

    @property
    def name(self) -> str:
        return ".".join(map(str, self.path))


class Misfit(NamedTuple):
    """One parameter, some standard errors from where the deal's own model has it."""

    model_type: str
    parameter: Parameter
    errors: float

    def applied(self, request: Json) -> Json:
        if not has_model(request, self.model_type):
            return request
        model = request["model"]
        path = self.parameter.path
        is_pair = "correlation" in path and isinstance(path[-1], int)
        for place in [path, (*path[:-2], path[-1], path[-2])] if is_pair else [path]:
            model = self._moved(model, place)
        return request | {"model": model}

    def _moved(self, node: Any, path: Path) -> Any:
        if not path:
            if not isinstance(node, int | float):
                return node
            moved = node + self.errors * self.parameter.error
            return min(max(moved, -1), 1) if "correlation" in self.parameter.path else max(moved, 0)
        step = path[0]
        if isinstance(node, list) and isinstance(step, int) and step < len(node):
            return [*node[:step], self._moved(node[step], path[1:]), *node[step + 1 :]]
        if isinstance(node, dict) and step in node:
            return node | {step: self._moved(node[step], path[1:])}
        return node


def has_model(request: Json, model_type: str) -> bool:
    return not is_forward(request) and request["model"]["type"] == model_type


def ladder_steps(ladders: Sequence[str]) -> list[WhatIfs]:
    """Makes `market.quotes+=-1,1` into `market.quotes+=-1` and `market.quotes+=1`."""
    steps = []
    for place, ladder in enumerate(ladders):
        pointer = f"/ladders/{place}"
        start, equals, values = ladder.partition("=")
        names = [f"{start.strip()}{equals}{value}" for value in _values(values)]
        steps += [_read(name, pointer, [name]) for name in names]
    if len(steps) > MAX_SHOCKS:
        raise invalid("/ladders", f"the ladders have {len(steps):,} steps, and the limit is {MAX_SHOCKS:,}")
    return steps


def named_stresses(stresses: Mapping[str, Sequence[str]]) -> list[WhatIfs]:
    return [_read(name, json_pointer("stresses", name), texts) for name, texts in stresses.items()]


def misfits(fit: FittedModel) -> list[Misfit]:
    """Gives each fitted parameter's move down, and then its move up."""
    parameters = list(_parameters(fit.model, fit.standard_errors, ()))
    if not parameters or len(parameters) > MAX_SHOCKS:
        detail = f"it has {len(parameters):,} parameters with a standard error, and needs from 1 to {MAX_SHOCKS:,}"
        raise invalid("/calibration/standard_errors", detail)
    sides = (-STANDARD_ERRORS, STANDARD_ERRORS)
    return [Misfit(str(fit.model.get("type")), parameter, side) for parameter in parameters for side in sides]


def _values(text: str) -> list[str]:
    """Parts the text at its commas, but not at those inside a list or a map."""
    values = []
    pending: list[str] = []
    for piece in text.split(","):
        pending.append(piece)
        value = ",".join(pending).strip()
        if not value.startswith(("[", "{")) or _is_json(value):
            values.append(value)
            pending = []
    return values + ([",".join(pending)] if pending else [])


def _is_json(text: str) -> bool:
    with suppress(InvalidRequest):
        load_json(text.encode(errors="replace"))
        return True
    return False


def _read(name: str, pointer: str, texts: Sequence[str]) -> WhatIfs:
    try:
        return WhatIfs(name, pointer, [read_setting(text) for text in texts])
    except BadSetting as error:
        raise _refusal(pointer, error) from None


def _refusal(pointer: str, error: BadSetting) -> InvalidRequest:
    return invalid(pointer, str(error).removeprefix("--set "))


def _parameters(fitted: Any, errors: Any, path: Path) -> Iterator[Parameter]:
    """A matrix of correlations has each twice, so those below its diagonal are passed over."""
    if isinstance(fitted, dict) and isinstance(errors, dict):
        for name in [name for name in errors if name in fitted]:
            yield from _parameters(fitted[name], errors[name], (*path, name))
    elif isinstance(fitted, list) and isinstance(errors, list):
        row = path[-1] if path[-2:-1] == ("correlation",) else -1
        for place, (value, error) in enumerate(zip(fitted, errors, strict=False)):
            if place > int(row):
                yield from _parameters(value, error, (*path, place))
    elif isinstance(fitted, int | float) and isinstance(errors, int | float) and errors > 0:
        yield Parameter(path, fitted, errors)
