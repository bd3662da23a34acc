"""/v1/curves, on the real service."""

import json

import pytest

from hrr_desk.readers.curves import MAX_FILE_BYTES
from tests.curves.workbooks import workbook
from tests.service.checks import faults, problem

ROUTE = "/v1/curves/parse"


def test_the_format_is_told_from_the_bytes_and_not_the_content_type(service):
    for body in (workbook(Curve=[["Oct-27", 30.4]]), "Okt 27;30,4".encode("utf-16")):
        reply = service.http.post(ROUTE, content=body, headers={"Content-Type": "text/csv; charset=ascii"})
        assert reply.json().keys() == {"curve", "quotes", "notes", "layout", "preview"}
        assert [reply.json()[name] for name in ("curve", "quotes", "notes")] == [
            {"2027-10": 30.4},
            {"2027-10": 30.4},
            [],
        ]


def test_the_curve_is_ready_for_a_request(service):
    rows = "Cal-27,10\nWin-27,20\nQ4-27,30\nX27,40\n30/11/2027,50"
    curve = service.http.post(ROUTE, content=rows, params={"overlaps": "shortest"}).json()["curve"]
    dates = ["2027-09-15", "2027-10-15", "2027-11-15", "2027-11-30", "2028-01-15"]
    request = {
        "contract": {"type": "swing", "strike": 0, "max_volume": 1, "schedule": {"dates": dates}},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0},
        "market": {"valuation_date": "2027-09-01", "forward_curve": curve},
    }
    result = service.finish(service.submit(request)["id"])["result"]
    assert round(result["price"], 3) == 10 + 30 + 40 + 50 + 20


def test_an_ambiguous_file_gets_a_422_whose_option_settles_it(service):
    body = workbook(Curve=[["Month", "Bid", "Ask"], ["Oct-27", 30, 31]])
    refused = problem(service.http.post(ROUTE, content=body), 422, "invalid_request")
    assert refused["detail"] == "row 2: 2 columns hold prices; set column=Bid or column=Ask or column=mid"
    assert (refused["row"], refused["option"], refused["choices"]) == (2, "column", ["Bid", "Ask", "mid"])
    assert service.http.post(ROUTE, content=body, params={"column": "ask"}).json()["curve"] == {"2027-10": 31}


def test_a_wrong_option_a_form_and_a_large_file_are_refused(service):
    assert list(faults(service.http.post(ROUTE, content="V27,1", params={"decimal": "dot"}))) == ["/query/decimal"]
    assert "--data-binary" in faults(service.http.post(ROUTE, files={"file": b"V27,1"}))[""]
    problem(service.http.post(ROUTE, content=bytes(MAX_FILE_BYTES + 1)), 413, "body_too_large")


@pytest.mark.parametrize("padding", [0, 20_000], ids=["in a thread", "in another process"])
def test_the_built_curve_has_every_day_and_reprices_every_quote(service, padding):
    def build(text):
        return service.http.post("/v1/curves/build", content=text + " " * padding)

    built = build('{"quotes": {"2027-10": 30, "2027-11": 32, "2027-Q4": 33}, "curve_shape": {"smooth": true}}').json()
    prices = list(built["curve"].values())
    assert (len(prices), min(built["curve"]), built["notes"]) == (92, "2027-10-01", [])
    assert [sum(prices[:31]) / 31, sum(prices[31:61]) / 30, sum(prices) / 92] == pytest.approx([30, 32, 33])
    assert list(faults(build('{"quotes": {"Oct-27": 30}}'))) == ["/quotes/Oct-27"]


def test_a_layout_is_stated_in_part_and_its_reply_can_be_given_again(service):
    today = "A,B,C\nOct-27,30,31\n"
    layout = service.http.post(ROUTE, content=today, params={"columns": "C:price"}).json()["layout"]
    assert layout["columns"] == {"A": "delivery", "B": "ignore", "C": "price"}
    tomorrow = service.http.post(ROUTE, content="C,A,B\n33,Nov-27,32\n", params={"layout": json.dumps(layout)}).json()
    assert tomorrow["curve"] == {"2027-11": 33}
    assert list(faults(service.http.post(ROUTE, content=today, params={"layout": "{"}))) == ["/query/layout"]


@pytest.mark.parametrize("route", [ROUTE, "/v1/histories/parse"])
def test_a_refusal_has_the_layout_as_far_as_it_was_found(service, route):
    refused = service.http.post(route, content="Day,A,B\n2027-10-14,30,31\n2027-10-15,30,31\n").json()
    assert refused["layout"]["columns"] == {"Day": "delivery"}
    assert [column["role"] for column in refused["preview"]["columns"]] == ["delivery", None, None]
