"""Keeps the lists by date of a request in step with its valuation date."""

from typing import Any, TypeVar

from pydantic import BaseModel

from hrr_wire import ForwardFactors, PriceRequest, Scenarios
from solver.market.timeline import build_timeline

Part = TypeVar("Part", bound=BaseModel)


def without_past(request: PriceRequest) -> PriceRequest:
    """The request with each list by date cut to the dates that are not past, so that it suits its valuation date."""
    dates = len(build_timeline(request.contract.schedule, request.market))
    model = request.model
    if isinstance(model, ForwardFactors):
        model = model.model_copy(update={"factors": tuple(_lists_cut(factor, dates) for factor in model.factors)})
    if isinstance(model, Scenarios):
        paths = {name: getattr(model, name) for name in ("prices", "factors") if getattr(model, name)}
        model = model.model_copy(update={name: tuple(path[-dates:] for path in each) for name, each in paths.items()})
    parts = {"contract": _lists_cut(request.contract, dates), "market": _lists_cut(request.market, dates)}
    return request.model_copy(update={**parts, "model": model})


def _lists_cut(part: Part, dates: int) -> Part:
    return part.model_copy(update={name: value[-dates:] for name, value in part if _is_by_date(value)})


def _is_by_date(value: Any) -> bool:
    """In a contract, a market or a factor, only a curve is a list of numbers."""
    return isinstance(value, tuple) and len(value) > 0 and isinstance(value[0], int | float)
