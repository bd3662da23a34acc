"""The service's records, with what a notebook wants of them."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr, model_validator

import hrr_wire as spec
from hrr_desk.reports.fit_text import fit_report
from hrr_desk.reports.notebook import result_html
from hrr_desk.reports.text import summary
from hrr_pricer.client.extras import drawing, frame_of
from hrr_pricer.errors import PricerError
from hrr_wire import calibration, records
from hrr_wire.position import as_held
from hrr_wire.tables import Table, tables

if TYPE_CHECKING:
    import pandas


class Result(spec.Result):
    """Its fields are for one unit, bought. It prints and draws the deal as it is held."""

    _quantity: float = PrivateAttr(default=1)

    def __repr__(self) -> str:
        return summary(self, quantity=None if self._quantity == 1 else self._quantity)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return result_html(as_held(self, self._quantity))

    def __eq__(self, other: object) -> bool:
        """Compares the fields alone, so that a result equals its own copy from JSON."""
        return isinstance(other, Result) and dict(self) == dict(other)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Also reads a pickle that holds no quantity."""
        super().__setstate__(state | {"__pydantic_private__": state.get("__pydantic_private__") or {"_quantity": 1}})

    def charts(self) -> dict[str, Any]:
        """Gives each chart by name, as a plotly figure."""
        figures: dict[str, Any] = drawing().result_charts(as_held(self, self._quantity))
        return figures

    def chart(self, name: str | None = None) -> Any:
        """Gives one chart, by default the first."""
        figures = self.charts()
        name = name or next(iter(figures))
        if name not in figures:
            raise PricerError(
                f"this result has no chart {name!r}; it has {', '.join(figures)}, and `outputs` adds more"
            )
        return figures[name]

    def tables(self, *, held: bool = False) -> dict[str, Table]:
        """Each table by name, as a list of rows. With `held`, money and volumes are times the signed quantity."""
        return tables(as_held(self, self._quantity) if held else self)

    def frame(self, name: str, *, held: bool = False) -> "pandas.DataFrame":
        """One table, indexed by its periods' starts, its dates or its keys if it has them. Needs pandas."""
        try:
            import pandas
        except ImportError:
            raise PricerError("frame() needs pandas; install it, or use tables()") from None
        found = self.tables(held=held)
        if name not in found:
            raise PricerError(f"this result has no table {name!r}; it has {', '.join(found)}, and `outputs` adds more")
        frame = pandas.DataFrame(found[name])
        if "start" in frame:  # Offsets change with the clocks, and an index has one zone.
            return frame.assign(start=pandas.to_datetime(frame["start"], utc=True)).set_index("start")
        if "date" in frame and frame["date"].notna().all():
            return frame.assign(date=pandas.to_datetime(frame["date"])).set_index("date")
        return frame.set_index("key") if "key" in frame else frame


class Job(records.Job):
    result: Result | None

    @model_validator(mode="after")
    def _tell_the_result_its_quantity(self) -> Self:
        if self.result and self.deal:
            self.result._quantity = self.deal.quantity
        return self

    def __repr__(self) -> str:
        price = f", price={self.result.price:.7g}" if self.result else ""
        return f"Job(id={self.id!r}, label={self.label!r}, status={self.status.value!r}{price})"

    __str__ = __repr__


class CalibrationResult(calibration.CalibrationResult):
    """Prints as a report. Its `model` is ready for a request."""

    def __repr__(self) -> str:
        return fit_report(self)

    __str__ = __repr__

    def frame(self) -> "pandas.DataFrame":
        """Gives a row for each figure of the fit, as observed and as fitted. Needs pandas."""
        rows = [dict(row) for row in self.fit]
        return frame_of(rows, ["figure", "key", "observed", "fitted", "standard_error"])


class Calibration(records.Calibration):
    result: CalibrationResult | None
