"""One step of each model. `noise` and `after` hold the same number of consecutive tiles for each tile of `before`."""

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import Lanes, any_lane, fill, floor, like, load, store, where
from solver.kernels.maths import exp, log
from solver.kernels.random import further_bits, halves, normal, uniform


@inline
def _dot(weights: Floats, count: int, rows: Floats, first: int) -> Lanes:
    value = like(rows, 0.0)
    for at in range(count):
        value += weights[at] * load(rows, first + at)
    return value


@kernel
def step_assets(now: Floats, fixed: Floats, before: Tiles, noise: Tiles, after: Tiles) -> None:
    """The rows of `now` are the drifts and the deviations.

    Those of `fixed` are: two numbers, own and common; a unit vector along which noise row 0, if there is one more than
    the assets, replaces the others' component; and a root of the correlation, unless that is own * I + common * ones.
    """
    assets, copies, own, common = after.shape[1], len(after) // len(before), fixed[0, 0], fixed[0, 1]
    first, lead, root = noise.shape[1] - assets, fixed[1], fixed[2:]
    for tile in range(len(after)):
        draws, start, out = noise[tile], before[tile // copies], after[tile]
        if first:
            excess = load(draws, 0) - _dot(lead, assets, draws, 1)
            for asset in range(assets):
                store(draws, asset + 1, load(draws, asset + 1) + lead[asset] * excess)
        shared = like(out, 0.0)
        for asset in range(assets if common != 0 else 0):
            shared += common * load(draws, first + asset)
        for asset in range(assets):
            shock = _dot(root[asset], assets, draws, first) if len(root) else own * load(draws, first + asset) + shared
            store(out, asset, load(start, asset) * exp(now[0, asset] + now[1, asset] * shock))


@inline
def _new_spikes(timing: Lanes, sizing: Lanes, years: float, spikes: Floats) -> Lanes:
    """What is left of the step's spikes at its end. They are drawn from the latest back, the latest from the noise."""
    intensity, mean_size, decay = spikes[0], spikes[1], spikes[2]
    added, age, count = fill(0.0), log(1.0 - timing) * (-1 / intensity), 0
    while any_lane(age < years):
        added += where(age < years, log(sizing) * -mean_size * exp(age * -decay), 0.0)
        waiting, size = halves(further_bits(timing, count))
        age, sizing, count = age - log(uniform(waiting)) / intensity, uniform(size), count + 1
    return added


DECAYS, LOADINGS, SCALARS, ROOT = range(4)  # rows of a date's table for `step_factors`
OFFSET, YEARS, FADING = range(3)  # the SCALARS
FACTORS, LOGNORMAL = range(2)  # row 0 of its fixed table. Row 1, if any, is the spikes' intensity, mean size and decay


@inline
def move_factors(now: Floats, fixed: Floats, start: Floats, draws: Floats, first_uniform: int, out: Floats) -> Lanes:
    """Fills the factors and the spike of one tile, and gives the price's level."""
    factors, level = int(fixed[0, FACTORS]), fill(now[SCALARS, OFFSET])
    for factor in range(factors):
        value = now[DECAYS, factor] * load(start, factor + 1) + _dot(now[ROOT + factor], factors, draws, 0)
        store(out, factor + 1, value)
        level += now[LOADINGS, factor] * value
    if len(fixed) > 1:
        added = _new_spikes(load(draws, first_uniform), load(draws, first_uniform + 1), now[SCALARS, YEARS], fixed[1])
        spike = load(start, factors + 1) * now[SCALARS, FADING] + added
        store(out, factors + 1, spike)
        level += spike
    return level


@kernel
def step_factors(now: Floats, fixed: Floats, before: Tiles, noise: Tiles, after: Tiles) -> None:
    """The state's rows are the price, the factors, then the spike if there are any."""
    copies = len(after) // len(before)
    for tile in range(len(after)):
        level = move_factors(now, fixed, before[tile // copies], noise[tile], int(fixed[0, FACTORS]), after[tile])
        store(after[tile], 0, exp(level) if fixed[0, LOGNORMAL] else level)


@kernel
def step_scenarios(paths: Floats, _: Floats, before: Tiles, __: Tiles, after: Tiles) -> None:
    """Looks the state up in `paths` [path, row]. Its last row is the path's number."""
    last = after.shape[1] - 1
    for tile in range(len(after)):
        for lane in range(after.shape[2]):
            after[tile, last, lane] = path = before[tile, last, lane]
            for row in range(last):
                after[tile, row, lane] = paths[int(path), row]


@kernel
def step_oil_gas(now: Floats, fixed: Floats, before: Tiles, noise: Tiles, after: Tiles) -> None:
    """The days' shocks are a Brownian bridge to their sum, so that a few numbers carry nearly all the variance.

    The noise is four normals (the step's gas and oil shocks, the last jump's two) and two uniforms (its day, a seed).
    The rows of `now` are: the days, a day's chance of a jump, and 1 / log(1 - chance); a day's pulls; a root of a day's
    covariance. Those of `fixed` are: oil's level; the jumps' means; a root of their covariance. Oil comes before gas.
    """
    days, chance, days_per_log, pulls, shocks = int(now[0, 0]), now[0, 1], now[0, 2], now[1], now[2:]
    level, jump_means, jump_root = fixed[0, 0], fixed[1], fixed[2:]
    copies = len(after) // len(before)
    for tile in range(len(after)):
        draws, seed = noise[tile], load(noise[tile], 5)
        oil, gas = load(before[tile // copies], 0), load(before[tile // copies], 1)
        first_sum, second_sum = load(draws, 0) * days**0.5, load(draws, 1) * days**0.5
        last_jump = floor(log(1.0 - load(draws, 4)) * days_per_log)  # in days before the step's last
        for left in range(days - 1, -1, -1):
            first, second = first_sum * (1 / (left + 1)), second_sum * (1 / (left + 1))
            if left:
                one, other = halves(further_bits(seed, 3 * left))
                spread = (left / (left + 1)) ** 0.5
                first, second = first + spread * normal(one), second + spread * normal(other)
            first_sum, second_sum = first_sum - first, second_sum - second
            oil_move = pulls[0] * (level - oil) + oil * (shocks[0, 0] * first + shocks[0, 1] * second)
            gas_move = pulls[1] * (oil - gas) + gas * (shocks[1, 0] * first + shocks[1, 1] * second)
            if any_lane(last_jump <= left):
                latest = last_jump == left
                jumps = latest | ((last_jump < left) & (uniform(halves(further_bits(seed, 3 * left + 1))[0]) < chance))
                if any_lane(jumps):
                    one, other = halves(further_bits(seed, 3 * left + 2))
                    first = where(latest, load(draws, 2), normal(one))
                    second = where(latest, load(draws, 3), normal(other))
                    oil = where(jumps, jump_means[0] + jump_root[0, 0] * first + jump_root[0, 1] * second, oil)
                    gas = where(jumps, jump_means[1] + jump_root[1, 0] * first + jump_root[1, 1] * second, gas)
            oil, gas = oil + oil_move, gas + gas_move
        store(after[tile], 0, oil)
        store(after[tile], 1, gas)
