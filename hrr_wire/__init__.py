"""The wire format as frozen pydantic models: the one definition for the client, the service and OpenAPI.

The names load on first use, so that `hrr_wire.moved` can be had without pydantic.
"""

from typing import TYPE_CHECKING

from hrr_wire.moved import keep_old_names, on_first_use

keep_old_names({"hrr_wire.netting": ["hrr_desk.books.netting", "hrr_wire.holding"]})

__all__ = [
    "Bermudan",
    "CurveShape",
    "DatesSchedule",
    "Estimate",
    "EvenSchedule",
    "Factor",
    "Fault",
    "Forward",
    "ForwardFactors",
    "Gbm",
    "Index",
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
    "SoldAtPrice",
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

if TYPE_CHECKING:
    from hrr_wire.contracts import (
        Bermudan,
        Forward,
        Index,
        MaxCall,
        PeriodLimit,
        Ratchet,
        RatchetRow,
        Settlement,
        SoldAtPrice,
        SoldAtSpot,
        Storage,
        Swing,
        Target,
        Worthless,
    )
    from hrr_wire.errors import Fault, InvalidRequest, SolverError
    from hrr_wire.method import Method, PolynomialBasis
    from hrr_wire.models import (
        CurveShape,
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
    from hrr_wire.outputs import Estimate
    from hrr_wire.request import PriceRequest, parse_request
    from hrr_wire.result import Progress, Result, Round
    from hrr_wire.schedule import DatesSchedule, EvenSchedule, RangeSchedule, TimesSchedule
else:
    _HOMES = ["errors", "schedule", "contracts", "models", "method", "outputs", "request", "result"]
    __getattr__ = on_first_use(__name__, __all__, [f"hrr_wire.{home}" for home in _HOMES])

    def __dir__():
        return __all__
