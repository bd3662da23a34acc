"""A calibration's model with the shape that belongs to it, which goes into the market."""

from typing import Any

Json = dict[str, Any]


class FittedModel(dict[str, Any]):
    """A model, and the `curve_shape` that its file has beside it."""

    curve_shape: Json | None = None


def model_in(found: Any) -> FittedModel | None:
    """Gives a model, or the one in a calibration or in its result."""
    shape = None
    for name in ("result", "model"):
        if isinstance(found, dict) and isinstance(found.get(name), dict):
            shape = found.get("curve_shape")
            found = found[name]
    if not (isinstance(found, dict) and "type" in found):
        return None
    model = FittedModel(found)
    model.curve_shape = shape if isinstance(shape, dict) else None
    return model


def with_shape(request: Json, model: Json) -> tuple[Json, str | None]:
    """Gives the request with the profiles of the model's file, if it has any, and a note of what that left unused."""
    market = request.get("market")
    profiles = model.curve_shape.get("profiles") if isinstance(model, FittedModel) and model.curve_shape else None
    if profiles is None or not isinstance(market, dict) or not isinstance(own := market.get("curve_shape") or {}, dict):
        return request, None
    if market.get("quotes") is None:
        return request, "The model's curve_shape was not used: it is for quotes, and the prices are a forward_curve."
    is_replaced = own.get("profiles") not in (None, profiles)
    note = "The model's curve_shape took the place of the market's own profiles." if is_replaced else None
    return request | {"market": market | {"curve_shape": own | {"profiles": profiles}}}, note
