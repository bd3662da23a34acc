"""Adds a book's deals up, without mixing currencies, units or markets."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from hrr_wire.books import BookSummary, NetDelta, Nomination, Total
from hrr_wire.deal import common_day
from hrr_wire.holding import Holding, Rows
from hrr_wire.outputs import PEAK, Band, Decision
from hrr_wire.position import volume_at

_Market = tuple[str | None, str | None, str | None]  # a name, a currency and a unit


def summarise_book(deals: Iterable[tuple[str, Holding | None]]) -> BookSummary:
    """Each deal is an id or a name, and its holding, or None if it has no price."""
    book = Netting()
    for id, holding in deals:
        book.add(id, holding)
    return book.summary()


class Netting:
    """Takes the deals one at a time, so that a server can do other work in between."""

    def __init__(self) -> None:
        self._missing: list[str] = []
        self._without_deltas: list[str] = []
        self._holdings: list[Holding] = []
        self._nominations: list[Nomination] = []
        self._with_quote_deltas = 0
        self._deltas = _NetDeltas()
        self._quote_deltas = _NetDeltas()

    def add(self, id: str, holding: Holding | None) -> None:
        if holding is None:
            self._missing.append(id)
            return
        if holding.deltas is None:
            self._without_deltas.append(id)
        self._with_quote_deltas += holding.quote_deltas is not None
        self._deltas.add(holding, holding.deltas)
        self._quote_deltas.add(holding, holding.quote_deltas, holding.product_hours)
        if holding.decision and holding.valuation_date and holding.decision["date"] == holding.valuation_date:
            self._nominations += _nominations(id, holding)
        self._holdings.append(holding._replace(deltas=None, quote_deltas=None, product_hours=None, decision=None))

    @property
    def valuation_date(self) -> str:
        """The one that all the priced deals share, or empty text."""
        return common_day(holding.valuation_date for holding in self._holdings)

    def summary(self) -> BookSummary:
        by_currency: defaultdict[str | None, list[Holding]] = defaultdict(list)
        for holding in self._holdings:
            by_currency[holding.currency].append(holding)
        totals = [_total(currency, by_currency[currency]) for currency in sorted(by_currency, key=lambda c: c or "")]
        no_total = Total(currency=None, deals=len(self._holdings), value=None, interval=None, intrinsic=None)
        return BookSummary(
            **dict(totals[0] if len(totals) == 1 else no_total),
            totals=totals,
            deltas=self._deltas.rows(),
            quote_deltas=self._quote_deltas.rows(),
            missing=self._missing,
            without_deltas=self._without_deltas,
            warnings=self._warnings(totals),
            nominations=self._nominations,
        )

    def _warnings(self, totals: list[Total]) -> list[str]:
        priced = self._holdings
        warnings = []
        counts = {
            "No price, and left out of every total": len(self._missing),
            "No upper bound, so the book has no interval": sum(one.interval is None for one in priced),
            "Priced less tightly than asked": sum(not one.converged for one in priced),
        }
        for output, lacking in (
            ("intrinsic, so the book has none", sum(one.intrinsic is None for one in priced)),
            ("deltas, and left out of their net", len(self._without_deltas)),
            ("quote_deltas, and left out of their net", len(priced) - self._with_quote_deltas),
        ):
            counts[f"Without the output {output}"] = lacking if lacking < len(priced) else 0
        size = len(priced) + len(self._missing)
        warnings += [f"{fact}: {count:,} of {size:,} deals." for fact, count in counts.items() if count]
        if len(totals) > 1:
            currencies = ", ".join(total.currency or "none named" for total in totals[:10])
            warnings.append(f"The deals are in several currencies ({currencies}), so each has a total of its own.")
        if len(days := sorted({one.valuation_date for one in priced if one.valuation_date})) > 1:
            warnings.append(f"The deals are valued on different days, from {days[0]} to {days[-1]}.")
        if self._deltas.mixes_unnamed_markets or self._quote_deltas.mixes_unnamed_markets:
            warnings.append("Deals on different prices are netted as one market. Give each market a market.name.")
        return warnings


class _NetDeltas:
    def __init__(self) -> None:
        self._sums: defaultdict[_Market, dict[str, list[float]]] = defaultdict(dict)
        self._unnamed_prices: defaultdict[_Market, set[str]] = defaultdict(set)
        self._hours: defaultdict[_Market, dict[str, float]] = defaultdict(dict)

    def add(self, holding: Holding, rows: Rows | None, hours: Mapping[str, float] | None = None) -> None:
        if not rows:
            return
        market = holding.market, holding.currency, holding.unit
        quantity = holding.quantity
        size = abs(holding.quantity)
        if holding.market is None:
            self._unnamed_prices[market].add(holding.prices)
        self._hours[market] |= hours or {}
        sums = self._sums[market]
        for key, value, error in rows:
            net = sums.get(key) or sums.setdefault(key, [0.0, 0.0])
            net[0] += quantity * value
            net[1] += size * error  # Not in squares: deals with one seed share their random numbers.

    @property
    def mixes_unnamed_markets(self) -> bool:
        return any(len(prices) > 1 for prices in self._unnamed_prices.values())

    def rows(self) -> list[NetDelta]:
        markets = sorted(self._sums, key=lambda market: [part or "" for part in market])
        return [self._row(market, key) for market in markets for key in sorted(self._sums[market], key=_key_order)]

    def _row(self, market: _Market, key: str) -> NetDelta:
        name, currency, unit = market
        value, error = self._sums[market][key]
        row = NetDelta(market=name, key=key, value=value, standard_error=error, currency=currency, unit=unit)
        if hours := self._hours[market].get(key):
            return row.model_copy(update={"load": "peak" if key.endswith(PEAK) else "base", "megawatts": value / hours})
        return row


def _nominations(id: str, holding: Holding) -> list[Nomination]:
    """Gives a row for the deal's next date, or one for each period that trades in its plan for the whole day."""
    decision = Decision.model_validate(holding.decision)
    if not decision.plan:
        return [_nomination(id, holding, decision)]
    rows = []
    for period in [period for period in decision.plan if period.volume] or decision.plan[:1]:
        planned = Band(price_from=None, price_to=None, volume=period.volume)
        own = decision.model_copy(update={"start": period.start, "expected_price": period.price, "bands": [planned]})
        rows.append(_nomination(id, holding, own))
    return rows


def _nomination(id: str, holding: Holding, decision: Decision) -> Nomination:
    volume = volume_at(decision, decision.expected_price)
    quantity = holding.quantity
    orders = decision.orders or decision.bands
    return Nomination(
        label=holding.label or id,
        date=decision.date,
        volume=quantity * volume + 0.0,
        volume_of_one=volume,
        start=decision.start,
        expected_price=decision.expected_price,
        orders=[band.model_copy(update={"volume": quantity * band.volume + 0.0}) for band in orders],
        marginal_value=decision.marginal_value,
        job=id,
        contract_type=holding.contract_type,
        quantity=quantity,
        market=holding.market,
        currency=holding.currency,
        unit=holding.unit,
    )


def _key_order(key: str) -> tuple[str, int]:
    """Periods sort as text. Assets, and months without a calendar, sort by their number."""
    words, _, last = key.rpartition(" ")
    return (words, int(last)) if last.isdecimal() and (words or len(last) < 4) else (key, 0)


def _total(currency: str | None, holdings: list[Holding]) -> Total:
    # The standard error of a sum is at most the sum of the standard errors, so the intervals' ends can be added.
    intervals = [interval for one in holdings if (interval := one.value_interval)]
    lows, highs = (math.fsum(interval[end] for interval in intervals) for end in (0, 1))
    intrinsics = [one.quantity * one.intrinsic for one in holdings if one.intrinsic is not None]
    return Total(
        currency=currency,
        deals=len(holdings),
        value=math.fsum(one.value for one in holdings),
        interval=(lows, highs) if len(intervals) == len(holdings) else None,
        intrinsic=math.fsum(intrinsics) if len(intrinsics) == len(holdings) else None,
    )
