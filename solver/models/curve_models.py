"""The requests' models that are factor models."""

from datetime import date

import numpy as np

from hrr_wire import ForwardFactors, MeanReverting, ThreeFactorSeasonal
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.models.correlation import correlation_matrix
from solver.models.factors import FactorModel
from solver.timeline import DAYS_PER_YEAR, Timeline

CURVE = "/market/forward_curve"


def factor_model(spec: MeanReverting | ForwardFactors | ThreeFactorSeasonal, timeline: Timeline) -> FactorModel:
    if isinstance(spec, MeanReverting):
        return _mean_reverting(spec, timeline)
    if isinstance(spec, ForwardFactors):
        speeds = [factor.speed for factor in spec.factors]
        loadings = [
            timeline.curve(factor.volatility, f"/model/factors/{index}/volatility")
            for index, factor in enumerate(spec.factors)
        ]
        correlation = correlation_matrix(spec.correlation, len(speeds), "factors")
    else:
        timeline.calendar(spec.type)
        today = timeline.market.valuation_date or date.min
        days = (today - date(today.year, 2, 1)).days + timeline.times * DAYS_PER_YEAR
        seasonal = spec.seasonal_volatility / 2 * np.cos(2 * np.pi * days / 365.25)
        speeds, correlation = [spec.spot_speed, 0, 0], np.eye(3)
        loadings = [np.full_like(days, spec.spot_volatility), np.full_like(days, spec.long_term_volatility), seasonal]
    model = FactorModel(timeline, np.array(speeds, dtype=float), np.column_stack(loadings), correlation)
    model.expect(_forward_curve(timeline, f"{spec.type} moves it"))
    return model


def _mean_reverting(spec: MeanReverting, timeline: Timeline) -> FactorModel:
    loadings = np.full((len(timeline), 1), float(spec.volatility))
    model = FactorModel(timeline, np.array([float(spec.speed)]), loadings, np.eye(1), spec.spikes)
    model.variables = np.array([0, 2] if model.spikes else [0])
    if spec.spot is None and spec.level is None:
        model.expect(_forward_curve(timeline, "the model has no spot and level"))
    elif spec.spot is None or spec.level is None:
        missing = "spot" if spec.spot is None else "level"
        raise invalid(f"/model/{missing}", f"{missing} is missing; give spot and level, or neither and a forward_curve")
    elif field := timeline.market.curve_field:
        raise invalid(f"/market/{field}", f"give either {field} or the model's spot and level, not both")
    else:
        pulled = np.log(spec.spot / spec.level) * np.exp(-spec.speed * timeline.times)
        model.expect(spec.level * np.exp(pulled + model.log_means))
    return model


def _forward_curve(timeline: Timeline, cause: str) -> Floats:
    market = timeline.market
    if market.quotes is not None:
        prices, subject = timeline.quoted_prices(), "quotes give"
    elif market.forward_curve is not None:
        prices, subject = timeline.curve(market.forward_curve, CURVE), "forward_curve is"
    else:
        raise invalid(CURVE, f"forward_curve is required, or quotes in its place, because {cause}")
    for index in np.flatnonzero(prices < 1e-12).tolist():
        raise invalid(
            f"/market/{market.curve_field}",
            f"{subject} {figure(prices[index])} on {timeline.name(index)}, but a lognormal model needs positive "
            "prices; the scenarios model accepts zero and negative ones",
        )
    return prices
