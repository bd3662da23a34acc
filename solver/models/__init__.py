"""Each model as a Markov step from a state and random numbers."""

from collections.abc import Callable
from typing import Any

from hrr_wire import ForwardFactors, Gbm, MeanReverting, OilGasJump, Scenarios, ThreeFactorSeasonal, models
from solver.models.base import Model, Setting
from solver.models.curve_models import ForwardFactorsModel, ThreeFactorModel, mean_reverting
from solver.models.gbm import GbmModel
from solver.models.oil_gas import OilGasModel
from solver.models.scenarios import ScenarioModel

MODELS: dict[type, Callable[[Any, Setting], Model]] = {
    Gbm: GbmModel,
    OilGasJump: OilGasModel,
    Scenarios: ScenarioModel,
    MeanReverting: mean_reverting,
    ForwardFactors: ForwardFactorsModel,
    ThreeFactorSeasonal: ThreeFactorModel,
}


def build_model(spec: models.Model, setting: Setting) -> Model:
    """Raises `InvalidRequest` if the model does not fit the schedule, the market or the contract."""
    return MODELS[type(spec)](spec, setting)
