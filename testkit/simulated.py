"""Market data drawn from a request's model, as docs/models.md defines it. Shares no code with the solver."""

from datetime import date

import numpy as np

START = np.datetime64("2015-01-05")  # a Monday


def trading_days(years, weekends=False):
    days = np.arange(START, START + round(365 * years))
    return days if weekends else days[np.is_busday(days)]


def seasons(days, height=0.15):
    return height * np.cos(2 * np.pi * (days - np.datetime64("2015-01-15")).astype(int) / 365.25)


def as_history(days, prices):
    return {str(day): float(price) for day, price in zip(days, prices, strict=True)}


def covariance(speeds, correlation, years):
    """Of factors dY = -speed Y dt + dW, from a known start."""
    both = np.add.outer(speeds, speeds) + 1e-12
    return correlation * -np.expm1(-both * years) / both


def factor_paths(rng, speeds, correlation, count):
    """[calendar day, factor], from 0."""
    shocks = rng.multivariate_normal(np.zeros(len(speeds)), covariance(speeds, correlation, 1 / 365), count)
    paths, pull = np.zeros_like(shocks), np.exp(-np.asarray(speeds) / 365)
    for day in range(1, count):
        paths[day] = pull * paths[day - 1] + shocks[day]
    return paths


def spot_history(seed, model, days, mean=0.0):
    """`mean` is added to the log price or, under a normal model, to the price."""
    rng, elapsed = np.random.default_rng(seed), (days - days[0]).astype(int) + 365  # after a year's run-up
    values = model["volatility"] * factor_paths(rng, [model["speed"]], np.eye(1), elapsed[-1] + 1)[elapsed, 0] + mean
    if spikes := model.get("spikes"):
        for time in rng.uniform(0, elapsed[-1], rng.poisson(spikes["intensity"] * elapsed[-1] / 365)):
            after = elapsed > time
            size = rng.exponential(spikes["mean_size"])
            values[after] += size * np.exp(-spikes["decay"] * (elapsed[after] - time) / 365)
    return as_history(days, 30 + values if model.get("distribution") == "normal" else 30 * np.exp(values))


def asset_histories(seed, model, days):
    volatilities, elapsed = np.array(model["volatility"]), (days - days[0]).astype(int)
    correlation = correlation_of(model, len(volatilities))
    walks = factor_paths(np.random.default_rng(seed), 0 * volatilities, correlation, elapsed[-1] + 1)[elapsed]
    return [as_history(days, prices) for prices in (100 * np.exp(volatilities * walks + elapsed[:, None] / 7300)).T]


def correlation_of(model, size):
    given = np.array(model.get("correlation", 0.0))
    return given if given.ndim else given + (1 - given) * np.eye(size)


def factors_of(model, deliveries):
    """The speeds, the volatilities as [delivery day, factor], and the correlation."""
    if model["type"] == "three_factor_seasonal":
        winter = np.cos(2 * np.pi * (deliveries - np.datetime64("2015-02-01")).astype(int) / 365.25) / 2
        sizes = model["spot_volatility"], model["long_term_volatility"], model["seasonal_volatility"] * winter
        return np.array([model["spot_speed"], 0, 0]), np.column_stack(np.broadcast_arrays(*sizes)), np.eye(3)
    speeds, volatilities = np.array([(each["speed"], each["volatility"]) for each in model.get("factors", [model])]).T
    return speeds, np.tile(volatilities, (len(deliveries), 1)), correlation_of(model, len(speeds))


def curves_and_spot(seed, model, days, months=12, noise=0.0, season=0.15):
    """Each day's next `months` forwards, which are means over their days, and its spot. `noise` is a share of each."""
    rng, is_normal = np.random.default_rng(seed), model.get("distribution") == "normal"
    every_month = np.arange(days[0].astype("M8[M]"), days[-1].astype("M8[M]") + months + 2)
    starts, deliveries = every_month.astype("M8[D]"), np.arange(days[0], every_month[-1].astype("M8[D]"))
    speeds, volatilities, correlation = factors_of(model, deliveries)
    paths = factor_paths(rng, speeds, correlation, (days[-1] - days[0]).astype(int) + 1)
    first_curve, curves, spot = 30 * np.exp(seasons(deliveries, season)), {}, {}
    for day in days:
        now, month = (day - days[0]).astype(int), np.searchsorted(starts, day, "right")
        edges = (starts[month : month + months + 1] - day).astype(int)
        ahead = np.arange(edges[-1])
        loadings = volatilities[now + ahead] * np.exp(-np.outer(ahead / 365, speeds))
        moves, variances = loadings @ paths[now], (loadings @ covariance(speeds, correlation, now / 365) * loadings)
        before = first_curve[now + ahead]
        prices = before + moves if is_normal else before * np.exp(moves - variances.sum(axis=1) / 2)
        means = np.add.reduceat(prices, edges[:-1]) / np.diff(edges) * (1 + noise * rng.standard_normal(months))
        curves[str(day)], spot[str(day)] = as_history(every_month[month : month + months], means), float(prices[0])
    return curves, spot


def implied_volatility(model, today, expiry, month):
    """Black's, of the lognormal price that has the mean and the variance of the month's forward at expiry."""
    deliveries = np.arange(np.datetime64(month), np.datetime64(month) + 1, dtype="M8[D]")
    speeds, volatilities, correlation = factors_of(model, deliveries)
    loadings = volatilities * np.exp(-np.outer((deliveries - np.datetime64(expiry)).astype(int) / 365, speeds))
    years = (date.fromisoformat(expiry) - date.fromisoformat(today)).days / 365
    second_moment = np.exp(loadings @ covariance(speeds, correlation, years) @ loadings.T).mean()
    return float(np.sqrt(np.log(second_moment) / years))


def option_quotes(model, today="2027-03-15", count=12):
    months = np.datetime64(today, "M") + 2 + np.arange(count)
    pairs = [(str(month.astype("M8[D]") - 5), str(month)) for month in months]
    quotes = [{"expiry": e, "delivery": m, "volatility": implied_volatility(model, today, e, m)} for e, m in pairs]
    return {"valuation_date": today, "implied_volatilities": quotes}


def figures(shaped, name=""):
    """The numbers of a model or of its standard errors, by names such as `factors/1/speed`."""
    if isinstance(shaped, dict | list):
        items = shaped.items() if isinstance(shaped, dict) else enumerate(shaped)
        return {key: value for step, item in items for key, value in figures(item, f"{name}/{step}").items()}
    return {} if isinstance(shaped, str) else {name[1:]: shaped}


ONE_FACTOR = {"type": "mean_reverting", "speed": 8, "volatility": 0.7}
SPIKY = ONE_FACTOR | {"spikes": {"intensity": 6, "mean_size": 0.4, "decay": 150}}
NORMAL = {"type": "mean_reverting", "speed": 30, "volatility": 150, "distribution": "normal"}
NORMAL_SPIKY = NORMAL | {"speed": 12, "volatility": 80, "spikes": {"intensity": 8, "mean_size": 50, "decay": 150}}
TWO_FACTORS = {
    "type": "forward_factors",
    "factors": [{"speed": 0.2, "volatility": 0.25}, {"speed": 4, "volatility": 0.7}],
    "correlation": 0.3,
}
NORMAL_FACTORS = TWO_FACTORS | {
    "factors": [{"speed": 0.2, "volatility": 10}, {"speed": 4, "volatility": 40}],
    "distribution": "normal",
}
SEASONAL = {
    "type": "three_factor_seasonal",
    "spot_speed": 12,
    "spot_volatility": 0.9,
    "long_term_volatility": 0.25,
    "seasonal_volatility": 0.18,
}
ASSETS = {"type": "gbm", "volatility": [0.2, 0.35], "correlation": 0.5}


def request_for(model, **data):
    """The calibration that should find `model` in the data."""
    factors = {"factors": len(model["factors"])} if "factors" in model else {}
    settings = {"spikes": "spikes" in model, "distribution": model.get("distribution", "lognormal")}
    return {"model": model["type"], **factors, **settings, **data}
