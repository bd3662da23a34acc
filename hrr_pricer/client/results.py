"""The service's records, with what a notebook wants of them."""

from typing import TYPE_CHECKING

import hrr_wire as spec
from hrr_desk.reports.fit_text import fit_report
from hrr_desk.reports.text import summary
from hrr_pricer.errors import PricerError
from hrr_wire import calibration, records
from hrr_wire.tables import Table, tables

if TYPE_CHECKING:
    import pandas


class Result(spec.Result):
    """Prints as a summary."""

    def __repr__(self) -> str:
        return summary(self)

    __str__ = __repr__

    def tables(self) -> dict[str, Table]:
        """Each table by name, as a list of rows."""
        return tables(self)

    def frame(self, name: str) -> "pandas.DataFrame":
        """One table, indexed by its periods' starts, its dates or its keys if it has them. Needs pandas."""
        try:
            import pandas
        except ImportError:
            raise PricerError("frame() needs pandas; install it, or use tables()") from None
        found = self.tables()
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

    def __repr__(self) -> str:
        price = f", price={self.result.price:.7g}" if self.result else ""
        return f"Job(id={self.id!r}, label={self.label!r}, status={self.status.value!r}{price})"

    __str__ = __repr__


class CalibrationResult(calibration.CalibrationResult):
    """Prints as a report. Its `model` is ready for a request."""

    def __repr__(self) -> str:
        return fit_report(self)

    __str__ = __repr__


class Calibration(records.Calibration):
    result: CalibrationResult | None
