"""A book, from its upload to the waterfall of its change."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.pages import button, html_label, number, upload
from tests.client.certain import CURVE, SHEET, SHEET_VALUES, certain_swing, curve_file
from tests.harness import quick_request, slow_request


def fill_in(page, service, sheet, curve, label):
    page.goto(f"{service.url}/#/batches")
    page.get_by_role("link", name="Upload a book").click()
    page.get_by_label("Valuation date").fill("2027-10-01")
    page.get_by_label("Label").fill(label)
    upload(page, "Model", json.dumps(certain_swing()["model"]), "model.json")
    upload(page, "Curve", curve)
    upload(page, "Deals", sheet, "Müller.csv")


def waterfall(page):
    table = page.get_by_role("table", name="Waterfall")
    expect(table).to_be_visible()
    return dict(
        zip(table.locator("th").all_inner_texts(), map(number, table.locator(".number").all_inner_texts()), strict=True)
    )


def test_a_book_is_uploaded_totalled_sorted_and_compared(page, service, tmp_path):
    fill_in(page, service, SHEET, curve_file(), first := html_label())
    expect(page.locator(".read")).to_contain_text("3 deals")
    button(page, "Value the book").click()
    expect(page.get_by_role("heading", name="Value", exact=True)).to_be_visible()
    assert number(page.locator(".price").inner_text()) == sum(SHEET_VALUES.values())
    hedge = page.locator(".card", has_text="Net hedge by month")
    assert hedge.get_by_role("row", name="Nov-27").inner_text().split() == ["Nov-27", "Sell", "50.00"]
    for order in (["=bought", "put", "sold"], ["sold", "put", "=bought"]):
        button(page, "Value").click()
        expect(page.locator("td.name a")).to_have_text(order)
    page.reload()
    expect(page.locator("td.name a")).to_have_text(order)
    page.get_by_label("Filter by label").fill("OL")
    expect(page.locator("td.name a")).to_have_text(["sold"])
    with page.expect_download() as download:
        button(page, "Excel workbook").click()
    download.value.save_as(tmp_path / "book.xlsx")
    assert openpyxl.load_workbook(tmp_path / "book.xlsx")["Deals"]["G2"].value == pytest.approx(120)

    fill_in(page, service, SHEET.replace("put,swing", "<b>new</b>,swing"), curve_file(shift=0.5), "today")
    button(page, "Value the book").click()
    expect(page.get_by_label("Since").locator("option:checked")).to_contain_text(first)
    button(page, "Explain the change").click()
    moves = {"Value before": 74, "Curve": 20, "New deals": 2, "Ended deals": -4, "Value after": 92}
    assert {name: value for name, value in waterfall(page).items() if value} == moves
    page.reload()
    assert waterfall(page)["Rates"] == 0
    expect(page.locator(".change").get_by_role("row", name="<b>new</b>")).to_contain_text("+2.0")
    widths = {
        name: page.get_by_role("row", name=name).first.locator(".piece").bounding_box()["width"] for name in moves
    }
    assert widths["Curve"] == pytest.approx(5 * widths["Ended deals"], rel=0.02)


def test_what_the_files_leave_open_is_asked_and_every_bad_deal_is_named(page, service):
    sheet = SHEET.replace("Side", "Side,Desk").replace(",put\n", ",put,gas\n").replace(",31,5", ",x,5")
    fill_in(page, service, sheet.replace(",30,10", ",30,-10"), "Month,Bid,Offer\nQ4-27,30,31\n", "bad")
    button(page, "Leave out desk").click()
    button(page, "Use mid").click()
    faults = ["Müller.csv, row 2 (=bought): column 'Max volume'", "Müller.csv, row 3 (sold): column 'Strike'"]
    expect(page.locator(".report .error")).to_contain_text(faults)
    button(page, "Value the book").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Upload a book")


def test_a_deal_without_a_price_is_shown_as_missing_and_never_as_zero(page, service):
    batch = service.submit_batch([certain_swing(label="sure"), slow_request(label="slow")])
    try:
        page.goto(f"{service.url}/#/batches/{batch['id']}")
        expect(page.locator(".card", has_text="Value so far")).to_contain_text("of 1 of 2 deals")
    finally:
        service.cancel(batch["jobs"][1])
    expect(page.locator(".notice")).to_contain_text("No price, and left out of every total: 1 of 2")
    expect(page.get_by_role("row", name="slow")).to_contain_text("no price")
    assert number(page.locator(".price").inner_text()) == 70


def test_a_job_is_compared_with_an_earlier_one_of_its_label(page, service):
    label = html_label()
    requests = [certain_swing(label=label), quick_request(), certain_swing(CURVE | {"2027-12": 34}, label=label)]
    ids = [service.finish(service.submit(request)["id"])["id"] for request in requests]
    page.goto(f"{service.url}/#/jobs/{ids[2]}")
    button(page, "Explain the change").click()
    assert waterfall(page)["Curve"] == -10
    page.goto(f"{service.url}/#/comparisons/{page.url.rpartition('=')[2]}")
    expect(page.get_by_role("link", name=ids[0])).to_be_visible()
    assert waterfall(page)["Value after"] == 60
