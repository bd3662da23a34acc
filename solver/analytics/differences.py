"""Sensitivities by finite differences of the lower bound, on common random numbers and with its control variate."""

import numpy as np

from hrr_wire.outputs import Sensitivity
from solver.analytics.bumps import Bumps
from solver.analytics.keys import DeliveryPeriods
from solver.analytics.priced import Priced
from solver.analytics.sampling import Budget, draw_moments, relative_error
from solver.arrays import LANES, Floats, Workspace
from solver.bounds.estimates import Moments
from solver.bounds.sample import Draw, Sampling
from solver.models.base import Model
from solver.models.process import Block

PATHS = 64, 65_536
ERROR = 0.01  # the sample grows until its error is this share of the largest figure
MOST_WORK = 2e9  # or until it has cost this many nominal nanoseconds
RATE_STEP = 0.002
VOLATILITY_STEP = 0.03  # relative
LEAST_VOLATILITY_STEP = 0.002  # absolute
PRICE_STEP = 0.1  # of the price's own deviation
PRICE_STEPS = 1e-3, 0.05  # the least and the most that this may come to


def spot_is_state(model: Model) -> bool:
    """Then another spot needs no new policy: the best one is a function of the prices, wherever they began."""
    return not np.array_equal(model.with_spots(np.arange(len(model.spots)), 2).today, model.today)


class Differences:
    """Weighted sums of repricings."""

    def __init__(self, priced: Priced) -> None:
        self._priced = priced
        self._model = priced.problem.model
        self._bumps = Bumps(priced)
        self._samplers: dict[int, Sampling] = {}
        self._rows: list[tuple[str, dict[int, float]]] = []
        self._centre = priced.sampler
        self._step = float(np.clip(PRICE_STEP * self._model.deviations.max(), *PRICE_STEPS))
        # A policy is known only as far from the spot as the training paths went on the first dates.
        self._in_state = spot_is_state(self._model)
        moving = self._model.deviations[self._model.deviations > 0]
        self._spot_step = min(self._step, 2 * float(moving[0])) if len(moving) and self._in_state else self._step

    def _add(self, keys: list[str], *terms: tuple[Sampling, float]) -> None:
        self._samplers |= {id(sampler): sampler for sampler, _ in terms}
        self._rows += [(key, {id(sampler): weight for sampler, weight in terms}) for key in keys]

    def _slope(self, keys: list[str], down: Sampling, up: Sampling, distance: float) -> None:
        self._add(keys, (down, -1 / (distance * len(keys))), (up, 1 / (distance * len(keys))))

    def _curvature(self, keys: list[str], down: Sampling, up: Sampling, step: float) -> None:
        self._add(keys, (down, step**-2), (up, step**-2), (self._centre, -2 * step**-2))

    def spot_deltas(self) -> "Differences":
        model = self._model
        step = self._spot_step
        for group in model.alike():
            down, up = (self._bumps.model(model.with_spots(group, 1 + way * step)) for way in (-1, 1))
            self._slope(list(map(str, group)), down, up, 2 * step * model.spots[group[0]])
        return self

    def _curve_slope(self, key: str, moves: Floats, step: float) -> None:
        down, up = (self._bumps.model(self._model.with_curve(way * step * moves)) for way in (-1, 1))
        self._slope([key], down, up, 2 * step)

    def curve_deltas(self, periods: DeliveryPeriods) -> "Differences":
        of_dates = periods.of_dates()
        for index, key in enumerate(periods.keys):
            self._curve_slope(key, 1.0 * (of_dates == index), self._step * self._model.price_sizes.min() / 2)
        return self

    def quote_deltas(self, keys: list[str], weights: Floats) -> "Differences":
        """`weights` is [quote, date]: how the forward prices move with each quote."""
        for key, moves in zip(keys, weights, strict=True):
            self._curve_slope(key, moves, self._step / (2 * (abs(moves / self._model.price_sizes).max() or 1)))
        return self

    def vegas_and_rho(self) -> "Differences":
        bumps = self._bumps
        for keys, sizes, raised in self._model.volatilities():
            up = max(VOLATILITY_STEP * float(sizes.max()), LEAST_VOLATILITY_STEP)
            down = min(up, float(sizes.min()))  # at 0 the difference is one-sided
            self._slope([f"vega:{key}" for key in keys], bumps.model(raised(-down)), bumps.model(raised(up)), down + up)
        self._slope(["rho"], bumps.rate(-RATE_STEP), bumps.rate(RATE_STEP), 2 * RATE_STEP)
        return self

    def gammas(self) -> "Differences":
        model = self._model
        step = self._spot_step
        moved = self._bumps.model if self._in_state else self._bumps.retrained
        for group in model.alike():
            down, up = (moved(model.with_spots(group[:1], 1 + way * step)) for way in (-1, 1))
            self._curvature([f"gamma:{spot}" for spot in group], down, up, step * model.spots[group[0]])
        if not len(model.spots):
            shifts = np.full(len(model.timeline), self._step * model.price_sizes.min())
            down, up = (moved(model.with_curve(way * shifts)) for way in (-1, 1))
            self._curvature(["gamma:curve"], down, up, shifts[0])
        return self

    def estimate(self, share: float) -> list[Sensitivity]:
        """`share`: of the price's own work."""
        priced = self._priced
        given = self._model.paths
        draw = Draw(0, priced.stream(3), None if given else priced.control(4))
        weights = np.array([[terms.get(name, 0.0) for name in self._samplers] for _, terms in self._rows])
        outcomes = [sampler.outcomes(draw) for sampler in self._samplers.values()]

        def task(tiles: range, work: Workspace) -> Moments:
            lowers = np.array([each(Block(draw.stream, tiles, work), lambda: None).lower.ravel() for each in outcomes])
            left = given[1] - tiles.start * LANES if given else lowers.shape[1]
            return Moments.of(weights @ lowers[:, :left]) if left > 0 else Moments()

        cost = len(outcomes) * self._centre.path_cost(draw.inner)
        tiles = self._centre.most_tiles(draw, 0)
        if given:
            every_scenario = given[1] + LANES
            budget = Budget(cost, share, (every_scenario, every_scenario), 0, tiles)
        else:
            budget = Budget(cost, share, PATHS, MOST_WORK, tiles)
        moments = draw_moments(priced, budget, task, lambda moments: relative_error(moments) / ERROR)
        return in_order(sensitivities([key for key, _ in self._rows], moments))


def in_order(rows: list[Sensitivity]) -> list[Sensitivity]:
    """Vegas, gammas, then rho; assets by number."""

    def place(row: Sensitivity) -> tuple[int, int]:
        kind, _, name = row.key.rpartition(":")
        return {"vega": 0, "gamma": 1}.get(kind, 2), int(name) if name.isdigit() else 0

    return sorted(rows, key=place)


def sensitivities(keys: list[str], moments: Moments) -> list[Sensitivity]:
    rows = zip(keys, moments.mean.tolist(), moments.error.tolist(), strict=True)
    return [Sensitivity(key=key, value=value + 0.0, standard_error=error) for key, value, error in rows]
