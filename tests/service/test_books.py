"""A batch as a book: its defaults, and totals that are worked out by hand from deals without volatility."""

import pytest
import redis

from hrr_desk.books.netting import summarise_book
from hrr_wire.books import with_defaults
from hrr_wire.holding import Holding
from testkit.harness import quick_request
from tests.service.checks import faults, problem
from tests.service.deals import DEFAULTS, send_book, strip


def summary_of(service, batch):
    return service.http.get(f"/v1/batches/{batch['id']}/summary").raise_for_status().json()


def nets(rows):
    return {(row["market"], row["key"]): pytest.approx(row["value"]) for row in rows}


def test_a_book_s_value_and_hedge_follow_each_deal_s_sign_and_market(service):
    elsewhere = {"name": "PEG", "forward_curve": {"2027": 35}}
    batch = send_book(
        service, [strip("bought", quantity=3), strip("sold", 31, quantity=-1), strip("French", market=elsewhere)]
    )
    # Two days of 10 in October at 32, and one in November at 34.
    value = 3 * (20 * 2 + 10 * 4) - (20 * 1 + 10 * 3) + 30 * 5
    book = summary_of(service, batch)
    assert [book["value"], book["intrinsic"], *book["interval"]] == pytest.approx([value] * 4)
    assert (book["currency"], book["deals"], book["missing"], book["warnings"]) == ("EUR", 3, [], [])
    hedge = {("PEG", "2027-10"): 20, ("PEG", "2027-11"): 10, ("TTF", "2027-10"): 40, ("TTF", "2027-11"): 20}
    assert nets(book["deltas"]) == hedge
    assert service.job(batch["jobs"][1])["result"]["price"] == pytest.approx(50)

    with redis.Redis.from_url(service.redis_url) as store:  # as jobs were stored in format 1
        assert [store.hdel(f"hrr:job:{id}", "holding") for id in batch["jobs"]] == [1] * 3
    assert summary_of(service, batch) == book


def test_deltas_are_netted_by_quote(service):
    book = summary_of(service, send_book(service, [strip("one", quantity=-2)], outputs=["quote_deltas"]))
    assert nets(book["quote_deltas"]) == {("TTF", "2027-10"): -40, ("TTF", "2027-11"): -20}
    assert (book["deltas"], book["intrinsic"], len(book["without_deltas"])) == ([], None, 1)


def test_a_deal_without_a_price_is_missing_and_not_zero(service):
    endless = strip("endless", model={"type": "mean_reverting", "speed": 5, "volatility": 1})
    endless["contract"] |= {"min_volume": 0, "max_total": 15}
    endless["method"] = {"tolerance": 0, "absolute_tolerance": 0}
    batch = send_book(service, [strip("priced"), endless], wait=0)
    service.finish(batch["jobs"][0])
    running = summary_of(service, batch)
    service.cancel(batch["id"])
    assert summary_of(service, batch) == running
    assert (running["value"], running["missing"]) == (pytest.approx(80), batch["jobs"][1:])
    assert "1 of 2 deals" in running["warnings"][0]
    problem(service.http.get("/v1/batches/batch_none/summary"), 404, "not_found")


def held(quantity=1, currency="EUR", unit="MWh", market="TTF", interval=(9, 12), **changes):
    figures = Holding(quantity, market, currency, unit, "2027-03-15", "a", 10, interval, True, 4, None, None, (1, 1, 1))
    return figures._replace(**{"deltas": [("2027-10", 5, 0.5)]} | changes)


def test_errors_do_not_cancel_between_a_purchase_and_its_sale():
    book = summarise_book([("bought", held(2)), ("sold", held(-2))])
    assert (book.value, book.interval) == (0, (18 - 24, 24 - 18))
    assert [(row.value, row.standard_error) for row in book.deltas] == [(0, 2)]


def test_currencies_and_units_are_never_mixed():
    book = summarise_book(enumerate([held(), held(3, currency="GBP"), held(2, unit="therm")]))
    assert (book.value, book.interval, book.intrinsic) == (None, None, None)
    assert [(total.currency, total.value, total.intrinsic) for total in book.totals] == [
        ("EUR", 30, 12),
        ("GBP", 30, 12),
    ]
    assert [(row.currency, row.unit, row.value) for row in book.deltas] == [
        ("EUR", "MWh", 5),
        ("EUR", "therm", 10),
        ("GBP", "MWh", 15),
    ]


@pytest.mark.parametrize(
    ("odd", "null", "warning"),
    [
        (held(interval=None), "interval", "No upper bound"),
        (held(intrinsic=None), "intrinsic", "Without the output intrinsic"),
        (held(deltas=None), None, "Without the output deltas"),
        (held(converged=False), None, "less tightly"),
        (held(valuation_date="2027-03-16"), None, "different days"),
        (held(market=None, prices="b"), None, "market.name"),
    ],
)
def test_a_total_that_one_deal_spoils_is_null_or_warned_of(odd, null, warning):
    book = summarise_book([("plain", held(market=None)), ("odd", odd)])
    assert [name for name in ("value", "interval", "intrinsic") if getattr(book, name) is None] == [null] * bool(null)
    assert [warning in text for text in book.warnings] == [True]


def test_a_book_with_no_price_has_no_value_and_numbered_keys_sort_by_number():
    assert summarise_book([("queued", None)]).value is None
    keys = ["month 2", "month 10"], ["2", "10"], ["2027", "2027-Q4", "2028-01"]
    for ordered in keys:
        book = summarise_book([("a", held(deltas=[(key, 1, 0) for key in ordered[::-1]]))])
        assert [row.key for row in book.deltas] == ordered


def test_market_and_method_are_merged_and_model_and_outputs_replaced():
    shared = {
        "market": {"rate": 1, "quotes": 2},
        "method": {"seed": 1, "depth": 2},
        "model": {"a": 1},
        "outputs": ["x"],
    }
    own = {"market": {"forward_curve": 3}, "method": {"seed": 5}, "model": {"b": 2}, "outputs": []}
    merged = {"market": {"rate": 1, "forward_curve": 3}, "method": {"seed": 5, "depth": 2}}
    assert with_defaults(own, shared) == own | merged
    assert with_defaults({}, shared) == shared


def test_a_job_s_stored_request_is_whole(service):
    [id] = send_book(service, [strip("one")])["jobs"]
    assert service.http.get(f"/v1/jobs/{id}/request").json() == strip("one") | DEFAULTS


@pytest.mark.parametrize(
    ("defaults", "job", "pointer"),
    [
        ([], strip("a"), "/defaults"),
        (DEFAULTS | {"contract": {}}, strip("a"), "/defaults/contract"),
        (DEFAULTS | {"market": {"rate": "3%"}}, strip("a"), "/defaults/market/rate"),
        ({"market": DEFAULTS["market"]}, strip("a"), "/jobs/1/model"),
        (DEFAULTS, strip("a", quantity="two"), "/jobs/1/quantity"),
        (DEFAULTS, strip("a", market=[]), "/jobs/1/market"),
        (DEFAULTS, 7, "/jobs/1"),
    ],
)
def test_a_fault_is_named_where_it_was_written(service, defaults, job, pointer):
    reply = service.http.post("/v1/batches", json={"defaults": defaults, "jobs": [quick_request(), job]})
    assert list(faults(reply)) == [pointer]


def test_defaults_that_would_grow_past_the_limit_are_refused(service):
    defaults = {"market": {"forward_curve": [30.123456] * 4000}}
    reply = service.http.post("/v1/batches", json={"defaults": defaults, "jobs": [{}] * 10_000})
    assert "the limit is 256 MB" in faults(reply)["/defaults"]
