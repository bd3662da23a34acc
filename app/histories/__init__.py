"""Reads a history of prices from a file, with the curve reader's parts. The route is in `routes`."""

from app.histories.options import HISTORY_SIZE, HistoryOptions
from app.histories.reader import ParsedHistory, read_history

__all__ = ["HISTORY_SIZE", "HistoryOptions", "ParsedHistory", "read_history"]
