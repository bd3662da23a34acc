"""A storage's loss and holding cost, added up over the days on which each date's volume flows."""

from typing import NamedTuple

import numpy as np

from hrr_wire import Storage
from solver.arrays import Floats
from solver.market.timeline import Timeline


class Carrying(NamedTuple):
    """By date. The closing inventory is kept * opening + arriving * volume."""

    kept: Floats
    arriving: Floats  # 1 for a date of one day: a day's loss is taken before its flow
    opening_cost: Floats  # of holding, per unit of opening inventory
    volume_cost: Floats  # of holding, per unit of volume


def carrying(storage: Storage, timeline: Timeline) -> Carrying:
    keeps = 1 - timeline.by_delivery(storage.loss, "/contract/loss")
    costs = timeline.by_delivery(storage.holding_cost, "/contract/holding_cost")
    lengths = timeline.lengths
    kept, arriving, opening_cost, volume_cost = np.ones(len(lengths)), *np.zeros((3, len(lengths)))
    flowing = np.arange(len(lengths))
    for day in range(lengths.max()):
        flowing = flowing[lengths[flowing] > day]
        today = timeline.firsts[flowing] + day
        opening_cost[flowing] += costs[today] * kept[flowing]
        volume_cost[flowing] += costs[today] * arriving[flowing]
        kept[flowing] *= keeps[today]
        arriving[flowing] = arriving[flowing] * keeps[today] + 1 / lengths[flowing]
    return Carrying(kept, np.where(kept == 1, 1.0, arriving), opening_cost, volume_cost)
