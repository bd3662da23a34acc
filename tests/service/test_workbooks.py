"""Workbooks, read back as a spreadsheet reads them."""

import io
from datetime import datetime

import openpyxl
import pytest

from app.workbooks import sheets
from tests.harness import slow_request
from tests.service.checks import problem
from tests.service.deals import DEFAULTS, send_book, strip


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def downloaded(service, path):
    reply = service.http.get(path).raise_for_status()
    assert reply.headers["content-disposition"].endswith('.xlsx"')
    book = opened(reply.content)
    assert (book.sheetnames[0], book.active.title) == ("Summary", "Summary")
    for sheet in book:
        assert sheet.freeze_panes in ("A2", "B2")
        assert {cell.data_type for row in sheet for cell in row} <= {"s", "n", "d", "b"}
    return book


def figures(book):
    return {name: tuple(rest) for name, *rest in book["Summary"].values}


def test_a_job_s_workbook_has_its_figures_its_inputs_and_every_table(service):
    outputs = ["intrinsic", "deltas", "quote_deltas", "greeks", "decision", "triggers", "profile", "distribution"]
    request = strip("=1+1", quantity=-2, **DEFAULTS | {"outputs": outputs}, method={"seed": 2**63 - 1})
    id = service.submit(request, Prefer="wait=60")["id"]
    book = downloaded(service, f"/v1/jobs/{id}/result.xlsx")
    summary = figures(book)
    assert (summary["Label"][0], summary["Valuation date"][0]) == ("=1+1", datetime(2027, 10, 1))
    assert (summary["Price"], summary["Price times quantity"]) == (
        (pytest.approx(80), "EUR"),
        (pytest.approx(-160), "EUR"),
    )
    names = service.http.get(f"/v1/jobs/{id}/tables").json()["tables"]
    assert {title.lower().replace(" ", "_") for title in book.sheetnames} == {"summary", "inputs", *names}
    assert [row[:2] for row in book["Deltas"].values] == [
        ("Key", "Value (MWh)"),
        (datetime(2027, 10, 1), pytest.approx(20)),
        (datetime(2027, 11, 1), pytest.approx(10)),
    ]
    assert next(book["Intrinsic"].values) == ("Date", "Time (years)", "Volume (MWh)")
    assert {
        ("market.quotes", datetime(2027, 11, 1), 34),
        ("contract.schedule.start", None, datetime(2027, 10, 30)),
        ("method.seed", None, str(2**63 - 1)),
    } <= set(book["Inputs"].values)


def test_a_book_s_workbook_applies_quantities_and_shows_a_deal_without_a_price_as_empty(service):
    deals = [strip("2027-10", quantity=3), strip("sold", 31, quantity=-1), slow_request(label="stopped")]
    batch = send_book(service, deals, wait=0, label="close")
    service.finish(batch["jobs"][1])
    service.cancel(batch["id"])
    book = downloaded(service, f"/v1/batches/{batch['id']}/results.xlsx")
    summary = figures(book)
    assert (summary["Value"], summary["Deals without a price"][0]) == ((pytest.approx(190), "EUR"), 1)
    headings, *rows = book["Deals"].values
    rows = [dict(zip(headings, row, strict=True)) for row in rows]
    assert [(row["Deal"], row["Value"], row["Status"]) for row in rows] == [
        ("2027-10", pytest.approx(240), "succeeded"),
        ("sold", pytest.approx(-50), "succeeded"),
        ("stopped", None, "cancelled"),
    ]
    assert list(book["Net deltas"].values)[1][:3] == (datetime(2027, 10, 1), "TTF", pytest.approx(40))
    inputs = list(book["Inputs"].values)
    assert [row[0] for row in inputs if row[1] == "market.quotes"] == ["(every deal)"] * 2
    assert ("sold", "contract.strike", None, 31) in inputs
    assert [row[0] for row in book["Deltas by deal"].values][1:] == ["2027-10", "2027-10", "sold", "sold"]
    problem(service.http.get(f"/v1/jobs/{batch['jobs'][2]}/result.xlsx"), 409, "no_result")
    problem(service.http.get("/v1/batches/batch_none/results.xlsx"), 404, "not_found")


def test_a_comparison_s_rows_add_up_from_one_value_to_the_other(service):
    before, after = (
        send_book(service, [strip("kept", strike), strip(lone)]) for strike, lone in ((30, "a"), (31, "b"))
    )
    sent = service.http.post(
        "/v1/comparisons", json={"from": before["id"], "to": after["id"]}, headers={"Prefer": "wait=60"}
    )
    book = downloaded(service, f"{sent.headers['location']}/result.xlsx")
    *way, last = [value for _, value, currency in book["Summary"].values if currency == "EUR"]
    assert (way[0], sum(way), last) == pytest.approx((160, 130, 130))
    assert [row[:2] for row in book["Change by deal"].values][1:] == [("kept", "in both"), ("b", "new"), ("a", "ended")]


@pytest.mark.parametrize("text", ["=HYPERLINK(1)", "#N/A", "007", "-5", "TRUE", " a\nb ", "Zürich 🔥"])
def test_text_stays_text_in_a_heading_a_table_and_the_summary(text):
    book = sheets.Workbook()
    book.add_table("Table", [text], [[text]])
    read = opened(book.finish([("Label", text)], []))
    cells = read["Table"]["A1"], read["Table"]["A2"], read["Summary"]["B2"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s")] * 3


def test_characters_that_a_workbook_cannot_hold_are_marked():
    read = opened(sheets.Workbook().finish([("Label", "a\x00b\ufffec\ud800")], []))
    assert read["Summary"]["B2"].value == "a\ufffdb\ufffdc\ufffd"


def test_a_sheet_past_the_limit_is_cut_and_says_so(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 6)
    book = sheets.Workbook()
    book.add_table("Whole", ["a", "b"], [[1, 2]] * 3)
    book.add_table("Long", ["a", "b"], [[1, 2]] * 4)
    read = opened(book.finish([], []))
    assert [row[0] for row in read["Long"].values] == ["a", 1, 1, 1, "Cut after 3 rows."]
    assert [row[0] for row in read["Summary"].values][1:] == ["Warning: The sheet Long is cut after 3 rows."]
