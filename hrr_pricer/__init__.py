"""The Python client. Its names load on first use, as the command line starts from this package too."""

from typing import TYPE_CHECKING

from hrr_pricer.errors import (
    BacktestFailed,
    CalibrationFailed,
    ComparisonFailed,
    InvalidRequest,
    JobCancelled,
    JobFailed,
    PricerError,
    Refused,
    TaskFailed,
    Unavailable,
    UntrustedCertificate,
    WaitTimeout,
)
from hrr_pricer.old_names import MOVES
from hrr_wire.moved import keep_old_names, on_first_use

keep_old_names(MOVES)

__all__ = [
    "AsyncClient",
    "Backtest",
    "BacktestFailed",
    "BacktestResult",
    "Book",
    "BookSummary",
    "Calibration",
    "CalibrationFailed",
    "CalibrationResult",
    "Client",
    "Comparison",
    "ComparisonFailed",
    "ComparisonResult",
    "InvalidRequest",
    "Job",
    "JobCancelled",
    "JobFailed",
    "LocalClient",
    "PricerError",
    "Refused",
    "Result",
    "RiskResult",
    "RolledBook",
    "TaskFailed",
    "Unavailable",
    "UntrustedCertificate",
    "WaitTimeout",
    "as_curve",
]

if TYPE_CHECKING:
    from hrr_pricer.client.asynchronous import AsyncClient
    from hrr_pricer.client.backtests import Backtest, BacktestResult
    from hrr_pricer.client.blocking import Client
    from hrr_pricer.client.book import Book
    from hrr_pricer.client.book_results import BookSummary, Comparison, ComparisonResult
    from hrr_pricer.client.encoding import as_curve
    from hrr_pricer.client.local import LocalClient
    from hrr_pricer.client.mornings import RiskResult, RolledBook
    from hrr_pricer.client.results import Calibration, CalibrationResult, Job, Result
else:
    _HOMES = [
        "results",
        "backtests",
        "book_results",
        "book",
        "mornings",
        "encoding",
        "blocking",
        "asynchronous",
        "local",
    ]
    __getattr__ = on_first_use(__name__, __all__, [f"hrr_pricer.client.{home}" for home in _HOMES])

    def __dir__():
        return __all__
