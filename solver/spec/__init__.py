"""The request and the result as frozen pydantic models: the one definition, also behind OpenAPI."""

from solver.spec.contracts import (
    Bermudan,
    MaxCall,
    PeriodLimit,
    Ratchet,
    RatchetRow,
    Settlement,
    SoldAtSpot,
    Storage,
    Swing,
    Target,
    Worthless,
)
from solver.spec.errors import Fault, InvalidRequest, SolverError
from solver.spec.method import Method, PolynomialBasis
from solver.spec.models import (
    Factor,
    ForwardFactors,
    Gbm,
    Market,
    MeanReverting,
    OilGasJump,
    Scenarios,
    Spikes,
    ThreeFactorSeasonal,
)
from solver.spec.outputs import Estimate
from solver.spec.request import PriceRequest, parse_request
from solver.spec.result import Progress, Result, Round
from solver.spec.schedule import DatesSchedule, EvenSchedule, RangeSchedule, TimesSchedule

__all__ = [
    "Bermudan",
    "DatesSchedule",
    "Estimate",
    "EvenSchedule",
    "Factor",
    "Fault",
    "ForwardFactors",
    "Gbm",
    "InvalidRequest",
    "Market",
    "MaxCall",
    "MeanReverting",
    "Method",
    "OilGasJump",
    "PeriodLimit",
    "PolynomialBasis",
    "PriceRequest",
    "Progress",
    "RangeSchedule",
    "Ratchet",
    "RatchetRow",
    "Result",
    "Round",
    "Scenarios",
    "Settlement",
    "SoldAtSpot",
    "SolverError",
    "Spikes",
    "Storage",
    "Swing",
    "Target",
    "ThreeFactorSeasonal",
    "TimesSchedule",
    "Worthless",
    "parse_request",
]
