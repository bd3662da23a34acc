"""Gives each market of a book the history that is meant for it."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from hrr_desk.readers.curves.cells import folded
from hrr_desk.readers.curves.options import quoted
from hrr_wire.errors import invalid

History = TypeVar("History")


def by_market(
    markets: Sequence[str | None], shared: History | None, named: Mapping[str, History], pointer: str, noun: str
) -> dict[str | None, History]:
    """`shared` is for the markets that have none by name. Raises `InvalidRequest` if it would serve two of them."""
    by_name = {folded(name): history for name, history in named.items()}
    known = {folded(market): market for market in markets if market}
    if unused := [name for name in named if folded(name) not in known]:
        raise invalid(pointer, f"a {noun} is given for {quoted(unused)}, where no deal is")
    others = [market for name, market in known.items() if name not in by_name]
    if shared is not None and others[1:]:
        raise invalid(pointer, f"the deals are in the markets {quoted(others)}; give each its own {noun}")
    found = {market: by_name.get(folded(market or ""), shared) for market in markets}
    return {market: history for market, history in found.items() if history is not None}
