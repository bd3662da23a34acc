"""The best fixed plan under cycle limits, as a linear programme.

A date on which it would pay to inject and to withdraw at once gets a whole number that chooses between them.
"""

from typing import Any

import numpy as np

from hrr_wire import SolverError
from solver.arrays import Floats
from solver.bounds.hindsight import FixedPlan
from solver.contracts.days import Days
from solver.kernels.tables import HOLDING

GAP = 1e-7  # of the value: the search for the whole numbers ends this near to the best
NODE_DATES = 200_000  # or after this many nodes, over the number of dates, so that it never depends on a clock
DUST = 1e-9  # of a usual move


def best_plan(days: Days, prices: Floats) -> FixedPlan:
    """`prices` is by date, in the model's units."""
    from scipy import optimize, sparse  # They take a third of a second to import, and few jobs need them.

    rules = days.rules
    moves = days.moves
    count = days.rules.dates
    unit = rules.rate  # Volumes are counted in it, so that the solver's tolerances suit any size.
    up, down = (gain.per_price * prices + gain.fixed for gain in (rules.cash.up, rules.cash.down))
    holding = rules.cash.table[:, HOLDING]
    ups = np.maximum([moves.lowest, moves.highest], 0) / unit
    downs = np.maximum([-moves.highest, -moves.lowest], 0) / unit
    either = np.flatnonzero((up > down) & (ups[1] > 0) & (downs[1] > 0))
    ends, worths = _end_values(days, float(prices[-1]))

    # The variables: the moves up, the moves down, the closing positions, the choices, and the last position's cells.
    same = sparse.eye_array(count, format="csr")
    chosen = sparse.eye_array(len(either))
    by_day = sparse.csr_array((np.ones(count), np.arange(count), days.firsts))
    carried = same - sparse.diags_array(moves.kept[1:], offsets=-1, shape=(count, count))
    opening = np.r_[moves.kept[0] * days.floors[0] / unit, np.zeros(count - 1)]
    lowest_end = ends[0] / unit
    rows: list[tuple[list[Any], Any, Any]] = [
        ([-same, same, carried, None, None], opening, opening),
        ([same[either], None, None, -chosen * ups[1, either], None], -np.inf, 0),
        ([None, same[either], None, chosen * downs[1, either], None], -np.inf, downs[1, either]),
        ([None, by_day, None, None, None], -np.inf, days.per_day / unit),
        ([None, sparse.csr_array(np.ones((1, count))), None, None, None], -np.inf, days.total / unit),
        ([None, None, same[[-1]], None, sparse.csr_array(-np.ones((1, len(ends) - 1)))], lowest_end, lowest_end),
    ]
    heights = [next(part.shape[0] for part in parts if part is not None) for parts, _, _ in rows]
    least, most = (
        np.concatenate([np.full(height, row[side]) for row, height in zip(rows, heights, strict=True)])
        for side in (1, 2)
    )
    gains = np.r_[up, -down, -holding[1:], 0, np.zeros(len(either)), np.diff(worths) / np.diff(ends)]
    found = optimize.milp(
        -gains / (abs(gains).max() or 1),
        constraints=optimize.LinearConstraint(sparse.block_array([parts for parts, _, _ in rows]), least, most),
        integrality=np.r_[np.zeros(3 * count), np.ones(len(either)), np.zeros(len(ends) - 1)],
        bounds=optimize.Bounds(
            np.r_[ups[0], downs[0], days.floors[1:] / unit, np.zeros(len(either) + len(ends) - 1)],
            np.r_[ups[1], downs[1], days.ceilings[1:] / unit, np.ones(len(either)), np.diff(ends) / unit],
        ),
        options={"mip_rel_gap": GAP, "node_limit": max(NODE_DATES // count, 1)},
    )
    if found.x is None:
        raise SolverError("no fixed plan was found that keeps every limit; please report this contract")
    net = found.x[:count] - found.x[count : 2 * count]
    volumes = np.where(abs(net) > DUST, net, 0) * unit + moves.forced
    positions = np.r_[days.floors[0], found.x[2 * count : 3 * count] * unit]
    value = (
        volumes @ np.where(volumes < 0, down, up) - holding @ positions[:-1] + np.interp(positions[-1], ends, worths)
    )
    return FixedPlan(float(value), (volumes + 0.0).tolist())


def _end_values(days: Days, price: float) -> tuple[Floats, Floats]:
    """Gives the last positions between which the value at the end is linear, and that value. It is concave."""
    low, high = days.floors[-1], days.ceilings[-1]
    ends = np.unique(np.r_[low, high, days.rules.knots.clip(low, high)])
    per_price, fixed = days.rules.terminal(ends)
    return ends, per_price * price + fixed
