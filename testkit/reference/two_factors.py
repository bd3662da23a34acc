"""A price on two correlated factors, each reverting at its own speed, on a grid. The dates are evenly spaced."""

import numpy as np

DEVIATIONS, HALF_POINTS = 6, 200  # the half width of each axis, and its points at fineness 1


class TwoFactorMarket:
    """Arrays of values have the axes [level, x, z].

    x is the first factor. z is the second less `share` times x, so that a step's shocks to x and z are independent.
    """

    def __init__(self, request, dates, fineness):
        self._read(dates, request["market"]["forward_curve"], **request["model"])
        step = dates.times[0]
        if not np.allclose(np.diff(dates.times), step):
            raise ValueError("the dates must be evenly spaced from today")
        shocks, half = self._covariance(step), round(HALF_POINTS * fineness)
        self.share = shocks[0, 1] / shocks[0, 0]
        turn = np.array([[1, 0], [-self.share, 1]])
        widest, narrowest = (np.diag(turn @ each @ turn.T) for each in (self._covariance(dates.times[-1]), shocks))
        self.x, self.z = (np.linspace(-1, 1, 2 * half + 1) * DEVIATIONS * np.sqrt(each) for each in widest)
        kept = np.exp(-self.speeds * step)
        drifted = kept[1] * self.z + self.share * (kept[1] - kept[0]) * self.x[:, None]
        self._along_x = _chances(kept[0] * self.x, self.x, narrowest[0])  # [from x, to x]
        self._along_z = _chances(drifted, self.z, narrowest[1])  # [from x, from z, to z]
        self.today = half, half

    def _read(self, dates, curve, type, factors, correlation=0):
        self.speeds, volatilities = np.array([(each["speed"], each["volatility"]) for each in factors]).T
        self._rates = np.outer(volatilities, volatilities) * np.where(np.eye(2), 1, correlation)
        self.shifts = np.log(dates.curve(curve)) - [self._covariance(years).sum() / 2 for years in dates.times]

    def _covariance(self, years):
        both = self.speeds[:, None] + self.speeds
        return self._rates * -np.expm1(-both * years) / both

    def prices(self, date):
        return np.exp(self.shifts[date] + (1 + self.share) * self.x[:, None] + self.z)

    def expect(self, date, values):
        """The mean of the values on `date`, from each point on the date before."""
        return (self._along_z @ (self._along_x @ values).transpose(1, 2, 0)).transpose(2, 0, 1)


def _chances(means, points, variance):
    """The trapezoid rule on the normal density."""
    density = np.exp(-np.minimum((points - means[..., None]) ** 2 / variance, 400) / 2)
    return density / density.sum(axis=-1, keepdims=True)
