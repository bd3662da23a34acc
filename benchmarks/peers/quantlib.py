"""QuantLib's engines, set up from our requests."""

import math

import numpy as np
import QuantLib as ql

from benchmarks.cases import Request

TODAY = ql.Date(1, 1, 2027)


def _flat(rate: float, days: ql.DayCounter) -> ql.YieldTermStructure:
    ql.Settings.instance().evaluationDate = TODAY
    return ql.FlatForward(TODAY, rate, days)


def _max_call(request: Request) -> tuple[ql.BasketOption, list[ql.BlackScholesMertonProcess]]:
    contract, model, days = request["contract"], request["model"], ql.Actual360()  # so that dates fall on whole days
    steps = contract["schedule"]["steps"]
    dates = [TODAY + round(360 * contract["schedule"]["maturity"] * step / steps) for step in range(1, steps + 1)]
    asset = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(model["spot"])),
        ql.YieldTermStructureHandle(_flat(model["dividend"], days)),
        ql.YieldTermStructureHandle(_flat(request["market"]["rate"], days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), model["volatility"], days)),
    )
    payoff = ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, contract["strike"]))
    return ql.BasketOption(payoff, ql.BermudanExercise(dates)), [asset] * model["assets"]


def basket_by_simulation(request: Request, seed: int, order: int, training: int, pricing: int) -> float:
    option, assets = _max_call(request)
    engine = ql.MCAmericanBasketEngine(
        ql.StochasticProcessArray(assets, np.eye(len(assets)).tolist()),
        "lowdiscrepancy",  # nearer than antithetic pseudorandom paths, and faster
        timeSteps=request["contract"]["schedule"]["steps"],
        requiredSamples=pricing,
        seed=seed + 1,  # 0 would take the clock
        nCalibrationSamples=training,
        polynomOrder=order,
    )
    option.setPricingEngine(engine)
    return float(option.NPV())


def basket_by_differences(request: Request, seed: int, prices: int, times: int) -> float:
    option, assets = _max_call(request)
    option.setPricingEngine(ql.Fd2dBlackScholesVanillaEngine(*assets, 0.0, prices, prices, times))
    return float(option.NPV())


def swing_by_differences(request: Request, seed: int, times: int, prices: int, spikes: int) -> float:
    """For a daily swing of unit volume that starts tomorrow."""
    contract, model, jumps = request["contract"], request["model"], request["model"]["spikes"]
    rate, level = _flat(request["market"]["rate"], ql.Actual365Fixed()), math.log(model["level"])
    days = range(1, contract["schedule"]["steps"] + 1)
    diffusion = ql.ExtendedOrnsteinUhlenbeckProcess(
        model["speed"], model["volatility"], math.log(model["spot"]), lambda _: level
    )
    process = ql.ExtOUWithJumpsProcess(diffusion, 0.0, jumps["decay"], jumps["intensity"], 1 / jumps["mean_size"])
    option = ql.VanillaSwingOption(
        ql.VanillaForwardPayoff(ql.Option.Call, contract["strike"]),
        ql.SwingExercise([TODAY + day for day in days]),
        0,
        contract["max_total"],
    )
    shape = [(day / 365, 0.0) for day in range(len(days) + 2)]  # without one, the engine crashes the interpreter
    option.setPricingEngine(ql.FdSimpleExtOUJumpSwingEngine(process, rate, times, prices, spikes, shape))
    return float(option.NPV())


def storage_by_differences(request: Request, seed: int, prices: int) -> float:
    """Python does not reach `FdSimpleExtOUStorageEngine`, but it reaches its mesh, operator and step condition."""
    contract, model = request["contract"], request["model"]
    maturity, steps, rate = contract["schedule"]["maturity"], contract["schedule"]["steps"], contract["max_injection"]
    start, levels = math.log(model["spot"]), round(contract["capacity"] / rate) + 1
    process = ql.OrnsteinUhlenbeckProcess(model["speed"], model["volatility"], start, math.log(model["level"]))
    logs = ql.FdmSimpleProcess1dMesher(prices, process, maturity)
    inventories = ql.Uniform1dMesher(0, contract["capacity"], levels)
    mesh, times = ql.FdmMesherComposite(logs, inventories), [maturity * (step + 1) / steps for step in range(steps)]
    price = ql.FdmLogInnerValue(ql.PlainVanillaPayoff(ql.Option.Call, 0), mesh, 0)
    solver = ql.FdmBackwardSolver(
        ql.FdmOrnsteinUhlenbeckOp(mesh, process, _flat(request["market"]["rate"], ql.Actual365Fixed()), 0),
        ql.FdmBoundaryConditionSet(),
        ql.FdmStepConditionComposite(times, [ql.FdmSimpleStorageCondition(times, mesh, price, rate)]),
        ql.FdmSchemeDesc.Douglas(),
    )
    values = ql.Array(np.outer(inventories.locations(), np.exp(logs.locations())).ravel().tolist())
    solver.rollback(values, maturity, 0.0, steps, 0)
    empty = [values[index] for index in range(prices)]
    return float(ql.CubicNaturalSpline(list(logs.locations()), empty)(start))
