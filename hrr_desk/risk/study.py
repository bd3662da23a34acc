"""Reads a risk request into its deals and its cases."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from hrr_desk.books.markets import by_market
from hrr_desk.risk.curves import MovableCurve, is_on_a_curve
from hrr_desk.risk.history import LONGEST_GAP, Moves, daily_moves
from hrr_desk.risk.shocks import Misfit, WhatIfs, ladder_steps, misfits, named_stresses
from hrr_wire import Fault, InvalidRequest, PriceRequest, parse_request
from hrr_wire.errors import invalid
from hrr_wire.request import parse
from hrr_wire.risk import FEWEST_MOVES, USUAL_MOVES, RiskRequest
from solver.market.curves import in_brief

Json = dict[str, Any]


@dataclass(frozen=True)
class StudiedDeal:
    place: int  # in the request
    data: Json
    request: PriceRequest

    @property
    def name(self) -> str:
        return self.request.label or f"deal {self.place + 1}"


@dataclass(frozen=True)
class RiskStudy:
    """Its cases are numbered in the order of its steps, stresses, misfits and days."""

    spec: RiskRequest
    deals: list[StudiedDeal]
    steps: list[WhatIfs]
    stresses: list[WhatIfs]
    misfits: list[Misfit]
    days: list[date]
    moves: Mapping[str | None, Moves]  # by market
    notes: list[str]

    @property
    def size(self) -> int:
        return len(self.steps) + len(self.stresses) + len(self.misfits) + len(self.days)

    def moves_of(self, deal: StudiedDeal) -> Moves | None:
        return self.moves.get(deal.request.market.name) if is_on_a_curve(deal.request) else None

    def requests(self, deal: StudiedDeal, cases: range) -> Iterator[Json]:
        """Yields the deal as it is in each of these cases."""
        written: list[WhatIfs | Misfit] = [*self.steps, *self.stresses, *self.misfits]
        moves = self.moves_of(deal)
        curve = MovableCurve(deal.request) if moves else None
        for case in cases:
            if case < len(written):
                yield written[case].applied(deal.data)
            elif moves and curve:
                move = moves.by_day[self.days[case - len(written)]]
                yield deal.data | {"market": deal.data["market"] | curve.moved(move)}
            else:
                yield deal.data


def read_study(data: object) -> RiskStudy:
    """Raises `InvalidRequest` for what is wrong by itself, and for a history that is too short."""
    spec = parse(RiskRequest, data)
    if not (spec.ladders or spec.stresses or spec.calibration or spec.curve_history or spec.curves_by_market):
        raise invalid("", "there is nothing to work out; give ladders, stresses, a calibration or a curve_history")
    if spec.days and not (spec.curve_history or spec.curves_by_market):
        raise invalid("/days", "days is for a curve_history, and none is given")
    deals = _in_one_currency([_deal(place, request) for place, request in enumerate(spec.deals)], spec.currency)
    shared = daily_moves(spec.curve_history) if spec.curve_history else None
    named = {name: daily_moves(curves) for name, curves in (spec.curves_by_market or {}).items()}
    markets = [deal.request.market.name for deal in deals if is_on_a_curve(deal.request)]
    if (shared or named) and not markets:
        raise invalid("/curve_history", "a history moves dated curves, and no deal has a curve and a valuation_date")
    moves = by_market(markets, shared, named, "/curve_history", "curve history")
    notes: list[str] = []
    return RiskStudy(
        spec=spec,
        deals=deals,
        steps=ladder_steps(spec.ladders),
        stresses=named_stresses(spec.stresses or {}),
        misfits=misfits(spec.calibration) if spec.calibration else [],
        days=_days(moves, deals, spec.days, notes) if moves else [],
        moves=moves,
        notes=notes,
    )


def _deal(place: int, data: Json) -> StudiedDeal:
    try:
        return StudiedDeal(place, data, parse_request(data))
    except InvalidRequest as error:
        raise InvalidRequest([Fault(f"/deals/{place}{pointer}", detail) for pointer, detail in error.faults]) from None


def _in_one_currency(deals: list[StudiedDeal], currency: str | None) -> list[StudiedDeal]:
    """A deal that names no currency is taken to be in the one that the others name."""
    named = sorted({name for deal in deals if (name := deal.request.market.currency)})
    if currency is None and not named[1:]:
        return deals
    if currency not in named:
        known = ", ".join(named) or "no named currency"
        raise invalid("/currency", f"the deals are in {known}, and nothing is converted; choose one as currency")
    return [deal for deal in deals if deal.request.market.currency == currency or not named[1:]]


def _days(
    moves: Mapping[str | None, Moves], deals: list[StudiedDeal], wanted: int | None, notes: list[str]
) -> list[date]:
    """Gives the latest trade dates on which every market moved, up to the valuation date."""
    today = max(day for deal in deals if (day := deal.request.market.valuation_date))
    shared = sorted(set.intersection(*(set(market.by_day) for market in moves.values())))
    known = [day for day in shared if day <= today]
    needed = wanted or FEWEST_MOVES
    if len(known) < needed:
        cause = f"days asks for {needed:,}" if wanted else f"value at risk at 99% needs at least {needed}"
        detail = f"the history is too short: it has {len(known):,} daily moves up to {today}, and {cause}"
        raise invalid("/curve_history", detail)
    days = known[-(wanted or USUAL_MOVES) :]
    if len(shared) > len(known):
        notes.append(f"The history's {len(shared) - len(known):,} days after the valuation date were not used.")
    if len(known) > len(days) and not wanted:
        notes.append(f"Of the history's {len(known):,} daily moves the latest {len(days):,} were used; see days.")
    if skipped := sorted({day for market in moves.values() for day in market.passed_over if days[0] <= day <= today}):
        cause = f"follow a gap of over {LONGEST_GAP} days, or share no positive price with the day before"
        notes.append(f"These trade dates {cause}, and give no move: {in_brief(list(map(str, skipped)))}.")
    return days
