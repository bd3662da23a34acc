"""A calibration's result as text for a person."""

from collections.abc import Iterator
from typing import Any

from hrr_pricer.summary import columns, printable, warning_lines
from hrr_wire.calibration import CalibrationResult


def fit_report(result: CalibrationResult) -> str:
    kind = " ".join(filter(None, (result.model.get("distribution"), result.model["type"])))
    parameters = [
        (f"  {name}", f"{value:.4g}", _rough(error))
        for name, value, error in _paired(result.model, result.standard_errors)
    ]
    figures = [
        (f"  {row.figure}", printable(row.key), f"{row.observed:.4g}", f"{row.fitted:.4g}", _rough(row.standard_error))
        for row in result.fit
    ]
    blocks = [
        warning_lines(result.warnings),
        columns([(printable(kind), "value", "std. error"), *parameters], right=[1, 2]),
        columns([("Fit", "", "observed", "fitted", "std. error"), *figures], right=[2, 3, 4]),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _rough(error: float) -> str:
    return f"{error:.2g}" if error < 10 else f"{error:,.0f}"


def _paired(values: Any, errors: Any, *steps: str | int) -> Iterator[tuple[str, float, float]]:
    """Each fitted number with its name and its error. Of a matrix, only those below the diagonal."""
    if isinstance(errors, dict | list):
        for step in errors if isinstance(errors, dict) else range(len(errors)):
            if not (steps and isinstance(step, int) and isinstance(steps[-1], int) and step >= steps[-1]):
                yield from _paired(values[step], errors[step], *steps, step)
    else:
        yield printable("/".join(map(str, steps))), values, errors
