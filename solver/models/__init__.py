"""Each model as a Markov step from a state and random numbers."""

from hrr_wire import Gbm, Method, OilGasJump, Scenarios, models
from solver.contracts.rules import Underlying
from solver.models.base import Model
from solver.models.curve_models import factor_model
from solver.models.gbm import GbmModel
from solver.models.oil_gas import OilGasModel
from solver.models.scenarios import ScenarioModel
from solver.timeline import Timeline


def build_model(spec: models.Model, timeline: Timeline, on: Underlying, method: Method) -> Model:
    """Raises `InvalidRequest` if the model does not fit the schedule, the market or the contract."""
    if isinstance(spec, Gbm):
        return GbmModel(spec, timeline, on)
    if isinstance(spec, OilGasJump):
        return OilGasModel(spec, timeline, on)
    if isinstance(spec, Scenarios):
        return ScenarioModel(spec, timeline, method)
    return factor_model(spec, timeline)
