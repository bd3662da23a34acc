"""Sensitivities by finite differences of the lower bound, on common random numbers and with its control variate."""

import numpy as np

from hrr_wire.outputs import Sensitivity
from solver.analytics.bumps import RATE_STEP, Bumps, volatilities, wide_steps
from solver.analytics.keys import Periods, alike_assets, has_spots
from solver.analytics.priced import Priced
from solver.analytics.tangents import spot_powers
from solver.arrays import Floats, Workspace, tiles_for
from solver.bounds.estimates import RowMoments
from solver.bounds.sample import Draw, Sampler
from solver.control.bounding import CONTROL_PATHS
from solver.control.trainer import whole_tiles
from solver.hrr.expectation import Resampling
from solver.kernels import LANES
from solver.models.factors import FactorModel
from solver.threads import blocks

PATHS = 64, 65_536
PRICE_STEP, PRICE_STEPS = 0.1, (1e-3, 0.05)  # of the price's own deviation, and the limits on that


class Differences:
    """Weighted sums of repricings."""

    def __init__(self, priced: Priced) -> None:
        self._priced, self._model, self._bumps = priced, priced.problem.model, Bumps(priced)
        self._samplers: dict[int, Sampler] = {}
        self._rows: list[tuple[str, dict[int, float]]] = []
        self._centre = priced.outcome.trial.bounder.sampler
        self._step = float(np.clip(PRICE_STEP * self._model.deviations.max(), *PRICE_STEPS))
        moving = self._model.deviations[self._model.deviations > 0]
        # The policy is known only as far from the spot as the training paths went on the first dates.
        self._spot_step = min(self._step, 2 * float(moving[0])) if len(moving) else self._step

    def _add(self, keys: list[str], *terms: tuple[Sampler, float]) -> None:
        self._samplers |= {id(sampler): sampler for sampler, _ in terms}
        self._rows += [(key, {id(sampler): weight for sampler, weight in terms}) for key in keys]

    def _slope(self, keys: list[str], down: Sampler, up: Sampler, distance: float) -> None:
        self._add(keys, (down, -1 / (distance * len(keys))), (up, 1 / (distance * len(keys))))

    def _curvature(self, keys: list[str], down: Sampler, up: Sampler, step: float) -> None:
        self._add(keys, (down, step**-2), (up, step**-2), (self._centre, -2 * step**-2))

    def spot_deltas(self) -> "Differences":
        if isinstance(self._model, FactorModel):
            spot, powers = spot_powers(self._priced.problem)
            down, up = (self._bumps.curve((1 + step) ** powers) for step in (-self._step, self._step))
            self._slope(["0"], down, up, 2 * self._step * spot)
            return self
        for group in alike_assets(self._model):
            down, up = (self._bumps.spots(group, 1 + step) for step in (-self._spot_step, self._spot_step))
            self._slope(list(map(str, group)), down, up, 2 * self._spot_step * self._spot(group[0]))
        return self

    def curve_deltas(self, periods: Periods) -> "Differences":
        sizes = np.where(self._model.expected == 0, self._model.units, self._model.expected)
        of_dates, step = periods.of_dates(len(sizes)), self._step * abs(sizes).min() / 2
        for index, key in enumerate(periods.keys):
            down, up = (self._bumps.curve(1 + (of_dates == index) * shift / sizes) for shift in (-step, step))
            self._slope([key], down, up, 2 * step)
        return self

    def quote_deltas(self, keys: list[str], weights: Floats) -> "Differences":
        """`weights` is [quote, date]: how the forward prices move with each quote."""
        for key, moves in zip(keys, weights / self._model.expected, strict=True):
            step = self._step / (2 * (abs(moves).max() or 1))
            down, up = (self._bumps.curve(1 + shift * moves) for shift in (-step, step))
            self._slope([key], down, up, 2 * step)
        return self

    def _spot(self, asset: int) -> float:
        return float(self._model.today[asset] * self._model.units[0])

    def vegas_and_rho(self) -> "Differences":
        bumps = self._bumps
        for keys, lower, higher, distance in volatilities(self._priced, wide_steps):
            self._slope([f"vega:{key}" for key in keys], bumps.model(lower), bumps.model(higher), distance)
        self._slope(["rho"], bumps.rate(-RATE_STEP), bumps.rate(RATE_STEP), 2 * RATE_STEP)
        return self

    def gammas(self) -> "Differences":
        bumps, model = self._bumps, self._model
        if not isinstance(model, FactorModel):
            for group in alike_assets(model):
                down, up = (bumps.spots(group[:1], 1 + step) for step in (-self._spot_step, self._spot_step))
                self._curvature([f"gamma:{asset}" for asset in group], down, up, self._spot_step * self._spot(group[0]))
        elif has_spots(self._priced.problem.request):
            spot, powers = spot_powers(self._priced.problem)
            down, up = (bumps.retrained((1 + step) ** powers) for step in (-self._step, self._step))
            self._curvature(["gamma:0"], down, up, self._step * spot)
        else:
            shift = self._step * float(model.expected.min())
            down, up = (bumps.retrained(1 + step / model.expected) for step in (-shift, shift))
            self._curvature(["gamma:curve"], down, up, shift)
        return self

    def estimate(self, share: float) -> list[Sensitivity]:
        """`share`: of the price's own work."""
        priced, model = self._priced, self._model
        inner = None if model.paths else Resampling(CONTROL_PATHS, True, priced.stream(4), flexible=True)
        affordable = share * priced.outcome.work / (len(self._samplers) * self._centre.path_cost(CONTROL_PATHS, False))
        paths = model.paths[1] if model.paths else whole_tiles(min(max(affordable, PATHS[0]), PATHS[1]))
        draw = Draw(paths, priced.stream(3), inner, False)
        weights = np.array([[terms.get(name, 0.0) for name in self._samplers] for _, terms in self._rows])

        def block(tiles: range, work: Workspace) -> RowMoments:
            lowers: Floats = np.array(
                [each.outcomes(draw, tiles, work).lower.ravel() for each in self._samplers.values()]
            )
            return RowMoments.of(weights @ lowers[:, : paths - tiles.start * LANES])

        moments, deadline = RowMoments(), priced.deadline(1)
        for part in priced.pool.map(block, blocks(tiles_for(paths), self._centre.block_size(draw))):
            moments.add(part)
            priced.clock.advance(moments.count / paths)
            if priced.clock.elapsed > deadline:
                break
        return in_order(sensitivities([key for key, _ in self._rows], moments))


def in_order(rows: list[Sensitivity]) -> list[Sensitivity]:
    """Vegas, gammas, then rho; assets by number."""

    def place(row: Sensitivity) -> tuple[int, int]:
        kind, _, name = row.key.rpartition(":")
        return {"vega": 0, "gamma": 1}.get(kind, 2), int(name) if name.isdigit() else 0

    return sorted(rows, key=place)


def sensitivities(keys: list[str], moments: RowMoments) -> list[Sensitivity]:
    rows = zip(keys, moments.means.tolist(), moments.errors.tolist(), strict=True)
    return [Sensitivity(key=key, value=value + 0.0, standard_error=error) for key, value, error in rows]
