"""Warns of inputs that are valid, and are priced as written, but are probably not what was meant."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hrr_wire import (
    Forward,
    ForwardFactors,
    Gbm,
    Index,
    Market,
    MeanReverting,
    OilGasJump,
    PriceRequest,
    RangeSchedule,
    Scenarios,
    SoldAtPrice,
    Storage,
    Swing,
    ThreeFactorSeasonal,
)
from hrr_wire.contracts import Option
from hrr_wire.errors import as_percentage, figure
from hrr_wire.models import Model
from hrr_wire.request import STILL_CURVE
from solver.arrays import Floats
from solver.market.calendars import PERIOD_SECONDS
from solver.market.curves import overlap_warnings, read_period, read_starts
from solver.market.timeline import DAYS_PER_YEAR, SECONDS_PER_YEAR, Timeline
from solver.unused import unused_terms

# From these sizes on, a fraction is more likely a percentage.
VOLATILITY = 3.0
LOG_DEVIATION = 1.0  # that the volatility must also give in a year: fast mean reversion rightly has a large one
RATE, DIVIDEND = 0.25, 0.5
FUEL, FUEL_WITHIN_DAYS = 0.2, 0.45  # a battery or a pumped store loses far more than a compressor burns
LOSS_PER_DAY, LOSS = 0.01, 0.1
TOLERANCE = 0.2

# From these multiples of the price on, an amount is more likely in another unit.
OTHER_UNIT = 30.0
NEXT_TO_NOTHING = 1e-4  # a strike below this stands for 0
COST, YEARLY_HOLDING_COST = 0.25, 1.0
INDEX_PREMIUM = 0.5  # a strike beside an index that is this large is more likely the whole price
PENALTY, DETERRENT = 10.0, 300.0  # a penalty above the second stands for a firm limit
LEAST_NORMAL_VOLATILITY = 0.06  # below this share of the price, it is more likely a fraction

Amounts = float | Sequence[float] | Mapping[str, float]


class NamedVolatility(NamedTuple):
    name: str
    values: Amounts
    speed: float


def input_slips(request: PriceRequest, timeline: Timeline, expected: Floats, sizes: Floats) -> list[str]:
    """`expected` is the price that the model expects on each date, and `sizes` how large a price there usually is."""
    return [
        *_curve(request, timeline, expected),
        *_trade_date(request.market),
        *unused_terms(request, timeline),
        *_begun(request, timeline),
        *_schedule(request, timeline),
        *_frequency(request.model, timeline),
        *_percentages(request, timeline),
        *_units(request, timeline, sizes),
        *_normal_volatility(request.model, sizes),
    ]


def forward_slips(request: PriceRequest, timeline: Timeline, expected: Floats) -> list[str]:
    """A forward uses no model, so one that it was given with the rest of its book is not looked at."""
    return input_slips(request.model_copy(update={"model": STILL_CURVE}), timeline, expected, abs(expected))


def _trade_date(market: Market) -> Iterator[str]:
    traded, today = market.trade_date, market.valuation_date
    if traded and today and traded != today:
        days = abs((today - traded).days)
        apart = f"{days:,} {'day' if days == 1 else 'days'} {'before' if traded < today else 'after'}"
        yield f"The curve's trade_date is {traded}, {apart} the valuation date, {today}; it is used as it is."


def _normal_volatility(model: Model, sizes: Floats) -> Iterator[str]:
    if isinstance(model, MeanReverting | ForwardFactors) and model.distribution == "normal":
        given = [model.volatility] if isinstance(model, MeanReverting) else [each.volatility for each in model.factors]
        largest, price = max(max(_each(values)) for values in given), float(sizes.mean())
        if 0 < largest < min(VOLATILITY, LEAST_NORMAL_VOLATILITY * price):
            yield (
                f"volatility is {figure(largest)}, but for a normal price it is in units of price, and the mean price "
                f"is {price:.4g}. For {figure(100 * largest)}% of that, write {largest * price:.4g}."
            )


def _curve(request: PriceRequest, timeline: Timeline, expected: Floats) -> Iterator[str]:
    model, market = request.model, request.market
    if market.curve_field is None:
        return
    if isinstance(model, Gbm | OilGasJump | Scenarios):
        unused = "quotes and peak_quotes were" if market.peak_quotes else f"{market.curve_field} was"
        yield f"{unused} not used: the {model.type} model has its own prices."
        return
    if market.quotes is not None:
        yield from timeline.quoted.warnings
    elif isinstance(market.forward_curve, Mapping) and timeline.days:
        yield from overlap_warnings(market.forward_curve, timeline.deliveries.calendar("forward_curve"))
        yield from _longer_periods(market.forward_curve, timeline)
    if expected.min() > 0 and getattr(model, "distribution", None) != "normal":
        usual = float(np.median(expected))
        date = int(abs(np.log(expected / usual)).argmax())
        if not 1 / OTHER_UNIT < expected[date] / usual < OTHER_UNIT:
            subject = f"The price in {market.curve_field} for {timeline.name(date)}"
            yield _other_unit(subject, expected[date], "the usual one", usual)


def _longer_periods(curve: Mapping[str, float], timeline: Timeline) -> Iterator[str]:
    """A curve of hours on a schedule of quarter hours prices only the first quarter of each."""
    if not timeline.parts or len(starts := sorted(read_starts(curve, ""))) < 3:
        return
    apart, seconds = int(np.diff(starts).min()), timeline.parts.seconds
    if seconds < apart <= 3600:
        yield (
            f"forward_curve has keys {apart // 60} minutes apart, but each holds for one period of {seconds // 60} "
            "minutes. The periods between them have the price of their day, their month or the default."
        )


def _schedule(request: PriceRequest, timeline: Timeline) -> Iterator[str]:
    schedule = request.contract.schedule
    if isinstance(schedule, RangeSchedule) and not timeline.parts:
        for name in ("time_zone", "day_starts"):
            if getattr(schedule, name) != RangeSchedule.model_fields[name].default:
                yield f"{name} was not used: it is for parts of a day, and frequency is {schedule.frequency}."


def _frequency(model: Model, timeline: Timeline) -> Iterator[str]:
    """Hours move about their day's mean far more than those means move, so neither's model serves for the other."""
    fitted = getattr(model, "frequency", None)
    seconds = timeline.parts.seconds if timeline.parts else None
    if fitted is None or PERIOD_SECONDS.get(fitted) == seconds or timeline.days is None:
        return
    opening = f"The model was fitted to {fitted.replace('_', '-')} prices, but the schedule has"
    if seconds is None:
        yield f"{opening} whole days, whose means move less, so it overvalues flexibility. Fit it to daily prices."
    elif fitted == "daily":
        yield (
            f"{opening} periods of {seconds // 60} minutes. It knows nothing of moves within a day, and so undervalues "
            "a battery or an hourly swing. Fit it to a history of those periods."
        )
    else:
        yield f"{opening} periods of {seconds // 60} minutes, which move otherwise. Fit it to a history of those."


def _begun(request: PriceRequest, timeline: Timeline) -> Iterator[str]:
    contract = request.contract
    if not timeline.past:
        return
    begun = f"The contract began on {timeline.past[0]}"
    if isinstance(contract, Storage) and "initial_inventory" not in contract.model_fields_set:
        yield (
            f"{begun}, but has no initial_inventory, so it is priced as empty. "
            "Give the inventory on the valuation date, even if it is 0."
        )
    if isinstance(contract, Swing) and "volume_taken" not in contract.model_fields_set:
        counts = contract.min_total > 0 or contract.max_total is not None or contract.period_limits
        if counts:
            yield (
                f"{begun}, but has no volume_taken, so nothing counts toward its totals yet. "
                "Give the volume taken before the valuation date, even if it is 0."
            )
    if isinstance(contract, Swing):
        yield from _unstated_banks(contract, timeline)


def _unstated_banks(swing: Swing, timeline: Timeline) -> Iterator[str]:
    clauses = {"make_up": swing.make_up, "carry_forward": swing.carry_forward}
    for name, clause in clauses.items():
        if clause is None or "bank" in clause.model_fields_set:
            continue
        today = timeline.calendar(name)[0]
        ended = [limit.period for limit in swing.period_limits if read_period(limit.period, "")[1] < today]
        if ended:
            yield (
                f"{ended[-1]} has ended, but {name} has no bank, so it is priced as empty. "
                "Give what the past periods left in it, even if it is 0."
            )


def _percentages(request: PriceRequest, timeline: Timeline) -> Iterator[str]:
    fractions: list[tuple[str, Amounts, float]] = []  # each with the size from which it is suspect
    for name, values, speed in _volatilities(request.model):
        in_a_year = math.sqrt(-math.expm1(-2 * speed) / (2 * speed)) if speed else 1.0
        fractions.append((name, values, max(VOLATILITY, LOG_DEVIATION / in_a_year)))
    rate = request.market.rate
    fractions.append(("rate", list(rate.values()) if isinstance(rate, Mapping) else rate, RATE))
    if isinstance(request.model, Gbm):
        fractions.append(("dividend", request.model.dividend, DIVIDEND))
    if isinstance(storage := request.contract, Storage):
        days = _days_apart(timeline)
        fuel = FUEL if days > 0.9 else FUEL_WITHIN_DAYS
        fractions.append(("injection_fuel", storage.injection_fuel, fuel))
        fractions.append(("withdrawal_fuel", storage.withdrawal_fuel, fuel))
        fractions.append(("loss", storage.loss, min(LOSS_PER_DAY * max(round(days), 1), LOSS)))
    fractions.append(("tolerance", request.method.tolerance, TOLERANCE))
    for name, values, suspect in fractions:
        largest = max(_each(values), key=abs)
        if abs(largest) >= suspect:
            yield f"{name} is {figure(largest)}, which means {figure(100 * largest)}%; {as_percentage(largest)}."


def _volatilities(model: Model) -> list[NamedVolatility]:
    """The volatilities that are fractions of the price."""
    match model:
        case MeanReverting(distribution="normal") | ForwardFactors(distribution="normal"):
            return []
        case Gbm():
            return [NamedVolatility("volatility", model.volatility, 0)]
        case MeanReverting():
            return [NamedVolatility("volatility", model.volatility, model.speed)]
        case OilGasJump():
            names = "The volatility of oil", "The volatility of gas"
            return list(map(NamedVolatility, names, model.volatility, model.speed))
        case ForwardFactors():
            return [
                NamedVolatility(f"The volatility of factors/{index}", factor.volatility, factor.speed)
                for index, factor in enumerate(model.factors)
            ]
        case ThreeFactorSeasonal():
            return [
                NamedVolatility("spot_volatility", model.spot_volatility, model.spot_speed),
                NamedVolatility("long_term_volatility", model.long_term_volatility, 0),
                NamedVolatility("seasonal_volatility", model.seasonal_volatility, 0),
            ]
    return []


def _units(request: PriceRequest, timeline: Timeline, prices: Floats) -> Iterator[str]:
    contract, model, price = request.contract, request.model, float(prices.mean())
    if not price:
        return
    # Each amount is suspect from one multiple of the price up to another.
    amounts: list[tuple[str, Amounts | None, float, float]] = []
    if isinstance(contract, Storage):
        dates_a_year = DAYS_PER_YEAR / (_days_apart(timeline) if timeline.parts else max(_days_apart(timeline), 1))
        amounts.append(("injection_cost", contract.injection_cost, COST, math.inf))
        amounts.append(("withdrawal_cost", contract.withdrawal_cost, COST, math.inf))
        amounts.append(("holding_cost", contract.holding_cost, YEARLY_HOLDING_COST / dates_a_year, math.inf))
        if isinstance(contract.terminal, SoldAtPrice):
            amounts.append(("The terminal price", contract.terminal.price, OTHER_UNIT, math.inf))
            amounts.append(("The terminal price", contract.terminal.price, NEXT_TO_NOTHING, 1 / OTHER_UNIT))
    elif isinstance(contract, Forward):
        amounts.append(("price", contract.price, OTHER_UNIT, math.inf))
        amounts.append(("price", contract.price, NEXT_TO_NOTHING, 1 / OTHER_UNIT))
    elif isinstance(contract, Swing | Option):
        index = contract.index if isinstance(contract, Swing) else None
        amounts.append(("strike", contract.strike, OTHER_UNIT, math.inf))
        for name, values in _index_prices(index) if index else [("strike", contract.strike)]:
            amounts += [(name, values, OTHER_UNIT, math.inf)] if index else []
            amounts.append((name, values, NEXT_TO_NOTHING, 1 / OTHER_UNIT))
        if index and (largest := max(_each(contract.strike))) > INDEX_PREMIUM * price:
            yield f"strike is {figure(largest)}, and it is added to the index, which is near {price:.4g} itself."
        if isinstance(contract, Swing):
            for limit in contract.period_limits:
                amounts.append((f"shortfall_penalty in {limit.period}", limit.shortfall_penalty, PENALTY, DETERRENT))
                amounts.append((f"excess_penalty in {limit.period}", limit.excess_penalty, PENALTY, DETERRENT))
                amounts.append((f"make_up_refund in {limit.period}", limit.make_up_refund, OTHER_UNIT, math.inf))
            if contract.make_up:
                amounts.append(("final_refund", contract.make_up.final_refund, OTHER_UNIT, math.inf))
            amounts.append(("shortfall_penalty", contract.shortfall_penalty, PENALTY, DETERRENT))
            amounts.append(("excess_penalty", contract.excess_penalty, PENALTY, DETERRENT))
        else:
            amounts.append(("barrier", contract.barrier, OTHER_UNIT, DETERRENT))
            amounts.append(("barrier", contract.barrier, 0, 1 / OTHER_UNIT))
    for name, values, low, high in amounts:
        suspects = [] if values is None else [value for value in _each(values) if low <= abs(value) / price <= high]
        if suspects:
            yield _other_unit(name, suspects[0], "the mean price", price)
    if isinstance(model, MeanReverting) and model.spot and model.level:
        ratio = model.level / model.spot
        if not 1 / OTHER_UNIT < ratio < OTHER_UNIT:
            yield _other_unit("level", model.level, "spot", model.spot)


def _index_prices(index: Index) -> list[tuple[str, Amounts | None]]:
    return [("A fixing", index.fixings), ("average_so_far", index.average_so_far)]


def _other_unit(name: str, value: float, other: str, price: float) -> str:
    too_small = abs(value) < price / OTHER_UNIT and not name.endswith("cost")
    meant = value * 100 if too_small else value / 100
    return (
        f"{name} is {figure(value)}, while {other} is {price:.4g}. If they are in different units, "
        f"as pence and pounds are, {figure(meant)} may be what was meant."
    )


def _days_apart(timeline: Timeline) -> float:
    """The usual number of days from one delivery to the next."""
    if timeline.parts:
        return timeline.parts.seconds / SECONDS_PER_YEAR * DAYS_PER_YEAR
    times = timeline.deliveries.times
    return float(np.median(np.diff(times))) * DAYS_PER_YEAR if len(times) > 1 else DAYS_PER_YEAR


def _each(values: Amounts) -> Sequence[float]:
    if isinstance(values, Mapping):
        return list(values.values())
    return values if isinstance(values, Sequence) else [values]
