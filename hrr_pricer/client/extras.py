"""The libraries that only a notebook needs. Each is loaded when it is first asked for."""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

from hrr_pricer.errors import PricerError

if TYPE_CHECKING:
    import pandas


def frame_of(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise PricerError("a DataFrame needs pandas; install it") from None
    return pandas.DataFrame(list(rows), columns=list(columns))


def drawing() -> ModuleType:
    """Gives the module that draws the charts."""
    try:
        import hrr_desk.reports.charts as charts
    except ImportError:
        raise PricerError("a chart needs plotly; install it") from None
    return charts
