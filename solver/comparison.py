"""Explains a change in value, by moving from one request to the other in steps and repricing after each."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel

import solver
from hrr_wire import (
    EvenSchedule,
    InvalidRequest,
    Method,
    PriceRequest,
    Scenarios,
    TimesSchedule,
    limits,
    parse_request,
)
from hrr_wire.comparison import Change, ComparisonResult, DealChange, LoneDeal, Step, StepName
from hrr_wire.errors import invalid
from hrr_wire.holding import Holding
from solver.rolling import without_past
from solver.rolling.banks import without_closed_banks
from solver.rolling.reach import unexplained_moves
from solver.rolling.standing import at_position_of

STEPS: tuple[StepName, ...] = get_args(StepName)
TIME_FACTOR = 4  # of a job's `time_limit`, so that no repricing is cut short at other paths than the rest

_SHOWN = {"trade_date": None, "name": None, "currency": None, "unit": None}

Part = TypeVar("Part", bound=BaseModel)


class Valued(NamedTuple):
    """A deal as it was priced."""

    id: str
    label: str | None
    request: PriceRequest | Mapping[str, Any]
    holding: Holding | None  # None if it has no price


Pair = tuple[Valued | None, Valued | None]  # one deal, before and after


class Explanation(NamedTuple):
    """Why one deal's value changed, and what is doubtful in that."""

    change: DealChange
    notes: list[str]


def match_books(before: Sequence[Valued], after: Sequence[Valued]) -> list[Pair]:
    """Pairs the deals by label. Raises `InvalidRequest` unless each has one, of its own within its book."""
    old, new = _by_label(before, "/from"), _by_label(after, "/to")
    return [(old.get(label), new.get(label)) for label in new | old]


def check_currencies(pairs: Sequence[Pair]) -> None:
    """A currency that only one side names is taken to hold for both."""
    for old, new in pairs:
        named = [deal.holding.currency for deal in (old, new) if deal and deal.holding and deal.holding.currency]
        if new and len(set(named)) > 1:
            detail = f"{new.label or new.id} is in {named[1]} and was in {named[0]}; currencies are never converted"
            raise invalid("/to", detail)


def compare(
    pairs: Sequence[Pair], on_progress: Callable[[float], None] | None = None, threads: int | None = None
) -> ComparisonResult:
    """The change from the first to the second of each pair. `on_progress` is given the share that is done."""
    check_currencies(pairs)
    repriced = [pair for pair in pairs if is_repriced(pair)]
    explanations = []
    for pair in repriced:
        explanations.append(_explain(pair, threads))
        if on_progress:
            on_progress(len(explanations) / len(repriced))
    return add_up(pairs, explanations)


def is_repriced(pair: Pair) -> bool:
    """Tells whether the deal is in both books, with a price in each."""
    return all(deal and deal.holding for deal in pair)


def add_up(pairs: Sequence[Pair], explanations: Sequence[Explanation]) -> ComparisonResult:
    """Gives the whole change, from the explanations of the pairs that are repriced."""
    new: list[LoneDeal] = []
    ended: list[LoneDeal] = []
    missing: list[str] = []
    for before, after in pairs:
        if unpriced := [deal.id for deal in (before, after) if deal and deal.holding is None]:
            missing += unpriced
        elif before and not after:
            ended.append(_lone(before))
        elif after and not before:
            new.append(_lone(after))
    deals = [explanation.change for explanation in explanations]
    warnings: list[str] = []
    for change, notes in explanations:
        warnings += [f"{change.label}: {note}" if len(pairs) > 1 else note for note in notes]
    if missing:
        warnings.insert(0, f"Jobs without a price, whose deals are left out on both sides: {len(missing):,}.")
    currencies = {deal.currency for deal in deals} | {deal.currency for deal in new + ended}
    totals = [_total(currency, deals, new, ended) for currency in sorted(currencies, key=lambda name: name or "")]
    whole: dict[str, Any] = dict(totals[0]) if len(totals) == 1 else dict.fromkeys(Change.model_fields) | {"steps": []}
    return ComparisonResult(
        **whole, totals=totals, deals=deals, new=new, ended=ended, missing=missing, warnings=warnings
    )


def _lone(deal: Valued) -> LoneDeal:
    assert deal.holding
    return LoneDeal(label=deal.label, job=deal.id, currency=deal.holding.currency, value=deal.holding.value)


def _by_label(book: Sequence[Valued], pointer: str) -> dict[str, Valued]:
    found: dict[str, Valued] = {}
    for deal in book:
        if not deal.label:
            raise invalid(pointer, f"deals are matched by label, and {deal.id} has none")
        if deal.label in found:
            detail = f"deals are matched by label, and {found[deal.label].id} and {deal.id} are both {deal.label!r}"
            raise invalid(pointer, detail)
        found[deal.label] = deal
    return found


def _explain(pair: Pair, threads: int | None) -> Explanation:
    """Reprices one deal after each step from its earlier request to its later."""
    before, after = pair
    assert before and before.holding and after and after.holding
    old, new = parse_request(before.request), parse_request(after.request)
    method = _common_method(old, new, [_fixed_sizes(new, after.holding), _fixed_sizes(old, before.holding)])
    steps, notes = _walk(_bare(old, method), _bare(new, method), threads)
    from_value, to_value, change = before.holding.value, after.holding.value, math.fsum(steps.values())
    deal = DealChange(
        label=after.label,
        from_job=before.id,
        to_job=after.id,
        currency=after.holding.currency or before.holding.currency,
        from_value=from_value,
        to_value=to_value,
        change=change,
        steps=[Step(name=name, value=value) for name, value in steps.items()],
        new_value=0,
        ended_value=0,
        noise=to_value - from_value - change,
    )
    return Explanation(deal, [*unexplained_moves(old, new), *notes])


def _walk(old: PriceRequest, new: PriceRequest, threads: int | None) -> tuple[dict[StepName, float], list[str]]:
    """Each step's value. A step that cannot be priced by itself is counted in the next one that changes something."""
    steps, notes, sizes = dict.fromkeys(STEPS, 0.0), [], set()
    prices: dict[str, float] = {}

    def value(request: PriceRequest) -> float:
        if (key := request.model_dump_json(exclude={"quantity"})) not in prices:
            result = solver.price(request, threads=threads)
            prices[key] = result.price
            sizes.add((result.method.training_paths, result.method.pricing_paths))
        return request.quantity * prices[key]

    priced = previous = old
    carried: list[str] = []
    for name, stage in zip(STEPS, _stages(old, new), strict=True):
        if stage.model_dump() == previous.model_dump():
            continue
        previous = stage
        if cause := _fault(stage):
            carried.append(f"The step {name} cannot be priced by itself ({cause})")
            continue
        steps[name], priced = value(stage) - value(priced), stage
        notes += [f"{step}, and is counted in {name}." for step in carried]
        carried = []
    if len(sizes) > 1:
        notes.append("The steps could not all be priced on the same paths, so they hold sampling noise.")
    return steps, notes


def _stages(old: PriceRequest, new: PriceRequest) -> Iterator[PriceRequest]:
    """The request after each of the steps."""
    market = _taken(old.market, new.market, "valuation_date")
    stage = old.model_copy(update={"market": market, "contract": _moved_on(old, new), "quantity": new.quantity})
    with suppress(InvalidRequest):  # The contract has ended, which the step's own check will say.
        stage = without_closed_banks(without_past(stage))
    yield stage
    market = _taken(new.market, old.market, "rate")
    stage = stage.model_copy(update={"market": market, "model": _taken(stage.model, new.model, "spot")})
    yield stage
    stage = _taken(stage, new, "model")
    yield stage
    yield _taken(stage, new, "market")
    yield new


def _moved_on(old: PriceRequest, new: PriceRequest) -> BaseModel:
    """The old terms, with what has been used and fixed by the new date."""
    contract: BaseModel = at_position_of(old.contract, new.contract)
    if all(isinstance(one.contract.schedule, EvenSchedule | TimesSchedule) for one in (old, new)):
        contract = _taken(contract, new.contract, "schedule")  # Without a calendar, this is how time passes.
    return contract


def _taken(part: Part, source: BaseModel | None, *names: str) -> Part:
    """`part`, with those of the named fields that it has taken from `source`, if that is of the same type."""
    if type(source) is not type(part):
        return part
    return part.model_copy(update={name: getattr(source, name) for name in names if name in type(part).model_fields})


def _bare(request: PriceRequest, method: Method) -> PriceRequest:
    """Without what cannot change its price."""
    market = request.market.model_copy(update=_SHOWN)
    return request.model_copy(update={"label": None, "outputs": (), "market": market, "method": method})


def _fixed_sizes(request: PriceRequest, holding: Holding) -> Method:
    """The job's method, for the lower bound alone and at the sizes that it came to. The solver then adapts nothing."""
    method, (training, pricing, inner) = request.method, holding.paths
    seconds = min(TIME_FACTOR * max(method.time_limit, Method().time_limit), limits.MAX_SECONDS)
    changes: dict[str, Any] = {"upper_bound": False, "outer_paths": None, "time_limit": seconds}
    if training and not isinstance(request.model, Scenarios):  # A forward has no paths.
        changes |= {"training_paths": training, "pricing_paths": pricing}
        changes["inner_paths"] = inner if method.variance_reduction else None
    return method.model_copy(update=changes)


def _common_method(old: PriceRequest, new: PriceRequest, methods: list[Method]) -> Method:
    """The first that suits both requests, or else the solver's own choice for each."""
    suiting = (method for method in methods if not any(_fault(_bare(request, method)) for request in (old, new)))
    return next(suiting, Method(seed=new.method.seed, tolerance=new.method.tolerance, upper_bound=False))


def _fault(request: PriceRequest) -> str | None:
    try:
        solver.check(request)
    except InvalidRequest as error:
        return error.faults[0].detail
    return None


def _total(currency: str | None, deals: list[DealChange], new: list[LoneDeal], ended: list[LoneDeal]) -> Change:
    matched = [deal for deal in deals if deal.currency == currency]
    added, gone = (math.fsum(deal.value for deal in lone if deal.currency == currency) for lone in (new, ended))
    steps = [math.fsum(deal.steps[place].value for deal in matched) for place in range(len(STEPS))]
    return Change(
        currency=currency,
        from_value=math.fsum(deal.from_value or 0 for deal in matched) + gone,
        to_value=math.fsum(deal.to_value or 0 for deal in matched) + added,
        change=math.fsum(steps),
        steps=[Step(name=name, value=value) for name, value in zip(STEPS, steps, strict=True)],
        new_value=added,
        ended_value=gone,
        noise=math.fsum(deal.noise or 0 for deal in matched),
    )
