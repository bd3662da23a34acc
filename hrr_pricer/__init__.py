"""The Python client. Its names load on first use, as the command line starts from this package too."""

from importlib import import_module
from typing import TYPE_CHECKING

from hrr_pricer.errors import (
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

__all__ = [
    "AsyncClient",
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
    "PricerError",
    "Refused",
    "Result",
    "TaskFailed",
    "Unavailable",
    "UntrustedCertificate",
    "WaitTimeout",
    "as_curve",
]

if TYPE_CHECKING:
    from hrr_pricer.async_client import AsyncClient
    from hrr_pricer.book_results import BookSummary, Comparison, ComparisonResult
    from hrr_pricer.client import Client
    from hrr_pricer.encoding import as_curve
    from hrr_pricer.results import Calibration, CalibrationResult, Job, Result
else:
    _HOMES = {
        "AsyncClient": "async_client",
        "BookSummary": "book_results",
        "Calibration": "results",
        "CalibrationResult": "results",
        "Client": "client",
        "Comparison": "book_results",
        "ComparisonResult": "book_results",
        "Job": "results",
        "Result": "results",
        "as_curve": "encoding",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
