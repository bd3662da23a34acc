"""Rolls one deal on: its flows, their cash, and today's request at the position that they leave."""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, Literal, NamedTuple

import numpy as np

from hrr_desk.books.ending import has_ended
from hrr_desk.mornings.following import ordered_volumes
from hrr_desk.mornings.interval import Interval
from hrr_desk.mornings.metered import metered_volumes
from hrr_desk.mornings.pairing import PairedDeal
from hrr_wire import DatesSchedule, Forward, PriceRequest, RangeSchedule, Swing, parse_request
from hrr_wire.accounts import digest_of
from hrr_wire.contracts import Option
from hrr_wire.errors import figure, invalid
from hrr_wire.roll import FlowRow
from solver.forward import forward_prices
from solver.market.curves import in_brief
from solver.market.timeline import build_timeline
from solver.rolling import ledger_of
from solver.rolling.banks import without_closed_banks
from solver.rolling.standing import at_position_of, stated_position

OTHER_UNIT = 10.0  # times the curve, or as a share of it: a spot that is always so far off is in another unit

Source = Literal["flows", "orders", "contract"]


class RolledDeal(NamedTuple):
    job: dict[str, Any] | None  # today's request; None if the deal has ended, or has left the sheet
    has_ended: bool
    rows: list[FlowRow]
    typed: str | None  # as in its account
    warnings: list[str]


def has_flows(interval: Interval) -> bool:
    """Tells whether the contract has volumes on calendar days."""
    contract = interval.request.contract
    return not isinstance(contract, Option) and isinstance(contract.schedule, RangeSchedule | DatesSchedule)


def check_deal(deal: PairedDeal) -> None:
    """Raises `InvalidRequest` for whatever would stop `roll_deal`, short of pricing."""
    interval = deal.interval
    if interval is None:
        return
    if not has_flows(interval):
        if deal.flows:
            raise invalid("/flows", "only a swing, a storage or a forward on calendar days has flows")
        return
    has_delivered = len(interval.prices) > 0
    has_orders = deal.holding is not None or isinstance(interval.request.contract, Forward)
    if has_delivered and deal.flows is None and not has_orders:
        raise invalid("/flows", "it had no price in the earlier book, and so no orders; give its flows")
    metered_volumes(interval, deal.flows or (), [])


def roll_deal(deal: PairedDeal, threads: int | None) -> RolledDeal:
    today = parse_request(deal.job) if deal.job else None
    is_over = today is not None and has_ended(today)
    interval = deal.interval
    if interval is None or not has_flows(interval):
        return RolledDeal(None if is_over else deal.job, is_over, [], None, list(_untracked(deal, today, is_over)))
    warnings = list(_doubts_about_prices(interval)) if deal.holding else []
    volumes, source = _volumes(deal, interval, warnings, threads)
    rows = _rows(deal, interval, volumes, source, warnings)
    if not (deal.job and today) or is_over:
        if not interval.has_ended:
            gone = "Its new schedule has ended" if is_over else "It is gone from the deals, but has not ended"
            warnings.append(f"{gone}, so all of its value counts as a loss or a gain.")
        return RolledDeal(None, interval.has_ended or is_over, rows, None, warnings)
    moved = _at_its_end(interval, volumes) if interval.has_ended else interval.opening(interval.today, volumes)
    terms = _with_lists_cut(today.contract, interval.request.contract, moved.contract)
    contract = _locked_as(at_position_of(terms, moved.contract), moved, today)
    if not (interval.days or interval.timeline.past):  # Until it begins, its opening position is one of its terms.
        observed = {name: value for name, value in contract if name == "index" and value}
        contract = today.contract.model_copy(update=observed)
    typed = digest_of(_typed(today))
    if typed != ((deal.account and deal.account.typed) or digest_of(_typed(interval.request))):
        warnings += _overruled(today, dict(stated_position(contract)))
    contract = without_closed_banks(today.model_copy(update={"contract": contract})).contract
    written = contract.model_dump(mode="json", by_alias=True, exclude_unset=True)
    return RolledDeal(deal.job | {"contract": written}, False, rows, typed, warnings)


def _untracked(deal: PairedDeal, today: PriceRequest | None, is_over: bool) -> Iterator[str]:
    if deal.interval is None:
        if is_over and deal.account is None:
            yield "It has ended, and the earlier book does not have it, so it is left out. Check its dates."
        elif not is_over and today and build_timeline(today.contract.schedule, today.market).past:
            yield "It has begun, but the earlier book lacks it. It paid no cash here, and stands as it is typed."
    elif deal.interval.timeline.days and deal.interval.days:
        yield "Its exercises are not tracked, so it paid no cash here, and it stands as it is typed."


def _volumes(
    deal: PairedDeal, interval: Interval, warnings: list[str], threads: int | None
) -> tuple[list[float], Source]:
    contract = interval.request.contract
    timeline = interval.timeline
    metered = metered_volumes(interval, deal.flows or (), warnings)
    if isinstance(contract, Forward):
        agreed = (timeline.lengths * timeline.curve(contract.volume, "/contract/volume")).tolist()
        volumes = [own if given is None else given for own, given in zip(agreed, metered, strict=False)]
        return volumes, "flows" if deal.flows else "contract"
    if deal.flows is None and deal.holding:
        return ordered_volumes(interval, deal.holding, threads), "orders"
    if missing := [timeline.name(date) for date, volume in enumerate(metered) if volume is None]:
        warnings.append(f"No flow is given for {in_brief(missing)}, so nothing flowed then.")
    return [volume or 0.0 for volume in metered], "flows"


def _rows(
    deal: PairedDeal, interval: Interval, volumes: list[float], source: Source, warnings: list[str]
) -> list[FlowRow]:
    if not volumes:
        return []
    request = interval.request
    undiscounted = request.model_copy(update={"market": request.market.model_copy(update={"rate": 0})})
    ledger = ledger_of(undiscounted, volumes)
    breaches = list(ledger.breaches())
    warnings += breaches[:5] + ([f"{len(breaches) - 5:,} more flows break its limits."] if breaches[5:] else [])
    quantity = request.quantity
    cash = ledger.cash(interval.prices, interval.fixings)
    return [
        FlowRow(
            label=deal.label,
            contract_type=request.contract.type,
            quantity=quantity,
            date=day,
            start=interval.timeline.name(date) if interval.timeline.parts else None,
            price=interval.prices[date],
            volume=quantity * volumes[date] + 0.0,
            level=None if isinstance(request.contract, Forward) else quantity * level + 0.0,
            cash=quantity * cash[date] + 0.0,
            currency=request.market.currency,
            source=source,
        )
        for date, (day, level) in enumerate(zip(interval.days, ledger.levels.tolist(), strict=True))
    ]


def _doubts_about_prices(interval: Interval) -> Iterator[str]:
    if not interval.days or interval.spot is None:
        return
    if interval.days_ahead:
        ahead = f"{interval.days_ahead:,} days are still to come, and are counted at the earlier curve"
        yield f"The volume of {interval.days[-1]} flows on. Its cash is all counted now, though {ahead}."
    if interval.request.market.curve_field:
        spot = float(np.median(abs(interval.spots)))
        expected = float(np.median(abs(forward_prices(interval.timeline)[: len(interval.spots)])))
        if not spot / OTHER_UNIT <= expected <= spot * OTHER_UNIT:
            yield f"The spot is near {spot:.4g} and the earlier curve near {expected:.4g}; check their units."


def _at_its_end(interval: Interval, volumes: list[float]) -> PriceRequest:
    """For a deal whose old schedule is over, and which has been extended."""
    request = interval.request
    contract = request.contract.model_copy(update=ledger_of(request, volumes).position())
    return request.model_copy(update={"contract": contract})


def _with_lists_cut(contract: Any, earlier: Any, moved: Any) -> Any:
    """A list by date that is as it was in the earlier book loses the dates that have passed."""
    unchanged = [name for name, value in contract if isinstance(value, tuple) and value == getattr(earlier, name, None)]
    lists = [name for name in unchanged if any(isinstance(item, int | float) for item in getattr(contract, name))]
    return contract.model_copy(update={name: getattr(moved, name) for name in lists})


def _locked_as(contract: Any, moved: PriceRequest, today: PriceRequest) -> Any:
    """A refraction lock is no field of the position, but a `max_volume` of 0 on the first dates."""
    old = moved.contract
    if not (isinstance(contract, Swing) and isinstance(old, Swing) and old.refraction > 1):
        return contract
    locked = len(list(takewhile(lambda most: most == 0, old.max_volume))) if isinstance(old.max_volume, tuple) else 0
    if not locked:
        return contract
    most = build_timeline(contract.schedule, today.market).lowest(contract.max_volume, "/contract/max_volume")
    most[:locked] = 0
    return contract.model_copy(update={"max_volume": tuple(most.tolist())})


def _typed(request: PriceRequest) -> dict[str, float]:
    """Gives the position that is written in the request, without the fixings, which hold as they are typed."""
    return {name: float(value) for name, value in stated_position(request.contract) if not isinstance(value, dict)}


def _overruled(today: PriceRequest, position: dict[str, Any]) -> Iterator[str]:
    for name, typed in _typed(today).items():
        if name in position and not math.isclose(typed, position[name], rel_tol=1e-6):
            rolled = f"the earlier book and its flows give {figure(position[name])}, which is used"
            yield f"{name} is typed as {figure(typed)}, but {rolled}."
