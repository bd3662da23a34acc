"""Moves a request on in time. These are plain functions of requests, and compile nothing.

A deal's `volumes` are those of its first dates that are not past, for one of the deal, signed as in `profile`.
"""

from solver.rolling.index import Forward, index_on
from solver.rolling.ledger import Ledger
from solver.rolling.lists import without_past
from solver.rolling.months import moved_by_months
from solver.rolling.position import ledger_of, moved_on

__all__ = ["Forward", "Ledger", "index_on", "ledger_of", "moved_by_months", "moved_on", "without_past"]
