"""The requests' models that are factor models."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, Self

import numpy as np

from hrr_wire import ForwardFactors, MeanReverting, ThreeFactorSeasonal, limits
from hrr_wire.errors import as_percentage, figure, invalid
from solver.arrays import Floats, Ints
from solver.market.timeline import DAYS_PER_YEAR
from solver.models.base import Model, Setting, VolatilityGroup
from solver.models.correlation import correlation_matrix
from solver.models.factors import Dynamics, FactorModel

CURVE = "/market/forward_curve"


class _Specified(FactorModel):
    """A model that can be built again from its spec. Unless it says otherwise, its volatilities are fields of that."""

    def __init__(self, spec: Any, setting: Setting, factors: Dynamics, curves: Sequence[object] = ()) -> None:
        super().__init__(setting.timeline, factors)
        self._spec = spec
        self._setting = setting
        if not any(isinstance(curve, Sequence) for curve in (*curves, setting.timeline.market.forward_curve)):
            self.on = lambda timeline: self._built(spec, setting._replace(timeline=timeline))

    def _built(self, spec: Any, setting: Setting) -> FactorModel:
        build: Callable[..., FactorModel] = type(self)
        return build(spec, setting)

    def volatilities(self) -> list[VolatilityGroup]:
        def raised(field: str, step: float) -> Model:
            return self._built(self._spec.model_copy(update={field: getattr(self._spec, field) + step}), self._setting)

        fields = [name for name in type(self._spec).model_fields if name.endswith("volatility")]
        return [
            VolatilityGroup([field], np.array([getattr(self._spec, field)]), partial(raised, field)) for field in fields
        ]


class ThreeFactorModel(_Specified):
    def __init__(self, spec: ThreeFactorSeasonal, setting: Setting) -> None:
        timeline = setting.timeline
        timeline.calendar(spec.type)
        today = timeline.market.valuation_date or date.min
        days = (today - date(today.year, 2, 1)).days + timeline.times * DAYS_PER_YEAR
        seasonal = spec.seasonal_volatility / 2 * np.cos(2 * np.pi * days / 365.25)
        loadings = [np.full_like(days, spec.spot_volatility), np.full_like(days, spec.long_term_volatility), seasonal]
        factors = Dynamics(np.array([spec.spot_speed, 0, 0], dtype=float), np.column_stack(loadings), np.eye(3))
        super().__init__(spec, setting, factors)
        self.expect(_forward_curve(self, f"{spec.type} moves it"))


class MeanRevertingModel(_Specified):
    def __init__(self, spec: MeanReverting, setting: Setting) -> None:
        if spec.distribution == "lognormal":
            _check_fractions(spec)
        loadings = np.full((len(setting.timeline), 1), float(spec.volatility))
        factors = Dynamics(
            np.array([float(spec.speed)]), loadings, np.eye(1), spec.spikes, spec.distribution == "lognormal"
        )
        super().__init__(spec, setting, factors)
        self.variables = np.array([0, 2] if self.spikes else [0])
        self.expect(self._expected_prices(spec))

    def _expected_prices(self, spec: MeanReverting) -> Floats:
        return _forward_curve(self, "the model has no spot and level")


class SpotModel(MeanRevertingModel):
    """It reverts from a spot to a level, and has no forward curve."""

    def _expected_prices(self, spec: MeanReverting) -> Floats:
        if not self.positive:
            raise invalid(
                "/model/distribution", 'a "normal" price moves around a forward_curve; give one, and no spot or level'
            )
        if spec.spot is None or spec.level is None:
            missing = "spot" if spec.spot is None else "level"
            detail = f"{missing} is missing; give spot and level, or neither and a forward_curve"
            raise invalid(f"/model/{missing}", detail)
        if field := self.timeline.market.curve_field:
            raise invalid(f"/market/{field}", f"give either {field} or the model's spot and level, not both")
        self.spots = np.array([float(spec.spot)])
        self._powers = np.exp(-spec.speed * self.timeline.times)
        return np.asarray(spec.level * np.exp(np.log(spec.spot / spec.level) * self._powers - self.offsets))

    def with_spots(self, spots: Ints, factor: float) -> Self:
        """Each date's price is proportional to a power of the spot."""
        return self.expecting(self.expected * factor**self._powers)


def mean_reverting(spec: MeanReverting, setting: Setting) -> Model:
    return (MeanRevertingModel if spec.spot is None and spec.level is None else SpotModel)(spec, setting)


class ForwardFactorsModel(_Specified):
    def __init__(self, spec: ForwardFactors, setting: Setting) -> None:
        timeline = setting.timeline
        speeds = np.array([factor.speed for factor in spec.factors], dtype=float)
        loadings = [
            timeline.curve(factor.volatility, f"/model/factors/{index}/volatility")
            for index, factor in enumerate(spec.factors)
        ]
        correlation = correlation_matrix(spec.correlation, len(speeds), "factors")
        factors = Dynamics(speeds, np.column_stack(loadings), correlation, None, spec.distribution == "lognormal")
        super().__init__(spec, setting, factors, [factor.volatility for factor in spec.factors])
        self.expect(_forward_curve(self, f"{spec.type} moves it"))

    def volatilities(self) -> list[VolatilityGroup]:
        def raised(index: int, step: float) -> Model:
            factors = list(self._spec.factors)
            factors[index] = factors[index].model_copy(update={"volatility": shifted(factors[index].volatility, step)})
            return ForwardFactorsModel(self._spec.model_copy(update={"factors": tuple(factors)}), self._setting)

        return [
            VolatilityGroup([str(index)], sizes, partial(raised, index)) for index, sizes in enumerate(self.loadings.T)
        ]


def shifted(curve: Any, shift: float) -> Any:
    """A request's curve, in any of its forms, with every value higher."""
    if isinstance(curve, Mapping):
        return {period: value + shift for period, value in curve.items()}
    return tuple(value + shift for value in curve) if isinstance(curve, Sequence) else curve + shift


def _check_fractions(spec: MeanReverting) -> None:
    advice = 'or if it is in units of price, set distribution to "normal"'
    if spec.volatility > limits.MAX_VOLATILITY:
        detail = f"volatility must be at most {limits.MAX_VOLATILITY:g}, but it is {figure(spec.volatility)}"
        raise invalid("/model/volatility", f"{detail}; {as_percentage(spec.volatility)}, {advice}")
    if spec.spikes and (size := spec.spikes.mean_size) >= 1:
        detail = f"mean_size must be less than 1, or the expected price is infinite, but it is {figure(size)}"
        raise invalid("/model/spikes/mean_size", f"{detail}; {as_percentage(size)}, {advice}")


def _forward_curve(model: FactorModel, cause: str) -> Floats:
    timeline = model.timeline
    market = model.timeline.market
    if market.quotes is not None:
        prices, subject = timeline.quoted_prices(), "quotes give"
    elif market.forward_curve is not None:
        prices, subject = timeline.curve(market.forward_curve, CURVE), "forward_curve is"
    else:
        raise invalid(CURVE, f"forward_curve is required, or quotes in its place, because {cause}")
    for index in np.flatnonzero(prices < 1e-12).tolist() if model.positive else ():
        raise invalid(
            f"/market/{market.curve_field}",
            f"{subject} {figure(prices[index])} on {timeline.name(index)}, but a lognormal model needs positive "
            'prices; mean_reverting and forward_factors take any with "distribution": "normal", and so do scenarios',
        )
    return prices
