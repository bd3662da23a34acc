"""Mean reversion about a shape, from a history of hours.

A few wild days set the variance of real hours, and a normal model would spread it over every day. So the volatility is
the one at which batteries earn, on simulated days, what they would have earned on the real ones. The speed comes from
how long a price stays away from its shape.
"""

from collections.abc import Callable

import numpy as np
import scipy  # loads its optimisers at their first use, which checking a request never reaches
from scipy.special import exprel

from hrr_wire.calibration import FitRow, FittedBattery
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.calibration.estimates import Fit, variance_of_sum
from solver.calibration.families import MEAN_REVERTING
from solver.calibration.hours import POINTER, Hours
from solver.calibration.profiles import KINDS, Shape, fit_shape, kinds_of
from solver.market.calendars import months_of

HOUR = 1 / 8760  # years
SPEEDS = 10.0, 40_000.0  # half-lives from 25 days to 9 minutes
DURATIONS = 1, 2, 4  # hours of storage
WEAR = 0.06  # of the mean size of a price, unless the request says
SIMULATED_HOURS = 300_000
WILD = 16  # times the median day's mean square about the shape, which the model's own days all but never reach
RARELY = 0.25  # If a battery would trade on fewer of the days, its earnings say too little, and the spreads are fitted.

DailyFigure = Callable[[Floats, int], Floats]  # from prices, [period, ...], and hours of storage, to [...]


def spreads(prices: Floats, hours: int) -> Floats:
    """Gives the mean price of each day's dearest hours, less that of its cheapest."""
    count = hours * len(prices) // 24
    ordered = np.sort(prices, axis=0)
    return np.asarray(ordered[-count:].mean(axis=0) - ordered[:count].mean(axis=0))


def earnings(prices: Floats, hours: int, efficiency: float, wear: float) -> Floats:
    """Gives the most that 1 MW can earn on each day, if it starts empty and knows the day's prices."""
    per_hour = len(prices) // 24
    values = np.zeros((hours * per_hour + 1, *prices.shape[1:]))  # by how many periods' charge is held
    for price in prices[::-1]:
        charged = values[1:] - price / np.sqrt(efficiency)
        discharged = values[:-1] + (price * np.sqrt(efficiency) - wear)
        np.maximum(values[:-1], charged, out=values[:-1])
        np.maximum(values[1:], discharged, out=values[1:])
    return np.asarray(values[0] / per_hour)


class _Simulation:
    """Each day of the history many times over, on the same random numbers for every volatility."""

    def __init__(self, expected: Floats, speed: float, is_lognormal: bool) -> None:
        days, periods = expected.shape
        pairs = max(round(SIMULATED_HOURS / (2 * days * periods)), 1)
        moves = np.random.default_rng(0).standard_normal((periods, pairs, days))
        memory = np.exp(-speed * HOUR * 24 / periods)
        for period in range(1, periods):
            moves[period] = memory * moves[period - 1] + np.sqrt(1 - memory**2) * moves[period]
        self._moves = np.concatenate([moves, -moves], axis=1) / np.sqrt(2 * speed)
        self._expected = expected.T[:, None]
        self._speed = speed
        self._is_lognormal = is_lognormal

    def prices(self, volatility: float) -> Floats:
        """Gives them as [period, path, day]."""
        if self._is_lognormal:
            return np.asarray(self._expected * np.exp(volatility * self._moves - volatility**2 / (4 * self._speed)))
        return np.asarray(self._expected + volatility * self._moves)


def fit_hours(hours: Hours, shape: Shape, battery: FittedBattery, is_lognormal: bool) -> Fit:
    away = _away_from_shape(hours, shape, is_lognormal)
    speed, speed_error = _speed(_without_wild_days(hours, away), is_lognormal)
    wear = WEAR * float(abs(hours.prices).mean()) if battery.wear is None else battery.wear

    def earned(prices: Floats, duration: int) -> Floats:
        return earnings(prices, duration, battery.efficiency, wear)

    real = hours.prices.T
    figure: DailyFigure = earned if (earned(real, 1) > 0).mean() >= RARELY else spreads
    simulation = _Simulation(shape.expected, speed, is_lognormal)
    by_variance = float(away.std() * np.sqrt(2 * speed))
    volatility, error = _volatility(figure, real, simulation, by_variance)

    def compare(values: Floats) -> list[FitRow]:
        simulated = simulation.prices(values[1])
        return _rows("daily_spread", spreads, real, simulated) + _rows("battery_earnings", earned, real, simulated)

    return Fit(
        names=MEAN_REVERTING.names,
        values=np.array([speed, volatility]),
        covariance=np.diag([speed_error**2, error**2]),
        at_limit=np.array([speed in SPEEDS, False]),
        compare=compare,
        warnings=tuple(shape.warnings),
    )


def _away_from_shape(hours: Hours, shape: Shape, is_lognormal: bool) -> Floats:
    if not is_lognormal:
        return hours.prices - shape.expected
    if shape.expected.min() <= 0:
        detail = 'the shape takes some hours below 0, where a lognormal price cannot go; set "distribution": "normal"'
        raise invalid(POINTER, detail)
    logs = np.log(hours.prices / shape.expected)
    return np.asarray(logs - logs.mean())


def _without_wild_days(hours: Hours, away: Floats) -> Hours:
    """Three evenings of spikes in a year would make all its other moves seem to die away within hours."""
    squares = (away**2).mean(axis=1)
    is_usual = squares <= WILD * np.median(squares)
    usual = Hours(hours.days[is_usual], hours.prices[is_usual])
    return usual if len(np.unique(kinds_of(usual))) == len(KINDS) else hours


def _speed(hours: Hours, is_lognormal: bool) -> tuple[float, float]:
    """Gives the speed at which changes over an hour are as large beside the variance as they were, and its error."""
    away = _away_from_shape(hours, fit_shape(hours), is_lognormal)
    lag = hours.per_hour
    changes = ((away[:, lag:] - away[:, :-lag]) ** 2).mean(axis=1) / 2  # [day]
    squares = (away**2).mean(axis=1)
    if not changes.any():
        return SPEEDS[0], 0.0
    observed = changes.sum() / squares.sum()
    month = 24 * HOUR * len(hours.days) / len(np.unique(months_of(hours.days)))

    def excess(speed: float) -> float:
        in_monthly_means = 2 * (1 - exprel(-speed * month)) / (speed * month)  # of the variance, and so not in `away`
        return float(-np.expm1(-speed * HOUR) / (1 - in_monthly_means) - observed)

    slowest, fastest = SPEEDS
    if excess(slowest) >= 0:
        return slowest, slowest
    if excess(fastest) <= 0:
        return fastest, fastest
    speed = float(scipy.optimize.brentq(excess, slowest, fastest))
    error = np.sqrt(variance_of_sum((changes - observed * squares)[None])[0, 0]) / squares.sum()
    return speed, float(error * 0.01 * speed / excess(1.01 * speed))


def _volatility(figure: DailyFigure, real: Floats, simulation: _Simulation, guess: float) -> tuple[float, float]:
    """Gives the volatility at which the figure, for each hour of storage, has its real mean; and its error."""

    def per_day(prices: Floats) -> Floats:
        """Gives the batteries equal weight: earnings grow with the hours of storage, and a spread is per MWh."""
        return np.asarray(sum(figure(prices, hours) / (1 if figure is spreads else hours) for hours in DURATIONS))

    observed = per_day(real)

    def misses(volatility: float) -> Floats:
        return np.asarray(per_day(simulation.prices(volatility)).mean(axis=0) - observed)

    def excess(volatility: float) -> float:
        return float(misses(volatility).mean())

    if guess == 0 or excess(0) >= 0:
        return 0.0, 0.0
    highest = next((guess * times for times in (1.5, 4, 16) if excess(guess * times) > 0), None)
    if highest is None:
        return guess, guess
    volatility = float(scipy.optimize.brentq(excess, 0, highest, xtol=1e-4 * guess))
    left = misses(volatility)
    step = 0.05 * guess
    slope = (excess(volatility + step) - left.mean()) / step
    return volatility, float(np.sqrt(variance_of_sum(left[None])[0, 0]) / len(left) / slope)


def _rows(name: str, figure: DailyFigure, real: Floats, simulated: Floats) -> list[FitRow]:
    rows = []
    for hours in DURATIONS:
        observed = figure(real, hours)
        error = np.sqrt(variance_of_sum(observed[None])[0, 0]) / len(observed)
        key = "1 hour" if hours == 1 else f"{hours} hours"
        fitted = figure(simulated, hours).mean()
        rows.append(FitRow(figure=name, key=key, observed=observed.mean(), fitted=fitted, standard_error=error))
    return rows
