"""One step of each model. `noise` and `after` hold the same number of consecutive tiles for each tile of `before`."""

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import Lanes, any_lane, fill, floor, like, load, store, where
from solver.kernels.maths import exp, log
from solver.kernels.random import further_bits, halves, normal, uniform


@inline
def _dot(weights: Floats, rows: Floats, first: int) -> Lanes:
    value = like(rows, 0.0)
    for index in range(len(weights)):
        value += weights[index] * load(rows, first + index)
    return value


@kernel
def step_assets(
    before: Tiles,
    noise: Tiles,
    drifts: Floats,
    deviations: Floats,
    lead: Floats,  # a unit vector along which noise row 0 replaces the other rows' component, or empty
    root: Floats,  # of the correlation matrix, or empty when that is own * I + common * (all ones)
    own: float,
    common: float,
    after: Tiles,
) -> None:
    assets, copies, first = len(drifts), len(after) // len(before), min(len(lead), 1)
    for tile in range(len(after)):
        draws, start, out = noise[tile], before[tile // copies], after[tile]
        if first:
            excess = load(draws, 0) - _dot(lead, draws, 1)
            for asset in range(assets):
                store(draws, asset + 1, load(draws, asset + 1) + lead[asset] * excess)
        shared = like(out, 0.0)
        for asset in range(assets if common != 0 else 0):
            shared += common * load(draws, first + asset)
        for asset in range(assets):
            shock = _dot(root[asset], draws, first) if len(root) else own * load(draws, first + asset) + shared
            store(out, asset, load(start, asset) * exp(drifts[asset] + deviations[asset] * shock))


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


@kernel
def step_factors(
    before: Tiles,  # rows: the price over its expectation, the factors, then the spike if there are any
    noise: Tiles,
    decays: Floats,
    root: Floats,
    loadings: Floats,
    offset: float,
    years: float,
    spikes: Floats,  # intensity, mean size and decay; or empty
    after: Tiles,
) -> None:
    factors, copies = len(decays), len(after) // len(before)
    fading = exp(fill(-spikes[2] * years if len(spikes) else 0.0))
    for tile in range(len(after)):
        draws, start, exponent = noise[tile], before[tile // copies], fill(offset)
        for factor in range(factors):
            value = decays[factor] * load(start, factor + 1) + _dot(root[factor], draws, 0)
            store(after[tile], factor + 1, value)
            exponent += loadings[factor] * value
        if len(spikes):
            added = _new_spikes(load(draws, factors), load(draws, factors + 1), years, spikes)
            spike = load(start, factors + 1) * fading + added
            store(after[tile], factors + 1, spike)
            exponent += spike
        store(after[tile], 0, exp(exponent))


@kernel
def step_oil_gas(
    before: Tiles,  # rows: oil, gas
    noise: Tiles,  # normals: the step's gas and oil shocks, the last jump's two; uniforms: its day, and a seed
    days: int,
    level: float,
    pulls: Floats,  # [oil, gas], each a day's
    shocks: Floats,  # [oil or gas, normal]: a root of a day's covariance
    jump_means: Floats,
    jump_root: Floats,
    chance: float,  # of a jump on one day
    days_per_log: float,  # 1 / log(1 - chance)
    after: Tiles,
) -> None:
    """The days' shocks are a Brownian bridge to their sum, so that a few numbers carry nearly all the variance."""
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
