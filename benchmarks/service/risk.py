"""A ladder and value at risk on 20 one-factor deals, on two one-thread workers."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.service.books import mixed_book
from benchmarks.service.figures import Figure, at_most, scaled, timed
from benchmarks.yardstick import lower_bound
from hrr_pricer import Client
from hrr_wire.risk import FEWEST_MOVES
from solver.market.fixings import month_name, month_of
from testkit.harness import Owner, until

DEALS = 20
DAYS = 250
MOST_LADDER_Y = 10  # Y is the time that benchmarks/yardstick.py takes on one thread.
MOST_HISTORY_Y = 60
STEPS = "-2,-1,0.5,1,2"
MONTHS_QUOTED = 14

Json = dict[str, Any]


def run(own: Owner, size: float) -> Iterator[Figure]:
    with threadpool_limits(1):
        y = timed(lambda: lower_bound(200_000, 2_000_000))
    deals = one_factor_deals(scaled(DEALS, size, least=2))
    days = scaled(DAYS, size, least=FEWEST_MOVES)
    market = deals[0]["market"]
    ladder = f"market.{'quotes' if 'quotes' in market else 'forward_curve'}+={STEPS}"
    history = curve_history(date.fromisoformat(market["valuation_date"]), days)
    service = own.service("--threads", 1, workers=2)
    until(lambda: service.metric("hrr_workers") == 2)
    share = len(deals) / DEALS
    with Client(service.url) as client:
        seconds = timed(lambda: client.risk(deals, ladders=[ladder]))
        name = f"a ladder of 5 steps on {len(deals)} deals, in {seconds:.0f} s"
        yield at_most(name, seconds / y, MOST_LADDER_Y * share, " Y")
        seconds = timed(lambda: client.risk(deals, curve_history=history))
        name = f"value at risk, {days} days on {len(deals)} deals, in {seconds:.0f} s"
        yield at_most(name, seconds / y, MOST_HISTORY_Y * share * days / DAYS, " Y")


def one_factor_deals(count: int) -> list[Json]:
    """Gives the mixed book's leases of a year and swings of a winter, all on its one-factor model."""
    book = mixed_book(count)
    shared = {name: book["defaults"][name] for name in ("market", "model")}
    return [deal | shared for deal in book["jobs"]]


def curve_history(last: date, moves: int) -> dict[str, dict[str, float]]:
    """Gives curves up to that day. Each day all months move together, and each a little by itself."""
    chance = random.Random(0)
    days = [last - timedelta(back) for back in range(moves, -1, -1)]
    prices = dict.fromkeys(range(month_of(days[0]), month_of(last) + MONTHS_QUOTED), 30.0)
    curves = {}
    for day in days:
        common = chance.gauss(0, 0.02)
        prices = {month: price * chance.lognormvariate(common, 0.005) for month, price in prices.items()}
        quoted = range(month_of(day), month_of(day) + MONTHS_QUOTED)
        curves[str(day)] = {month_name(month): prices[month] for month in quoted}
    return curves
