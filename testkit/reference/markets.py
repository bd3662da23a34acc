"""A price exp(shift(t) + x + y), or shift(t) + x, on a grid: x is Gaussian and starts at 0, and y holds the spikes."""

import numpy as np
from scipy.interpolate import CubicSpline

DEVIATIONS = 7  # the half width of the grid of x
HALF_POINTS, SPIKE_POINTS, JUMP_POINTS = 500, 25, 8192  # at fineness 1


class Market:
    """Arrays of values have the axes [level, y, x]."""

    def __init__(self, request, dates, fineness):
        model = dict(request["model"])
        self.steps, self.spikes = np.diff(dates.times, prepend=0).round(13), model.pop("spikes", None)
        self.normal = model.pop("distribution", "lognormal") == "normal"
        if self.normal and self.spikes:
            raise ValueError("a normal price has no grid of spikes")
        if model.pop("type") == "gbm":
            self._basket(dates, request["contract"].get("on"), **model)
        else:
            self._reverting(dates, request.get("market", {}).get("forward_curve"), **model)
        variance, half = self._variance(dates.times[-1]), round(HALF_POINTS * fineness)
        # Weighted by a lognormal price, x has its mean at the variance.
        self.x = np.linspace(-1, 1, 2 * half + 1) * (DEVIATIONS * np.sqrt(variance) + (0 if self.normal else variance))
        self.y, self.today, self._fineness, self._known = np.zeros(1), (0, half), fineness, {}
        if self.spikes:
            size = self.spikes["mean_size"]
            highest = (18 + 3 * self.spikes["intensity"] / self.spikes["decay"]) * size / (1 - size)
            self.y = 0.2 * np.sinh(np.linspace(0, np.arcsinh(highest / 0.2), round(SPIKE_POINTS * fineness)))

    def _basket(self, dates, on, spot, volatility, dividend=0, assets=1, correlation=0):
        """The geometric mean of lognormal prices is lognormal."""
        spots, volatilities, dividends, _ = np.broadcast_arrays(spot, volatility, dividend, np.zeros(assets))
        count = len(spots)
        if count > 1 and on != "geometric":
            raise ValueError("only a geometric basket has one factor")
        matrix = np.where(np.eye(count), 1, correlation)
        self.speed, self.volatility = 0, np.sqrt(volatilities @ matrix @ volatilities) / count
        self.shifts = np.log(spots).mean() + (dates.rate - dividends - volatilities**2 / 2).mean() * dates.times

    def _reverting(self, dates, curve, speed, volatility, spot=None, level=None):
        self.speed, self.volatility = speed, volatility
        if spot is not None:
            self.shifts = np.log(level) + np.log(spot / level) * np.exp(-speed * dates.times)
            return
        if self.normal:
            self.shifts = dates.curve(curve)
            return
        self.shifts = np.log(dates.curve(curve)) - self._variance(dates.times) / 2
        if self.spikes:
            intensity, size, decay = (self.spikes[name] for name in ("intensity", "mean_size", "decay"))
            self.shifts -= intensity / decay * np.log((1 - size * np.exp(-decay * dates.times)) / (1 - size))

    def _variance(self, years):
        return self.volatility**2 * (-np.expm1(-2 * self.speed * years) / (2 * self.speed) if self.speed else years)

    def prices(self, date):
        levels = self.shifts[date] + self.y[:, None] + self.x
        return levels if self.normal else np.exp(levels)

    def share_below(self, date, barrier):
        """Of each point's cell, so that a barrier between two points costs no order of accuracy."""
        if barrier is None:
            return 1.0
        room = barrier - self.prices(date) if self.normal else np.log(barrier / self.prices(date))
        return np.clip(room / (self.x[1] - self.x[0]) + 0.5, 0, 1) if self.steps[date] else room > 0

    def expect(self, date, values):
        """The mean of the values on `date`, from each point on the date before."""
        step = self.steps[date]
        if step == 0:
            return values
        if step not in self._known:
            self._known[step] = self._diffusion(step), self._jumps(step) if self.spikes else np.ones((1, 1))
        diffusion, jumps = self._known[step]
        return jumps @ (values.reshape(-1, len(self.x)) @ diffusion).reshape(values.shape)

    def _diffusion(self, step):
        """[to, from]: the trapezoid rule on the normal density."""
        squares = (self.x[:, None] - self.x * np.exp(-self.speed * step)) ** 2 / self._variance(step)
        density = np.exp(-np.minimum(squares, 400) / 2)
        return density / density.sum(axis=0)

    def _jumps(self, step):
        """[from, to]: a step adds a compound Poisson sum. A value over exp(y) is bounded, and is read off a spline."""
        intensity, size, decay = (self.spikes[name] for name in ("intensity", "mean_size", "decay"))
        sums, spacing = np.linspace(0, self.y[-1], round(JUMP_POINTS * self._fineness), retstep=True)
        nodes, weights = np.polynomial.legendre.leggauss(64)
        means = size * np.exp(-decay * step * (nodes[:, None] + 1) / 2)  # of one jump, by its age at the step's end
        # Each size is shared between its two neighbouring points, and its chance is multiplied by exp(size).
        kept = -np.expm1(-spacing / means) * means / spacing
        beyond = kept * -np.expm1(-spacing / means) * np.exp(sums[1:] - sums[:-1] / means)
        one = weights / 2 @ np.hstack([1 - kept, beyond])
        tilted = np.fft.irfft(np.exp(intensity * step * (np.fft.rfft(one, 2 * len(one)) - 1)))[: len(one)]
        spline = CubicSpline(self.y, np.diag(np.exp(-self.y)))
        starts = self.y * np.exp(-decay * step)
        return np.array([np.exp(y) * tilted @ spline(np.minimum(y + sums, self.y[-1])) for y in starts])
