"""Turns a request, in whatever objects a notebook holds it, into JSON."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from hrr_pricer.errors import InvalidRequest
from hrr_wire import PriceRequest
from hrr_wire.calibration import CalibrationRequest
from hrr_wire.errors import json_pointer
from hrr_wire.records import FieldError

Request = PriceRequest | Mapping[str, Any]
MarketData = CalibrationRequest | Mapping[str, Any]

DEEPEST = 32  # as the service; it also ends a request that holds itself


def encode(request: object) -> bytes:
    """NaN is written as it is, for the service to name the field that holds it."""
    return json.dumps(_plain(request, ""), separators=(",", ":")).encode()


def as_json_data(request: object) -> Any:
    """Gives what a service would read of the request."""
    return json.loads(encode(request))


def as_curve(series: Any) -> dict[str, float]:
    """A pandas Series, indexed by dates, periods or keys such as "2027-Q4", as a request's curve.

    If every date is the first of a month, each stands for its month. Several times of one day each start a period.
    """
    return {key: float(value) for key, value in _curve(series, "").items()}


def with_plain_histories(request: MarketData) -> MarketData:
    """The request with maps in place of pandas objects. A history is never by month, and may have holes."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(request, Mapping):
        return request

    def prices(given: Any, pointer: str) -> Any:
        if isinstance(given, pandas.DataFrame):
            assets = [column for _, column in given.items()]
            return prices(assets[0] if len(assets) == 1 else assets, pointer)
        if isinstance(given, list | tuple):
            return [prices(asset, f"{pointer}/{index}") for index, asset in enumerate(given)]
        if isinstance(given, pandas.Series):
            given = given.dropna()
            return _mapping(zip(_starts(list(given.index), pointer) or given.index, given, strict=True), pointer)
        return given

    plain = dict(request)
    if "spot_history" in plain:
        plain["spot_history"] = prices(plain["spot_history"], "/spot_history")
    if isinstance(curves := plain.get("curve_history"), pandas.DataFrame):
        if all(isinstance(label, date) and label.day == 1 for label in curves.columns):
            curves = curves.rename(columns=lambda label: _key(label)[:7])
        rows = ((day, prices(quotes, f"/curve_history/{_key(day)}")) for day, quotes in curves.iterrows())
        plain["curve_history"] = _mapping(rows, "/curve_history")
    if isinstance(options := plain.get("implied_volatilities"), pandas.DataFrame):
        plain["implied_volatilities"] = [
            row | {"delivery": _key(row["delivery"])} if "delivery" in row else row
            for row in options.to_dict("records")
        ]
    return plain


def _plain(value: Any, pointer: str) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if pointer.count("/") > DEEPEST:
        raise _invalid(pointer, f"the request has more than {DEEPEST} levels of nesting")
    if isinstance(value, BaseModel):
        given = {name: field for name, field in type(value).model_fields.items() if name in value.model_fields_set}
        kind = {"type": value.type} if hasattr(value, "type") else {}
        return _plain(kind | {field.alias or name: getattr(value, name) for name, field in given.items()}, pointer)
    pandas = sys.modules.get("pandas")  # Whoever has a Series has imported it.
    if pandas and isinstance(value, pandas.Series):
        by_position = isinstance(value.index, pandas.RangeIndex) and value.index.start == 0
        return _plain(value.tolist(), pointer) if by_position else _curve(value, pointer)
    if isinstance(value, Mapping):
        labels = list(value)
        return _mapping(zip(_starts(labels, pointer) or labels, value.values(), strict=True), pointer)
    if isinstance(value, date):
        return _key(value)
    if isinstance(value, Decimal):
        return float(value)
    if hasattr(value, "tolist"):  # numpy's arrays and scalars, and a pandas index
        in_days = getattr(value.dtype, "str", "").startswith("<M") if hasattr(value, "dtype") else False
        is_numpy = type(value).__module__ == "numpy"
        return _plain((value.astype("M8[D]") if in_days and is_numpy else value).tolist(), pointer)
    if isinstance(value, list | tuple):
        return [item if type(item) is float else _plain(item, f"{pointer}/{i}") for i, item in enumerate(value)]
    raise _invalid(pointer, f"a {type(value).__name__} cannot be sent; give numbers, text, dates, lists or a Series")


def _curve(series: Any, pointer: str) -> dict[str, Any]:
    if starts := _starts(list(series.index), pointer):
        series = series.set_axis(starts)
    for label, missing in series.isna().items():
        if missing:
            raise _invalid(pointer, f"the value for {_key(label)} is missing")
    firsts = all(isinstance(label, date) and label.day == 1 for label in series.index)
    months = firsts and not pointer.endswith("/rate")  # A zero rate belongs to a day.
    return _mapping(((_key(label)[:7] if months else label, value) for label, value in series.items()), pointer)


def _starts(labels: list[Any], pointer: str) -> list[Any] | None:
    """If several labels are times of one day, all such labels as the keys of the periods that they start."""
    times = {label for label in labels if isinstance(label, datetime)}
    days = Counter(label.date() for label in times)
    if len(days) == len(times):
        return None
    if any(label.tzinfo is None for label in times):
        advice = 'for periods shorter than a day, give the times a zone, as with tz_localize("Europe/Berlin")'
        raise _invalid(pointer, f"{days.most_common(1)[0][0]} is given twice; {advice}")
    return [label.isoformat(timespec="minutes") if isinstance(label, datetime) else label for label in labels]


def _mapping(items: Iterable[tuple[Any, Any]], pointer: str) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for label, value in items:
        key = _key(label)
        if key in plain:
            raise _invalid(pointer, f"{key} is given twice")
        plain[key] = _plain(value, pointer + json_pointer(key))
    return plain


def _key(label: Any) -> str:
    if isinstance(label, datetime):
        return label.isoformat()[:10]  # the day on its own clock
    if not hasattr(label, "end_time"):
        return str(label)
    first, last = _key(label.start_time), _key(label.end_time)  # of a pandas Period
    names = {"Y-DEC": first[:4], "Q-DEC": f"{first[:4]}-Q{label.quarter}", "M": first[:7]}
    return names.get(label.freqstr, first if first == last else f"{first}/{last}")


def _invalid(pointer: str, detail: str) -> InvalidRequest:
    return InvalidRequest([FieldError(pointer=pointer, detail=detail)])
