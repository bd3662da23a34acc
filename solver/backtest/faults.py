"""Points a fault that another part of the solver found at the right field of a backtest."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from hrr_wire.errors import Fault, InvalidRequest

HISTORIES = "/spot_history", "/curve_history"
QUOTES = "/market/quotes"


@contextmanager
def faults_under(field: str, trade_date: date | None = None) -> Iterator[None]:
    """`trade_date` is that of the curve from the history which stands in the request's market, if one does."""

    def placed(fault: Fault) -> Fault:
        if fault.pointer.startswith(HISTORIES):
            return fault
        if trade_date and fault.pointer.startswith(QUOTES):
            return Fault(f"/curve_history/{trade_date}", f"in the curve of {trade_date}, {fault.detail}")
        return Fault(field + fault.pointer, fault.detail)

    try:
        yield
    except InvalidRequest as error:
        raise InvalidRequest([placed(fault) for fault in error.faults]) from None
