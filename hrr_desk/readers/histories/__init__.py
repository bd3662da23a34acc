"""Reads a history of prices from a file, with the curve reader's parts."""

from hrr_desk.readers.histories.options import HISTORY_SIZE, HistoryOptions
from hrr_desk.readers.histories.reader import ParsedHistory, read_history

__all__ = ["HISTORY_SIZE", "HistoryOptions", "ParsedHistory", "read_history"]
