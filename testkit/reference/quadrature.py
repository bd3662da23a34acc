"""Exact values by dynamic programming on a grid of prices. Nothing in this folder uses the solver's code.

The error falls with the square of the grid's spacing. `test_quadrature.py` holds it under `ACCURACY` of the value at
the default fineness, by refinement and against Black-Scholes and published figures. Spikes on daily dates
converge more slowly, to about 1e-4: compare two values of `fineness` there.
"""

import numpy as np

from testkit.reference.contracts import read_contract
from testkit.reference.dates import Dates
from testkit.reference.markets import Market

ACCURACY = 3e-5


def exact_value(request, fineness=2):
    """The value of a request, as the API takes it. A field that this solver does not know is an error."""
    dates = Dates(request["contract"]["schedule"], request.get("market", {}))
    contract, market = read_contract(request["contract"], dates), Market(request, dates, fineness)
    moves, levels = [], {contract.start}
    for date in range(len(dates.times)):
        moves.append({level: list(contract.moves(date, level)) for level in levels})
        levels = {move.to for options in moves[-1].values() for move in options}

    prices = market.prices(-1)
    ends = {level: contract.end(level) for level in levels}
    later = {level: dates.discounts[-1] * (end[0] * prices + end[1]) for level, end in ends.items() if end is not None}
    for date in reversed(range(len(dates.times))):
        prices, discount, values = market.prices(date), dates.discounts[date], {}
        for level, options in moves[date].items():
            for move in options:
                if move.to in later:  # or else it cannot keep a later limit
                    value = discount * move.per_price * prices + discount * move.fixed + later[move.to]
                    values[level] = np.maximum(values[level], value) if level in values else value
        alive = market.share_below(date, contract.barrier)
        means = market.expect(date, np.array(list(values.values())) * alive)
        later = dict(zip(values, means, strict=True))
    return float(later[contract.start][market.today])
