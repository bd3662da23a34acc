"""Makes a book of deals: gives them the day's market, checks them all, and packs them as a batch."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import solver
from hrr_desk.books.fitted import with_shape
from hrr_desk.readers.curves import CurveFileError, ReadOptions, has_hours
from hrr_desk.readers.curves.cells import folded
from hrr_desk.readers.curves.loads import read_loads
from hrr_desk.readers.curves.options import quote, quoted
from hrr_desk.readers.deals.entries import BadDeals, Entry
from hrr_wire import InvalidRequest, parse_request
from hrr_wire.request import is_forward
from solver.market.timeline import build_timeline

Json = dict[str, Any]
ByMarket = Mapping[str | None, Json]  # by the market's name; None is for every deal that no name is for

_PRICES = ("forward_curve", "quotes")
_MOST_MARKETS_NAMED = 10
_MINUTES = {"hourly": 60, "half_hourly": 30, "quarter_hourly": 15}


def market_prices(
    data: bytes, options: ReadOptions, day: date | None, notes: list[str], deals: Sequence[Json] = ()
) -> Json:
    """A curve file as a market's prices, with any trade date that it states.

    A file that needs a trade date is given `day`. Five-minute prices are averaged into the periods of the `deals`.
    """
    try:
        parsed = read_loads(data, options, reprice=False)
    except CurveFileError as error:
        answer = {"trade_date": day, "minutes": _shortest_minutes(deals)}.get(error.option or "")
        if not error.option or answer is None or getattr(options, error.option):
            raise
        return market_prices(data, options.model_copy(update={error.option: answer}), day, notes, deals)
    notes += parsed.notes
    name = "forward_curve" if options.overlaps == "shortest" or has_hours(parsed.quotes) else "quotes"
    dated = {"trade_date": str(parsed.trade_date)} if parsed.trade_date else {}
    peak = {"peak_quotes": parsed.peak_quotes} if parsed.peak_quotes else {}
    return {name: parsed.quotes} | peak | dated


def _shortest_minutes(deals: Sequence[Json]) -> int | None:
    frequencies = [_part(_part(deal, "contract"), "schedule").get("frequency") for deal in deals]
    return min((minutes for name, minutes in _MINUTES.items() if name in frequencies), default=None)


def with_market(request: Json, fields: Json) -> Json:
    """The request with these fields in its market. New prices displace the old, of either kind, and their date."""
    market = request.get("market") or {}
    if not isinstance(market, dict):
        return request  # for the check to refuse
    displaced = (*_PRICES, "peak_quotes", "trade_date") if fields.keys() & _PRICES else ()
    return request | {"market": {name: value for name, value in market.items() if name not in displaced} | fields}


def give_market(
    entries: Sequence[Entry], day: date | None, curves: ByMarket, models: ByMarket, notes: list[str]
) -> None:
    """The day, a curve and a model take the place of a deal's own. A model with prices of its own takes no curve."""
    replaced: Counter[str] = Counter()
    modelled = [entry for entry in entries if not is_forward(entry.request)]
    given_models = []  # each deal that took a model, with that model
    for entry, model in _shares(modelled, models, "model"):
        own = _part(entry.request, "model")
        if not isinstance(entry.request.get("model"), dict | None):
            continue  # for the check to refuse
        if "type" not in own:
            entry.request = entry.request | {"model": model | own}
        elif _is_alike(own, model):
            dividend = {"dividend": own["dividend"]} if "dividend" in own else {}  # A history cannot tell it.
            replaced["model"] += own != dividend | model
            entry.request = entry.request | {"model": dividend | model}
        else:
            replaced["kept"] += 1
            continue
        given_models.append((entry, model))
    on_curves = [entry for entry in entries if not _has_own_prices(_part(entry.request, "model"))]
    shares = _shares(on_curves, curves, "curve")
    _check_units(shares)
    for entry, prices in shares:
        replaced["curve"] += any(_part(entry.request, "market").get(name) is not None for name in _PRICES)
        entry.request = with_market(entry.request, prices)
    _give_shapes(entries, given_models, notes)
    if day:
        for entry in entries:
            entry.request = with_market(entry.request, {"valuation_date": str(day)})
    without_curve = len(entries) - len(on_curves) if curves else 0
    facts = {
        "Deals whose own curve was replaced": replaced["curve"],
        "Deals whose own model was replaced": replaced["model"],
        "Deals that keep their own model, since the one given is for other prices": replaced["kept"],
        "Deals that take no curve, since their model has its own prices": without_curve,
    }
    notes += [f"{fact}: {count:,} of {len(entries):,}." for fact, count in facts.items() if count]


def _give_shapes(entries: Sequence[Entry], given: Sequence[tuple[Entry, Json]], notes: list[str]) -> None:
    """A forward takes no model, but it must stand on the same hours as the deals that it hedges."""
    by_market = {folded(_market_of(entry, "name")): model for entry, model in given}
    forwards = [entry for entry in entries if is_forward(entry.request)]
    for entry, model in [*given, *((each, by_market.get(folded(_market_of(each, "name")), {})) for each in forwards)]:
        entry.request, note = with_shape(entry.request, model)
        if note and note not in notes:
            notes.append(note)


def ask_for_hedges(entries: Sequence[Entry]) -> None:
    """Adds the outputs that a book is made of, to each deal that can have them."""
    for entry in entries:
        if not entry.faults:
            entry.request = with_book_outputs(entry.request)


def with_book_outputs(request: Json) -> Json:
    """Asks for the intrinsic value and the deltas, and for the orders of a deal that decides today."""
    own = request.get("outputs") or []
    if not isinstance(own, list):
        return request
    by_quote = ["quote_deltas"] if _part(request, "market").get("quotes") else []
    orders = ["decision"] if _decides_today(request) else []
    wanted = [name for name in ("intrinsic", "deltas", *by_quote, *orders) if name not in own]
    if _is_refused(request | {"outputs": own + wanted}):
        wanted = [name for name in wanted if not _is_refused(request | {"outputs": [*own, name]})]
    return request | {"outputs": own + wanted}


def _decides_today(request: Json) -> bool:
    try:
        parsed = parse_request(request)
        days = build_timeline(parsed.contract.schedule, parsed.market).days
    except InvalidRequest:
        return False
    return days is not None and days[0] == parsed.market.valuation_date and not is_forward(request)


def book_warnings(entries: Sequence[Entry]) -> list[str]:
    """Checks the deals, and gives the book's likely slips, each after its file or row. Raises `BadDeals`."""
    by_deal = check_deals(entries)
    warnings = label_notes(entries)
    for entry, own in zip(entries, by_deal, strict=True):
        warnings += [f"{entry.name}: {text}" for text in own]
    return warnings


def check_deals(entries: Sequence[Entry]) -> list[list[str]]:
    """Each deal's warnings. Raises `BadDeals` with the faults of every deal, those that many share named once."""
    warnings: list[list[str]] = []
    for entry in entries:
        try:
            warnings.append(entry.warnings + solver.input_warnings(entry.request))
        except InvalidRequest as error:
            for pointer, detail in error.faults:
                entry.refuse(pointer, detail)
    shared = Counter(fault for entry in entries for fault in set(entry.faults))
    everywhere = [fault for fault, count in shared.items() if count == len(entries) > 1]
    faults = [f"{_every_deal(entries, fault)}: {fault}" for fault in sorted(everywhere)]
    faults += [f"{entry.name}: {fault}" for entry in entries for fault in entry.faults if fault not in everywhere]
    if faults:
        raise BadDeals(faults)
    return warnings


def label_notes(entries: Sequence[Entry]) -> list[str]:
    """What would keep this book from being compared with another. A row that was pasted twice shows here too."""
    labels = Counter(entry.request.get("label") or "" for entry in entries)
    unlabelled = labels.pop("", 0)
    repeated = [label for label, count in labels.items() if count > 1]
    facts = [f"Deals without a label: {unlabelled:,}."] if unlabelled else []
    facts += [f"Several deals have the label {quoted(repeated)}, and each is counted."] if repeated else []
    return [f"{fact} Books can be compared only if each deal has a label of its own." for fact in facts]


def as_batch(requests: Sequence[Json]) -> Json:
    """The `defaults` and the `jobs` of a batch. What every deal has in common, such as the curve, is sent once."""
    markets = [_part(request, "market") for request in requests]
    market = {name: value for name, value in markets[0].items() if all(one.get(name) == value for one in markets)}
    if not market.keys() & _PRICES:
        for name in ("peak_quotes", "curve_shape"):  # A job's own forward_curve would displace them.
            market.pop(name, None)
    models = [request.get("model") for request in requests if not is_forward(request)]
    defaults = {"market": market}
    if models and models[0] and all(model == models[0] for model in models):
        defaults["model"] = models[0]
    jobs = []
    for request, whole in zip(requests, markets, strict=True):
        own = {name: value for name, value in whole.items() if name not in market}
        job = {name: value for name, value in request.items() if name not in defaults}
        if own:
            job["market"] = own
        jobs.append(job)
    return {"defaults": defaults, "jobs": jobs}


def _every_deal(entries: Sequence[Entry], fault: str) -> str:
    """Says where a fault is that every deal has. One that is mended in the cells needs their rows."""
    return f"every deal, from {entries[0].place}" if fault.startswith("column") else "every deal"


def _part(request: Json, name: str) -> Json:
    part = request.get(name)
    return part if isinstance(part, dict) else {}


def _has_own_prices(model: Json) -> bool:
    return model.get("spot") is not None or model.get("type") == "scenarios"


def _is_alike(own: Json, given: Json) -> bool:
    """Whether both move a curve, or both have prices of their own and one type."""
    if _has_own_prices(own) and _has_own_prices(given):
        return bool(own["type"] == given["type"])
    return _has_own_prices(own) == _has_own_prices(given)


def _market_of(entry: Entry, name: str) -> str:
    return str(_part(entry.request, "market").get(name) or "")


def _shares(entries: Sequence[Entry], given: ByMarket, noun: str) -> list[tuple[Entry, Json]]:
    """Each deal with the curve or the model of its market. One curve is never put under two markets."""
    by_name = {name and folded(name): part for name, part in given.items()}
    if entries or noun == "curve":  # A book of forwards alone takes no model, and may still be given the desk's.
        _check_each_is_used(entries, given, noun)
    shares = []
    others = []  # the deals that name a market which has no curve or model of its own
    for entry in entries:
        market = folded(_market_of(entry, "name"))
        part = by_name.get(market, by_name.get(None))
        if market and market not in by_name:
            others.append(entry)
        if part is not None:
            shares.append((entry, part))
    if noun == "curve" and None in by_name:
        _check_one_market(others)
    elif given and None not in by_name:
        _refuse_those_without(others, given, noun)
    return shares


def _check_each_is_used(entries: Sequence[Entry], given: ByMarket, noun: str) -> None:
    firsts: dict[str, Entry] = {}
    for entry in entries:
        firsts.setdefault(folded(_market_of(entry, "name")), entry)
    if unused := [name for name in given if name and folded(name) not in firsts]:
        named = [f"{quote(_market_of(entry, 'name'))} ({entry.place})" for name, entry in firsts.items() if name]
        known = ", ".join(named[:_MOST_MARKETS_NAMED]) or "none, so add a column Market"
        raise BadDeals([f"a {noun} is given for {quoted(unused)}, where no deal is; the deals name {known}"])


def _refuse_those_without(entries: Sequence[Entry], given: ByMarket, noun: str) -> None:
    """Refuses the deals that need a curve or a model, and whose market, which may be mistyped, has none."""
    pointers = ["/model"] if noun == "model" else [f"/market/{name}" for name in _PRICES]
    for entry in entries:
        market = _part(entry.request, "market")
        has_own = "type" in _part(entry.request, "model") if noun == "model" else market.keys() & _PRICES
        if not has_own:
            detail = f"no {noun} is given for {quote(_market_of(entry, 'name'))}, only for {quoted(list(given))}"
            entry.refuse("/market/name", detail)
            entry.unread.update(pointers)


def _odd_ones(entries: Sequence[Entry], values: Sequence[str]) -> list[tuple[Entry, Entry]]:
    """Pairs each deal whose value is not the commonest, and so is the likelier slip, with the first whose value is."""
    if not entries:
        return []
    [(commonest, _)] = Counter(values).most_common(1)
    usual = entries[values.index(commonest)]
    return [(entry, usual) for entry, value in zip(entries, values, strict=True) if value != commonest]


def _check_one_market(entries: Sequence[Entry]) -> None:
    for entry, usual in _odd_ones(entries, [folded(_market_of(entry, "name")) for entry in entries]):
        markets = quoted([_market_of(entry, "name"), _market_of(usual, "name")])
        detail = f"this deal and {usual.place} are in the markets {markets}; give each its own curve, or mend the name"
        entry.refuse("/market/name", detail)


def _check_units(shares: Sequence[tuple[Entry, Json]]) -> None:
    """One curve is in one currency and one unit."""
    for name in ("currency", "unit"):
        by_curve: dict[int, list[Entry]] = {}
        for entry, prices in shares:
            if _market_of(entry, name):
                by_curve.setdefault(id(prices), []).append(entry)
        for entries in by_curve.values():
            for entry, usual in _odd_ones(entries, [_market_of(entry, name) for entry in entries]):
                own = quote(_market_of(entry, name))
                theirs = quote(_market_of(usual, name))
                detail = f"this deal is in {own}, but {usual.place} takes the same curve in {theirs}"
                entry.refuse(f"/market/{name}", f"{detail}; nothing is converted")


def _is_refused(request: Json) -> bool:
    try:
        solver.check(request)
    except InvalidRequest:
        return True
    return False
