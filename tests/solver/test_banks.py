"""Periods inside periods, make-up and carry-forward, against a reference that lists every state."""

import numpy as np
import pytest
from pytest import approx

import solver
from hrr_wire.position import as_held
from hrr_wire.tables import tables
from testkit.reference.term_sheets import known_prices_value, read_term_sheet
from tests.solver.engine import is_accepted, policy_on_paths, price

CERTAIN = {"type": "mean_reverting", "speed": 1, "volatility": 0}
WILD = {"type": "mean_reverting", "speed": 30, "volatility": 2}
KINDS = "nested", "make_up", "carry_forward", "both"
EACH = 12
DAYS = 9


def period(first, last, **terms):
    return {"period": f"2027-02-{first:02}/2027-02-{last:02}", **terms}


def swing(curve=20, rate=0, **terms):
    schedule = {"start": "2027-02-01", "end": f"2027-02-{DAYS:02}"}
    contract = {"type": "swing", "schedule": schedule, "strike": 20, "max_volume": 2, **terms}
    market = {"valuation_date": "2027-01-25", "rate": rate, "forward_curve": curve}
    return {"contract": contract, "model": CERTAIN, "market": market}


def generated(kind, index):
    random = np.random.default_rng([KINDS.index(kind), index])
    most = int(random.integers(2, 4))

    def whole(low, high):
        return int(random.integers(low, high + 1))

    def some(**terms):
        return {name: value for name, value in terms.items() if random.random() < 0.5}

    def totals(days):
        least = whole(1, days * most * 2 // 3)
        penalties = some(shortfall_penalty=whole(1, 8), excess_penalty=whole(1, 8))
        return {"min_total": least, "max_total": whole(least, days * most), **penalties}

    def banked(first, last):
        terms = totals(last - first + 1) | {"shortfall_penalty": whole(1, 22)}
        terms |= some(make_up_refund=whole(5, 25)) if kind != "carry_forward" else {}
        terms |= some(carry_forward_base=whole(0, 6)) if kind != "make_up" else {}
        return period(first, last, **terms)

    terms = totals(DAYS) if random.random() < 0.4 else {}
    if kind == "nested":
        spans = [[(1, 6), (1, 3), (4, 6), (7, 9)], [(2, 3), (1, 8), (5, 8)], [(1, 4), (3, 4), (5, 9), (6, 8)]][
            index % 3
        ]
        terms["period_limits"] = [period(first, last, **totals(last - first + 1)) for first, last in spans]
    else:
        spans = [[(1, 3), (4, 6), (7, 9)], [(7, 8), (1, 2), (4, 6)], [(1, 2), (3, 4), (5, 6), (7, 9)]][index % 3]
        terms["period_limits"] = [banked(*span) for span in spans]
    if kind in ("make_up", "both"):
        terms["make_up"] = some(bank=whole(1, 4), max_per_period=whole(1, 3), final_refund=whole(1, 10))
    if kind in ("carry_forward", "both"):
        terms["carry_forward"] = some(bank=whole(1, 4), max_per_period=whole(1, 3))
    curve = (np.repeat(random.normal(18, 7, 3), 3) + random.normal(0, 3, DAYS)).clip(2).round(2).tolist()
    strikes = random.integers(18, 23, DAYS).tolist()
    return swing(curve, rate=0.5, strike=strikes, max_volume=most, **terms)


@pytest.mark.parametrize("index", range(EACH))
@pytest.mark.parametrize("kind", KINDS)
def test_on_known_prices_it_is_worth_the_best_plan_and_is_refused_if_there_is_none(kind, index):
    request = generated(kind, index)
    best = known_prices_value(request)
    assert is_accepted(request) == (best is not None), request
    if best is not None:
        result = price(request, ["intrinsic"], upper_bound=False)
        assert (result.price, result.intrinsic.value) == approx((best, best), abs=1e-3), request


def replayed(request, volumes, prices):
    """Gives the state after each date and the total cash, by the reference's rules. A broken limit fails it."""
    sheet = read_term_sheet(request)
    states = [sheet.start]
    cash = 0
    for date, (take, spot) in enumerate(zip(volumes, prices, strict=True)):
        stepped = sheet.step(date, states[-1], take, slack=1e-6)
        assert stepped and -1e-6 <= take <= sheet.takes[-1] + 1e-6, (request, volumes)
        states.append(stepped[0])
        cash += sheet.dates.discounts[date] * (take * (spot - sheet.strikes[date]) + stepped[1])
    return states[1:], cash


def keepable(kind, count):
    requests = [generated(kind, index) for index in range(EACH)]
    return [request for request in requests if known_prices_value(request) is not None][:count]


@pytest.mark.parametrize("kind", KINDS)
def test_on_known_prices_the_upper_bound_is_the_best_plan_too(kind):
    [request] = keepable(kind, 1)
    assert price(request).upper.value == approx(known_prices_value(request), abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_every_path_keeps_every_limit_and_is_paid_by_the_terms(kind):
    for request in keepable(kind, 4):
        volumes, prices, cash = policy_on_paths(request | {"model": WILD})
        assert len(np.unique(volumes, axis=1).T) > 1
        expected = [replayed(request, *path)[1] for path in zip(volumes.T, prices.T, strict=True)]
        assert cash == approx(expected, abs=1e-2), request


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_profile_has_the_banks_that_its_volumes_leave(kind):
    for request in keepable(kind, 4):
        profile = price(request, ["profile"], upper_bound=False).profile
        states, _ = replayed(request, [row.volume.mean for row in profile], request["market"]["forward_curve"])
        for name in ("make_up", "carry_forward"):
            fans = [getattr(row, name) for row in profile]
            if name in request["contract"]:
                assert [fan.mean for fan in fans] == approx([getattr(state, name) for state in states], abs=1e-4)
            else:
                assert fans == [None] * DAYS


TAKE_OR_PAY = [period(1, 3, min_total=4, shortfall_penalty=20), period(4, 9, min_total=4, shortfall_penalty=20)]


def test_a_sales_banks_are_turned_round_in_its_tables():
    # Gas at 5 is not worth taking when it can be paid for now and taken at 30.
    request = swing([5] * 3 + [30] * 6, period_limits=TAKE_OR_PAY, make_up={})
    result = price(request, ["profile"], upper_bound=False)
    assert result.price == approx(-4 * 20 + 12 * 10 + 4 * 20)
    rows = tables(as_held(result, -2))["profile"]
    assert [row["make_up_mean"] for row in rows] == approx([0, 0, *[-8] * 6, 0])
    assert "carry_forward_mean" not in rows[0]


LIMITS = "/contract/period_limits"
NESTED = [period(1, 9, min_total=9, shortfall_penalty=1), *TAKE_OR_PAY]


@pytest.mark.parametrize(
    ("terms", "pointer", "words"),
    [
        (
            {"period_limits": [period(1, 4, min_total=7), period(1, 2, max_total=2)]},
            f"{LIMITS}/0/min_total",
            "min_total is 7, but the limits of 2027-02-01/2027-02-02 allow at most 6",
        ),
        (
            {"period_limits": [period(1, 2, min_total=3), period(3, 4, min_total=3), period(1, 6, max_total=5)]},
            f"{LIMITS}/2/max_total",
            "2027-02-03/2027-02-04 need at least 6",
        ),
        ({"period_limits": [period(1, 4), period(3, 6)]}, f"{LIMITS}/1/period", "overlaps 2027-02-01/2027-02-04"),
        ({"make_up": {}}, "/contract/make_up", "make_up needs period_limits"),
        (
            {"carry_forward": {}, "period_limits": [period(1, 9, min_total=3)]},
            f"{LIMITS}/0/shortfall_penalty",
            "with carry_forward, each period needs a min_total and a shortfall_penalty",
        ),
        ({"make_up": {}, "period_limits": NESTED}, f"{LIMITS}/1/period", "make_up cannot be mixed with periods inside"),
        ({"refraction": 2, "period_limits": NESTED}, "/contract/refraction", "mixed with periods inside periods"),
        ({"refraction": 2, "make_up": {}, "period_limits": TAKE_OR_PAY}, "/contract/refraction", "mixed with make_up"),
    ],
)
def test_limits_that_cannot_be_kept_and_clauses_that_cannot_be_mixed_are_named(terms, pointer, words):
    with pytest.raises(solver.InvalidRequest) as raised:
        solver.check(swing(**terms))
    [fault] = raised.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail
