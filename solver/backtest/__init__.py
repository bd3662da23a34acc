"""Trades a swing or a storage through real prices. docs/backtests.md has the method.

Nothing that is decided on a day reads a later price. The trader is handed one spot at a time, and `CurveHistory` and
`KnownIndex` answer for a day from what was known on it. Only the cash, the settlements and the foresight see all.
"""
