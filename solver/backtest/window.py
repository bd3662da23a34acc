"""One window, from its first day's price to what it earned."""

import math
from collections.abc import Callable
from typing import Any

import solver
from hrr_wire import Index, Market, MeanReverting, Result, Scenarios
from hrr_wire.backtest import HedgeTrade, TradedRow, Window
from solver.arrays import Floats
from solver.backtest.deal import WindowDeal, last_delivery, window_deal
from solver.backtest.fitting import fitted
from solver.backtest.hedging import Hedger
from solver.backtest.study import Study
from solver.backtest.trading import trade
from solver.control.trainer import Fitter
from solver.nomination.choice import engine_for
from solver.problem import build_problem
from solver.rolling import ledger_of
from solver.threads import Pool, thread_pool

CERTAIN = MeanReverting(speed=0, volatility=0, distribution="normal")  # It takes any prices.


def run_window(study: Study, months: int, threads: int | None, report: Callable[[float], None]) -> Window:
    """Raises `InvalidRequest` if the histories cannot serve this window."""
    deal = window_deal(study, months, fitted)
    how_hedged = study.spec.hedge
    priced = _first_price(deal, how_hedged != "none", threads)
    assert priced.intrinsic is not None
    prices = deal.timeline.means(deal.spots)
    index = deal.index.final() if deal.index else None
    trading_share = 1.0 if how_hedged in ("none", "static") else 0.5
    with thread_pool(threads) as pool:
        traded = trade(deal, study.refit, pool, lambda done: report(trading_share * done))
        hedger = Hedger(deal)
        hedger.offset(deal.first_day, deal.problem, {delta.key: delta.value for delta in priced.deltas or ()})
        hedger.renew(how_hedged, traded.volumes, pool, lambda done: report(trading_share * (1 + done)))
        best = _best_plan(deal, prices, index, pool)
    rows = _rows(deal, traded.volumes, prices, index)
    physical = math.fsum(row.cash for row in rows)
    hedge, costs = _settled(hedger.trades, study.spec.bid_ask)
    realised = physical + hedge - costs
    return Window(
        valuation_date=deal.first_day,
        last_date=last_delivery(deal.timeline),
        model=_model_as_data(deal),
        price=priced.price,
        intrinsic=priced.intrinsic.value,
        physical=physical,
        hedge=hedge,
        costs=costs,
        realised=realised,
        surplus=realised - priced.price,
        foresight=max(best, physical),  # What was traded is a plan too, and a grid of levels may miss a little.
        rows=rows,
        hedge_trades=hedger.trades,
        warnings=[*deal.warnings, *priced.warnings, *traded.warnings, *(deal.index.warnings() if deal.index else ())],
    )


def _first_price(deal: WindowDeal, with_deltas: bool, threads: int | None) -> Result:
    outputs = ("intrinsic", "deltas") if with_deltas else ("intrinsic",)
    with deal.faults_on(deal.first_day):
        return solver.price(deal.request.model_copy(update={"outputs": outputs}), threads=threads)


def _rows(deal: WindowDeal, volumes: list[float], prices: Floats, index: Index | None) -> list[TradedRow]:
    """The levels and the cash follow from the contract's terms, and owe nothing to the policy's own reckoning."""
    timeline = deal.timeline
    ledger = ledger_of(deal.request, volumes)
    cash = ledger.cash(prices, index.fixings if index else {})
    levels = ledger.levels
    return [
        TradedRow(
            date=day,
            start=timeline.name(date) if timeline.parts else None,
            price=prices[date],
            volume=volumes[date],
            level=levels[date],
            cash=cash[date],
        )
        for date, day in enumerate(deal.days)
    ]


def _settled(trades: list[HedgeTrade], bid_ask: float) -> tuple[float, float]:
    """Gives what the trades came to at their middle prices, and what they cost."""
    gains = math.fsum(each.volume * (each.settlement - each.price) for each in trades)
    return gains, bid_ask / 2 * math.fsum(abs(each.volume) for each in trades)


def _best_plan(deal: WindowDeal, prices: Floats, index: Index | None, pool: Pool) -> float:
    """Gives the intrinsic value on the prices and the indexes that came."""
    request = deal.request
    market = Market(valuation_date=deal.first_day, rate=request.market.rate, forward_curve=tuple(prices.tolist()))
    contract = request.contract.model_copy(update={"index": index}) if index else request.contract
    known = request.model_copy(update={"contract": contract, "market": market, "model": CERTAIN})
    problem = build_problem(known)
    trainer: Fitter = engine_for(problem).trainer(problem, pool)
    return trainer.intrinsic.plan.value


def _model_as_data(deal: WindowDeal) -> dict[str, Any]:
    model = deal.request.model
    if isinstance(model, Scenarios):  # Its paths are the request's own, and can be very many.
        return {"type": model.type}
    return {"type": model.type} | model.model_dump(mode="json", exclude_defaults=True)
