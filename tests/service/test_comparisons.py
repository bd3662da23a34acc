"""Why a value moved: steps that are known by hand, by Black's formula, and as exact zeros."""

import math
from statistics import NormalDist

import pytest

import solver
from hrr_wire import parse_request
from hrr_wire.holding import holding_of
from solver.comparison import STEPS, Valued, compare
from solver.tasks.comparison import COMPARISON
from solver.tasks.kind import Means
from solver.tasks.splitting import SplitTask
from testkit.harness import slow_request
from tests.service.checks import faults, problem
from tests.service.deals import DEFAULTS, send_book, strip

MARKET = DEFAULTS["market"]


def compared(service, before, after, **headers):
    body = {"from": before, "to": after}
    return service.http.post("/v1/comparisons", json=body, headers={"Prefer": "wait=60", **headers})


def steps_of(change):
    return {step["name"]: step["value"] for step in change["steps"]}


def explain(*requests):
    """In this process."""
    deals = [Valued("job", None, one, holding_of(parse_request(one), solver.price(one))) for one in requests]
    return compare([tuple(deals)]).model_dump()


def changed(request, **parts):
    return request | {name: request[name] | part for name, part in parts.items()}


def test_each_step_of_a_sold_strip_is_what_arithmetic_gives(service):
    later = MARKET | {"valuation_date": "2027-10-31", "quotes": {"2027-10": 33, "2027-11": 36}, "rate": 0.365}
    jobs = [strip("deal", quantity=-2, **DEFAULTS), strip("deal", 29, quantity=-2, **DEFAULTS | {"market": later})]
    before, after = (service.submit(job, Prefer="wait=60")["id"] for job in jobs)
    reply = compared(service, before, after, **{"Idempotency-Key": "a strip"})
    comparison, day = reply.json(), math.exp(-0.001)
    assert (reply.status_code, comparison["from"], comparison["fraction"]) == (200, before, 1)
    result = comparison["result"]
    for_one = [-10 * 2, 10 * 1 + 10 * 2, 0, 10 * 6 * (day - 1), 10 + 10 * day]
    assert steps_of(result) == pytest.approx({name: -2 * value for name, value in zip(STEPS, for_one, strict=True)})
    assert result["change"] == pytest.approx(-2 * sum(for_one)) == result["to_value"] - result["from_value"]

    assert service.http.get(reply.headers["location"]).json() == comparison
    assert compared(service, before, after, **{"Idempotency-Key": "a strip"}).json() == comparison
    problem(compared(service, after, before, **{"Idempotency-Key": "a strip"}), 409, "idempotency_conflict")
    assert service.http.get("/v1/jobs?limit=1").json()["jobs"][0]["id"] == after
    assert service.http.delete(reply.headers["location"]).status_code == 204


def test_a_step_far_below_the_noise_of_a_price_is_found_and_the_others_are_exactly_zero():
    def black(spot, volatility):
        above = math.log(spot / 100) / volatility + volatility / 2
        return spot * NormalDist().cdf(above) - 100 * NormalDist().cdf(above - volatility)

    before = {
        "contract": {"type": "bermudan", "strike": 100, "schedule": {"times": [1]}},
        "model": {"type": "gbm", "spot": 100, "volatility": 0.2},
        "method": {"variance_reduction": False, "upper_bound": False, "pricing_paths": 40_000},
    }
    after = changed(before, model={"spot": 100.01, "volatility": 0.2001}, method={"seed": 7})
    result = explain(before, after)
    curve, model = black(100.01, 0.2) - black(100, 0.2), black(100.01, 0.2001) - black(100.01, 0.2)
    # A price has a standard error of 0.066, over ten times either step. A step's own is about 1% of it.
    wanted = {"curve": pytest.approx(curve, rel=0.05), "model": pytest.approx(model, rel=0.05)}
    assert steps_of(result) == dict.fromkeys(STEPS, 0) | wanted
    assert result["from_value"] + result["change"] + result["noise"] == pytest.approx(result["to_value"])


LEASE = DEFAULTS | {
    "contract": {
        "type": "storage",
        "capacity": 100,
        "max_injection": 10,
        "max_withdrawal": 10,
        "schedule": {"start": "2027-10-15", "end": "2027-11-15"},
    },
    "model": {"type": "mean_reverting", "speed": 10, "volatility": 0.8},
    "method": {"tolerance": 0.02},
    "outputs": [],
}


def test_a_tick_in_a_lease_s_curve_is_its_delta_times_the_tick():
    delta = solver.price(LEASE | {"outputs": ["deltas"]}).deltas[1].value
    result = explain(LEASE, changed(LEASE, market={"quotes": {"2027-10": 32, "2027-11": 34.005}}))
    assert steps_of(result) == dict.fromkeys(STEPS, 0) | {"curve": pytest.approx(0.005 * delta, rel=0.1)}
    assert result["warnings"] == []


def test_a_step_that_cannot_stand_alone_is_counted_in_the_next_and_named():
    before = changed(LEASE, model={"volatility": 0})
    result = explain(before, changed(before, contract={"capacity": 200, "initial_inventory": 150}))
    assert steps_of(result) == dict.fromkeys(STEPS, 0) | {"terms": pytest.approx(result["to_value"] - 200)}
    assert ["time_and_position" in text and "counted in terms" in text for text in result["warnings"]] == [True]


def test_two_books_are_matched_by_label_with_new_and_ended_deals_apart(service):
    before = send_book(service, [strip("ended", 31), strip("same"), strip("doubled")])
    after = send_book(service, [strip("doubled", quantity=2), strip("new", 29), strip("same")])
    result = compared(service, before["id"], after["id"]).json()["result"]
    assert {deal["label"]: deal["change"] for deal in result["deals"]} == {"doubled": pytest.approx(80), "same": 0}
    assert [(deal["label"], deal["job"]) for deal in result["new"]] == [("new", after["jobs"][1])]
    assert [deal["label"] for deal in result["ended"]] == ["ended"]
    figures = [result[name] for name in ("from_value", "change", "new_value", "ended_value", "to_value")]
    assert figures == pytest.approx([210, 80, 110, 50, 350])
    assert steps_of(result) == dict.fromkeys(STEPS, 0) | {"time_and_position": pytest.approx(80)}


def test_currencies_are_totalled_apart_and_a_deal_without_a_price_is_missing():
    def valued(id, currency, price):
        request = parse_request(changed(strip(id, **DEFAULTS), market={"currency": currency}))
        return Valued(id, id, request, holding_of(request, solver.price(request)) if price else None)

    pounds, euros, failed = valued("a", "GBP", True), valued("b", "EUR", True), valued("c", "EUR", False)
    pairs = [(pounds, pounds), (None, euros), (euros, failed)]
    result = compare(pairs)
    assert (result.change, result.steps, result.missing) == (None, [], ["c"])
    stored = [[deal and [*deal[:2], deal.request.model_dump(), deal.holding] for deal in pair] for pair in pairs]
    assert SplitTask(COMPARISON, stored).run_whole(Means()) == result
    assert [(one.currency, round(one.from_value), round(one.to_value)) for one in result.totals] == [
        ("EUR", 0, 80),
        ("GBP", 80, 80),
    ]


def test_what_cannot_be_compared_is_refused_with_its_field(service):
    book = send_book(service, [strip("a"), strip("b", market={"currency": "GBP"})])
    euros, pounds = book["jobs"]
    twins, nameless = send_book(service, [strip("a")] * 2), send_book(service, [strip(None)])
    open_ = service.submit_batch([slow_request(label="slow")])
    try:
        for before, after, pointer, cause in [
            ("job_none", euros, "/from", "There is no job"),
            (euros, open_["jobs"][0], "/to", "only one that succeeded"),
            (open_["id"], book["id"], "/from", "has not ended"),
            (euros, book["id"], "/to", "a job with a job"),
            (euros, pounds, "/to", "never converted"),
            (twins["id"], book["id"], "/from", "are both 'a'"),
            (book["id"], nameless["id"], "/to", "has none"),
            (euros, 5, "/to", "must be a valid string"),
        ]:
            assert cause in faults(compared(service, before, after))[pointer]
    finally:
        service.cancel(open_["id"])
