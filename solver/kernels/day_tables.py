"""What the kernels of day-ahead nomination are given. `solver.contracts.days` says what it means."""

from typing import NamedTuple

from solver.arrays import Floats

# Columns of a day's periods. A move is from LOWEST to HIGHEST, and REST is the one nearest to 0.
LOWEST, REST, HIGHEST, FLOOR, CEILING, KEPT, FORCED = range(7)
BUY_PER_PRICE, BUY_FIXED, SELL_PER_PRICE, SELL_FIXED, SELLING_SHARE, PERIOD_COLUMNS = range(7, 13)


class DayTable(NamedTuple):
    """One day of a contract."""

    periods: Floats  # [period, column]
    nodes: Floats  # the positions at which the closing values are known
    holding: float  # the cost of holding a unit of the opening position all day
    limit: float  # on the day's withdrawals; finite, even if it cannot bind
    reserve: float  # what later limits force out of the store, from any closing position up to `free_level`
    free_level: float
    rough_floor: float  # the lowest level of an even grid, on which a plan chooses between buying and selling
    rough_step: float
    highest_multiplier: float  # of the limit. A far higher one would cost the bounds their precision
    slack: float  # volumes this close are the same
    precision: float  # a plan whose worth is known to within this is good enough
    charge_precision: float  # and so is a charge for the total
