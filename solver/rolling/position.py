"""Moves a deal's position on by its flows."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from hrr_wire import PriceRequest, Storage, Swing, contracts
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.market.fixings import month_of
from solver.market.timeline import Timeline, build_timeline
from solver.rolling.banks import without_closed_banks
from solver.rolling.forward import ForwardLedger
from solver.rolling.index import Forward, index_on
from solver.rolling.ledger import Ledger
from solver.rolling.lists import without_past
from solver.rolling.storage import StorageLedger
from solver.rolling.swing import SwingLedger

LEDGERS: dict[type, type[Ledger[Any]]] = {Storage: StorageLedger, Swing: SwingLedger, contracts.Forward: ForwardLedger}


def ledger_of(request: PriceRequest, volumes: Sequence[float] | Floats) -> Ledger[Any]:
    """Gives the levels, the cash and the breaches of these volumes. Raises `InvalidRequest` for an option."""
    contract = request.contract
    if type(contract) not in LEDGERS:
        raise invalid(
            "/contract/type", f"only a swing, a storage or a forward has flows, and this is a {contract.type}"
        )
    timeline = build_timeline(contract.schedule, request.market)
    if len(volumes) > len(timeline):
        raise ValueError(f"there are {len(volumes):,} volumes for {len(timeline):,} dates")
    return LEDGERS[type(contract)](contract, timeline, np.array(volumes, dtype=float))


def delivery_months(timeline: Timeline) -> list[int]:
    return sorted(set(map(month_of, timeline.deliveries.calendar("index"))))


def moved_on(request: PriceRequest, day: date, volumes: Sequence[float] | Floats, forward: Forward) -> PriceRequest:
    """Gives the deal as `day` opens, after the volumes of all its dates before that. Its prices stay as they are.

    `forward` serves an index alone. Raises `InvalidRequest` if the deal has ended by then.
    """
    ledger = ledger_of(request, volumes)
    if (dates := bisect_left(ledger.timeline.calendar("a flow"), day)) != len(volumes):
        raise ValueError(f"there are {len(volumes):,} volumes for the {dates:,} dates before {day}")
    terms = ledger.position()
    if index := getattr(request.contract, "index", None):
        written = request.market.valuation_date or day
        terms["index"] = index_on(index, written, delivery_months(ledger.timeline), day, forward)
    contract = request.contract.model_copy(update=terms)
    market = request.market.model_copy(update={"valuation_date": day})
    return without_closed_banks(without_past(request.model_copy(update={"contract": contract, "market": market})))
