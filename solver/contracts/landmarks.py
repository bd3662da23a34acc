"""The positions at which a value bends most, or jumps.

A limit, or a step in the rates, marks a position. From there the mark travels back through the dates, to the positions
from which moving flat out, always up or always down, arrives at it exactly. A plan often does just that, so a grid
without these positions would make the same error on date after date.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, end_to_end
from solver.contracts.rules import LineRules
from solver.kernels.bands import trace_marks

MOST_IN_ALL = 8_000_000  # in one direction, over all dates: it bounds their memory


class Landmarks(NamedTuple):
    ranges: Ints  # [date, (first, stop)], into the positions
    positions: Floats

    def on(self, date: int) -> Floats:
        return self.positions[slice(*self.ranges[date])]


def landmarks(rules: LineRules, most: int) -> Landmarks:
    """Opening each date, then closing the last. A direction has no more than `most` on one date."""
    most = min(most, MOST_IN_ALL // rules.dates)
    if not most:
        return Landmarks(np.zeros((rules.dates + 1, 2), dtype=np.int64), np.zeros(0))
    ends = np.add.outer(np.unique(rules.tracks(np.array(rules.positions[-1]))) * rules.span, rules.knots).ravel()
    marks, room, found, steady = [ends, ends], np.empty((2, 2 * most)), [ends], False
    for date in reversed(range(rules.dates)):
        if not (steady and rules.bands[date] is rules.bands[date + 1]):
            later, marks = marks, []
            for rising in (False, True):
                count = trace_marks(rules.bands[date], later[rising], rising, float(rules.slack), room)
                marks.append(room[0, : count if count <= most else 0].copy())
            steady = all(np.array_equal(one, other) for one, other in zip(marks, later, strict=True))
            found.append(np.concatenate(marks))
        else:
            found.append(found[-1])
    ranges, positions = end_to_end(found[::-1])
    return Landmarks(ranges, positions)
