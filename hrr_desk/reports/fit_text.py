"""A calibration's result as text for a person."""

import json
import re
from collections.abc import Iterator
from typing import Any

from hrr_desk.reports.text import columns, printable, warning_lines
from hrr_wire.calibration import CalibrationResult, DataUsed

Steps = tuple[str | int, ...]  # a path into a model
_OF_HOURS = (
    "A spread is a day's dearest hours less its cheapest, and earnings are per MW and day.\n"
    "The model moves about a curve_shape by month, kind of day and hour, which is printed beside it."
)


def fit_report(result: CalibrationResult) -> str:
    frequency = result.model.get("frequency") if result.curve_shape else None
    kind = " ".join(filter(None, (frequency, result.model.get("distribution"), result.model["type"])))
    parameters = [
        (f"  {printable(_name(steps, result))}", f"{value:.4g}", _rough(error))
        for steps, value, error in _paired(result.model, result.standard_errors)
    ]
    figures = [
        (f"  {row.figure}", printable(row.key), f"{row.observed:.4g}", f"{row.fitted:.4g}", _rough(row.standard_error))
        for row in result.fit
    ]
    blocks = [
        warning_lines(result.warnings),
        columns([(printable(kind), "value", "std. error"), *parameters], right=[1, 2]),
        columns([("Fit", "", "observed", "fitted", "std. error"), *figures], right=[2, 3, 4]),
        [_data_line(used) for used in result.data],
        [_OF_HOURS] if result.curve_shape else [],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def model_json(result: CalibrationResult) -> str:
    """Gives the model as `--model` takes it, beside its shape if it has one."""
    if result.curve_shape is None:
        return json.dumps(result.model, indent=2)
    shape = result.curve_shape.model_dump(mode="json", include={"profiles"})
    text = json.dumps({"model": result.model, "curve_shape": shape}, indent=2)
    return re.sub(r"\[[^\[\]{}]*\]", lambda plain_list: json.dumps(json.loads(plain_list[0])), text)  # on one line


def _name(steps: Steps, result: CalibrationResult) -> str:
    """Gives a parameter's path into the model or, for gbm, the assets that it belongs to."""
    field, *places = steps
    if result.model["type"] != "gbm" or not places:
        return "/".join(map(str, steps))
    names = [used.name for used in result.data]
    assets = [(names and names[int(place)]) or f"asset {int(place) + 1}" for place in sorted(places)]
    return f"{field}, {' with '.join(assets)}"


def _data_line(used: DataUsed) -> str:
    source = printable(f"{used.source} ({used.name})" if used.name else used.source)
    things = "options, expiring" if used.source == "implied_volatilities" else "days,"
    return f"Fitted to {source}: {used.count:,} {things} from {used.first} to {used.last}."


def _rough(error: float) -> str:
    return f"{error:.2g}" if error < 10 else f"{error:,.0f}"


def _paired(values: Any, errors: Any, *steps: str | int) -> Iterator[tuple[Steps, float, float]]:
    """Each fitted number with its path and its error. Of a matrix, only those below the diagonal."""
    if isinstance(errors, dict | list):
        for step in errors if isinstance(errors, dict) else range(len(errors)):
            if not (steps and isinstance(step, int) and isinstance(steps[-1], int) and step >= steps[-1]):
                yield from _paired(values[step], errors[step], *steps, step)
    else:
        yield steps, values, errors
