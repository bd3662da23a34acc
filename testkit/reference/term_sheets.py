"""Exact values of small swings with periods inside periods, make-up and carry-forward, whose volumes are whole.

Every state that whole takes can reach is listed, with all that the contract remembers, so nothing is interpolated.
"""

from typing import NamedTuple

import numpy as np

from testkit.reference.dates import Dates
from testkit.reference.markets import Market

BROKEN = -1e30  # the value of a state that cannot keep a limit: finite, so that it can be averaged


class State(NamedTuple):
    taken: tuple  # toward each period's limits, and then the contract's. It is 0 again once they are settled.
    make_up: float
    carry_forward: float


class TermSheet:
    """A call swing that has not begun, with one strike or a list. A field that it does not know is an error."""

    def __init__(
        self, dates, strike, max_volume, period_limits, min_volume=0, make_up=None, carry_forward=None, **totals
    ):
        self.dates = dates
        self.strikes = np.broadcast_to(strike, len(dates.times))
        self.takes = range(min_volume, max_volume + 1)
        self.limits = [Limit(dates.within(terms["period"]), **terms) for terms in period_limits]
        self.last_settled = max(limit.dates[-1] for limit in self.limits)
        self.limits.append(Limit(range(len(dates.times)), None, **totals))
        self.has_bank = make_up is not None or carry_forward is not None
        self.make_up = Bank(**make_up) if make_up is not None else None
        self.carry_forward = Bank(**carry_forward) if carry_forward is not None else None
        opening = [bank.bank if bank else 0 for bank in (self.make_up, self.carry_forward)]
        self.start = State((0,) * len(self.limits), *opening)

    def step(self, date, state, take, slack=0):
        """Gives the next state and what is received for the limits that close, or None if a firm one is broken."""
        taken = list(state.taken)
        received = 0
        for place, limit in enumerate(self.limits):
            if date not in limit.dates:
                continue
            taken[place] += take
            over = max(taken[place] - limit.max_total, 0)
            under = max(limit.min_total - taken[place], 0)
            if over > slack and limit.excess_penalty is None:
                return None
            if date != limit.dates[-1]:
                continue
            if under > slack and limit.shortfall_penalty is None:
                return None
            received -= over * (limit.excess_penalty or 0)
            if self.has_bank and limit.period:
                state, settlement = self._settle(limit, taken[place], state)
                received += settlement
            else:
                received -= under * (limit.shortfall_penalty or 0)
            taken[place] = 0
        if self.make_up and date == self.last_settled:
            received += state.make_up * self.make_up.final_refund
        return state._replace(taken=tuple(taken)), received

    def _settle(self, limit, total, state):
        under = max(limit.min_total - total, 0)
        credit = min(state.carry_forward, self.carry_forward.max_per_period, under) if self.carry_forward else 0
        free = min(state.make_up, self.make_up.max_per_period, max(total - limit.min_total, 0)) if self.make_up else 0
        if self.make_up:
            state = state._replace(make_up=state.make_up + under - credit - free)
        if self.carry_forward:
            base = limit.min_total if limit.carry_forward_base is None else limit.carry_forward_base
            carried = max(total - max(limit.min_total + free, base), 0)
            state = state._replace(carry_forward=state.carry_forward + carried - credit)
        refund = self.strikes[list(limit.dates)].mean() if limit.make_up_refund is None else limit.make_up_refund
        return state, free * refund - (under - credit) * limit.shortfall_penalty


class Limit(NamedTuple):
    dates: range
    period: str | None
    min_total: float = 0
    max_total: float = np.inf
    shortfall_penalty: float | None = None
    excess_penalty: float | None = None
    make_up_refund: float | None = None
    carry_forward_base: float | None = None


class Bank(NamedTuple):
    bank: float = 0
    max_per_period: float = np.inf
    final_refund: float = 0


def read_term_sheet(request):
    terms = {name: value for name, value in request["contract"].items() if name != "type"}
    return TermSheet(Dates(terms.pop("schedule"), request["market"]), **terms)


def term_sheet_value(request, fineness=1):
    sheet = read_term_sheet(request)
    market = Market(request, sheet.dates, fineness)
    return float(_values(sheet, market.prices, market.expect)[market.today])


def known_prices_value(request):
    """Gives the best plan's value on a `forward_curve` that is a list, or None if no plan keeps the limits."""
    curve = np.array(request["market"]["forward_curve"], dtype=float)
    value = _values(read_term_sheet(request), lambda date: curve[[date]], lambda _, values: values)[0]
    return float(value) if value > BROKEN / 2 else None


def _values(sheet, prices, expect):
    """Gives today's value at each point of the grid of prices."""
    states = {sheet.start: 0}
    dated = []  # for each date: how many states open it, and its moves
    for date in range(len(sheet.dates.times)):
        later = {}
        moves = []
        for state, row in states.items():
            for take in sheet.takes:
                if stepped := sheet.step(date, state, take):
                    moves.append((row, take, later.setdefault(stepped[0], len(later)), stepped[1]))
        if not later:
            return np.full(prices(0).shape, BROKEN)
        dated.append((len(states), moves))
        states = later
    values = np.zeros((len(states), *prices(0).shape))
    for date, (count, moves) in reversed(list(enumerate(dated))):
        margins = prices(date) - sheet.strikes[date]
        best = np.full((count, *margins.shape), BROKEN)
        for row, take, next_row, received in moves:
            cash = sheet.dates.discounts[date] * (take * margins + received)
            best[row] = np.maximum(best[row], cash + values[next_row])
        values = expect(date, best)
    return values[0]
