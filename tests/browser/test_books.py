"""A book, from its upload to the waterfall of its change."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

from testkit.harness import quick_request, slow_request, until
from tests.browser.pages import button, html_label, number, upload
from tests.client.certain import CURVE, SHEET, SHEET_VALUES, certain_swing, curve_file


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
    expect(page.get_by_role("heading", level=1)).to_have_text("Change in value")
    expect(page.get_by_role("link", name=label).first).to_have_attribute("href", f"#/jobs/{ids[0]}")
    assert waterfall(page)["Value after"] == 60


def valued(service, label, day="2027-10-01", december=35, **more):
    """The id of an ended book of one swing, which is worth 70 and 10 more for each 1 that December is above 35."""
    request = certain_swing(CURVE | {"2027-12": december}, label="swing")
    request["market"] |= {"valuation_date": day}
    body = {"label": label, "jobs": [request], **more}
    return service.finish(service.http.post("/v1/batches", json=body).json()["id"])["id"]


def open_anew(page, address):
    page.goto("about:blank")
    page.goto(address)


def test_a_waterfall_names_its_ends_and_is_shown_under_no_other_since_or_book(page, service):
    monday = valued(service, "Monday", december=33)
    tuesday = valued(service, "Tuesday", december=34)
    today = valued(service, "Wednesday")
    table = page.get_by_role("table", name="Waterfall")
    page.goto(f"{service.url}/#/batches/{today}")
    expect(page.get_by_label("Since")).to_have_value(tuesday)
    button(page, "Explain the change").click()
    assert waterfall(page)["Curve"] == 10
    expect(page.locator(".ends > div")).to_contain_text(["FromTuesday · valued 1 Oct 2027", "ToWednesday"])
    change = page.url.rpartition("change=")[2]

    page.get_by_label("Since").select_option(monday)
    expect(table).to_have_count(0)
    assert "change=" not in page.url
    button(page, "Explain the change").click()
    assert waterfall(page)["Curve"] == 20

    for address in (f"{monday}?change={change}", f"{today}?since={monday}&change={change}"):
        open_anew(page, f"{service.url}/#/batches/{address}")
        expect(page.get_by_text("The comparison in this address is between other books")).to_be_visible()
        expect(table).to_have_count(0)
    open_anew(page, f"{service.url}/#/batches/{today}?since=batch_0")
    expect(page.get_by_text("The book that this address compares with was not found")).to_be_visible()
    expect(page.get_by_label("Since")).to_have_value("")

    service.http.delete(f"/v1/batches/{tuesday}").raise_for_status()
    open_anew(page, f"{service.url}/#/batches/{today}?change={change}")
    assert waterfall(page)["Curve"] == 10
    expect(page.get_by_label("Since")).to_have_value(tuesday)
    expect(page.locator(".ends")).to_contain_text(f"{tuesday} · no longer kept")


def test_since_never_defaults_to_a_later_valuation(page, service):
    label = html_label()
    ids = []
    for day in ("2027-10-04", "2027-10-01", "2027-10-01"):
        request = certain_swing(label=label)
        request["market"] |= {"valuation_date": day}
        ids.append(service.finish(service.submit(request)["id"])["id"])
    latest, first, rerun = ids
    for id, default in {first: "", rerun: first, latest: rerun}.items():
        open_anew(page, f"{service.url}/#/jobs/{id}")
        expect(page.get_by_label("Since").locator("option")).to_have_count(3)
        expect(page.get_by_label("Since")).to_have_value(default)


def test_a_comparison_whose_reply_is_lost_is_asked_for_again_and_made_once(page, service):
    valued(service, "before", december=34)
    today = valued(service, "after")
    page.route("**/v1/comparisons", lambda route: (route.fetch(), route.abort()), times=1)
    page.goto(f"{service.url}/#/batches/{today}")
    button(page, "Explain the change").click()
    assert waterfall(page)["Curve"] == 10
    expect(page.get_by_text("does not answer")).to_have_count(0)
    made = service.http.get("/v1/comparisons").json()["comparisons"]
    assert [comparison["to"] for comparison in made].count(today) == 1


def test_back_to_a_book_keeps_its_sort_filter_length_and_scroll(page, service):
    valued(service, "one to compare with")
    requests = [certain_swing(label=f"deal {place}") for place in range(130)]
    book = service.submit_batch([certain_swing(label="other"), *requests])
    service.finish(book["jobs"][0])
    service.cancel(book["id"])
    service.finish(book["id"])
    page.goto(f"{service.url}/#/batches/{book['id']}")
    button(page, "Deal").click()
    button(page, "Deal").click()
    page.get_by_label("Filter by label").fill("deal")
    button(page, "More").click()
    expect(page.get_by_label("Since")).to_be_visible()
    link = page.get_by_role("link", name="deal 20", exact=True)
    link.evaluate("link => link.scrollIntoView({block: 'center'})")
    top = page.evaluate("scrollY")
    link.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("deal 20")
    for come_back in (page.go_back, page.reload):
        come_back()
        expect(page.locator("td.name a")).to_have_text([f"deal {place}" for place in reversed(range(130))])
        expect(page.get_by_label("Since")).to_be_visible()
        expect(link).to_be_in_viewport()
        until(lambda: page.evaluate("scrollY") == pytest.approx(top, abs=2))


def test_a_book_is_listed_with_its_value_and_date_and_names_its_files_and_warnings(page, service):
    label = html_label()
    warning = f"Row 7 is hidden. {label}"
    valued(service, label, day="2027-10-04", sources=["Müller.csv", label], warnings=[warning])
    page.goto(f"{service.url}/#/batches")
    row = page.get_by_role("row", name=label)
    expect(row).to_contain_text("4 Oct 2027")
    assert number(row.locator(".number strong").inner_text()) == 70
    row.get_by_role("link").click()
    expect(page.locator(".sources")).to_have_text(f"Made from Müller.csv, {label}")
    expect(page.locator(".notice.warning li")).to_have_text([warning])


def test_a_book_is_deleted_from_its_page_or_the_list_but_only_after_a_yes(page, service):
    labels = [html_label() for _ in range(2)]
    first, second = (valued(service, label) for label in labels)
    page.goto(f"{service.url}/#/batches/{first}")
    questions = []
    page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    button(page, f"Delete {labels[0]}").click()
    assert labels[0] in questions[0]
    page.reload()
    page.on("dialog", lambda dialog: dialog.accept())
    button(page, f"Delete {labels[0]}").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Books")
    button(page, f"Delete {labels[1]}").click()
    expect(page.get_by_role("row", name=labels[1])).to_have_count(0)
    assert [service.http.get(f"/v1/batches/{id}").status_code for id in (first, second)] == [404, 404]


def test_a_list_a_book_and_a_deal_opened_in_an_outage_fill_in_when_it_ends(page, service):
    label = html_label()
    valued(service, label)
    page.goto(service.url)
    for link, heading in {"Books": "Books", label: label, "swing": "swing"}.items():
        target = page.get_by_role("link", name=link, exact=True).first
        expect(target).to_be_visible()
        page.route("**/v1/**", lambda route: route.abort())
        target.click()
        expect(page.locator("#outage")).to_be_visible()
        page.unroute("**/v1/**")
        expect(page.get_by_role("heading", level=1)).to_have_text(heading)
        expect(page.locator("main")).to_contain_text("70.000")
        expect(page.locator("#outage")).to_be_hidden()
