"""One step of a factor model, with a monthly index that is observed on the way."""

import numpy as np

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import Lanes, absolute, fill, load, maximum, reinterpret, store, where
from solver.kernels.maths import exp, log
from solver.kernels.random import further_bits, halves, mix, normal, uniform
from solver.kernels.steps import FACTORS, LOGNORMAL, ROOT, move_factors

# The rows that follow the factor model's state. The first two are in money. The others only describe it: the price in
# units, the levels of this date's index and the next date's, and how far what is gathered has drifted from the forward.
INDEX, GATHERED, PRICE, INDEX_LEVEL, NEXT_LEVEL, DRIFT, INDEX_ROWS = range(7)
# A state may have three more sets of rows: the slopes in each day's forward price of this month's index, of what is
# gathered, and of the next month's expected index.
DAYS = 31
# A date's numbers. SPILL is the share of its volume that flows in the next month, and TURNS whether the next date does.
FIRST_OBSERVATION, OBSERVATIONS, UNIT, EXPECTED, SPILL, TURNS, SEEN, NEXT_FIXED = range(8)
# The fixed table is the factor model's, then the observations. Each is a row of these numbers, a step's table, and
# then for each day of the next month: its forward's weight in the index, that weight's slope, and its level's terms.
ROWS, SHARE, BEGINS, FIXED = range(4)
WEIGHT, SLOPE, TERMS = range(3)


@inline
def _redraw(draws: Floats, seed: Lanes, sign: Lanes, normals: int, observation: int) -> None:
    for row in range(len(draws)):
        bits, _ = halves(further_bits(seed, observation * len(draws) + row))
        store(draws, row, sign * normal(bits) if row < normals else uniform(bits))


@inline
def _begin_month(fixed: float, own: Floats) -> None:
    """What was gathered becomes the index, unless that is `fixed` already."""
    store(own, INDEX, load(own, GATHERED) if np.isnan(fixed) else fill(fixed))
    store(own, GATHERED, fill(0.0))
    for row in range(INDEX_ROWS, min(INDEX_ROWS + DAYS, len(own))):
        store(own, row, load(own, row + DAYS))
        store(own, row + DAYS, fill(0.0))


@inline
def _observe(forwards: Floats, shares: tuple[float, float], lognormal: bool, state: Floats, own: Floats) -> Lanes:
    """Gives the mean forward price of the next month's days. The `shares` are today's, and those still to come."""
    mean = fill(0.0)
    for day in range(len(forwards)):
        level = fill(forwards[day, TERMS])
        for row in range(1, len(state)):
            level += forwards[day, TERMS + row] * load(state, row)
        price = exp(level) if lognormal else level
        mean += forwards[day, WEIGHT] * price
        if len(own) > INDEX_ROWS:
            row, slope = INDEX_ROWS + DAYS + day, forwards[day, SLOPE] * (price if lognormal else fill(1.0))
            store(own, row, load(own, row) + shares[0] * slope)
            store(own, row + DAYS, load(own, row) + shares[1] * slope)
    store(own, GATHERED, load(own, GATHERED) + shares[0] * mean)
    return mean


@inline
def _level(price: Lanes, lognormal: bool) -> Lanes:
    return log(maximum(price, 1e-9)) if lognormal else price


@kernel
def step_indexed(now: Floats, fixed: Floats, before: Tiles, noise: Tiles, after: Tiles) -> None:
    """Row 0 becomes the price, less what the index lies above its EXPECTED value, in units.

    The step goes through its observations, and the last is the date's own. The first has the noise. The others have
    numbers that follow from it and from one more normal, a mere seed. Opposite noise gives them opposite normals.
    """
    copies, factors, lognormal = len(after) // len(before), int(fixed[0, FACTORS]), fixed[0, LOGNORMAL] > 0
    spiky, date, inverse = int(noise.shape[1] > factors + 1), now[0], 1 / now[0, UNIT]
    for tile in range(len(after)):
        draws, at = noise[tile], int(date[FIRST_OBSERVATION])
        for row in range(after.shape[1]):
            store(after[tile], row, load(before[tile // copies], row))
        state, own = after[tile][: 1 + factors + spiky], after[tile][1 + factors + spiky :]
        bits = mix(reinterpret(absolute(load(draws, 0)), np.uint64)) ^ reinterpret(
            absolute(load(draws, factors)), np.uint64
        )
        sign, level, forward = where(load(draws, factors) < 0, -1.0, 1.0), fill(0.0), fill(0.0)
        for number in range(int(date[OBSERVATIONS])):
            observation = fixed[at]
            if number:
                _redraw(draws, reinterpret(bits, np.float64), sign, factors, number)
            if observation[BEGINS]:
                _begin_month(observation[FIXED], own)
            level = move_factors(fixed[at + 1 :], fixed[: 1 + spiky], state, draws, factors + 1, state)
            forwards, at = fixed[at + 1 + ROOT + factors : at + int(observation[ROWS])], at + int(observation[ROWS])
            forward = _observe(forwards, (observation[SHARE], 1 - date[SEEN]), lognormal, state, own)
        drift = load(own, GATHERED) - date[SEEN] * forward
        following = forward + drift if np.isnan(date[NEXT_FIXED]) else fill(date[NEXT_FIXED])
        index, price = (
            load(own, INDEX) + date[SPILL] * (following - load(own, INDEX)),
            exp(level) if lognormal else level,
        )
        store(state, 0, price - (index - date[EXPECTED]) * inverse)
        store(own, PRICE, price)
        store(own, INDEX_LEVEL, _level(index * inverse, lognormal))
        store(own, NEXT_LEVEL, _level(following * inverse, lognormal) if date[TURNS] else load(own, INDEX_LEVEL))
        store(own, DRIFT, drift / maximum(forward, 1e-9 * date[UNIT]) if lognormal else drift * inverse)
