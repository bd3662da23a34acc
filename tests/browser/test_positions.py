"""A deal is shown as it is held, on every page and in every download."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.downloads import csv_rows, saved
from tests.browser.pages import html_label, number
from tests.client.certain import VALUE, certain_swing

MARKET = {"valuation_date": "2027-11-15", "currency": "EUR", "unit": "MWh"}


def sold_swing(**more):
    """Three are sold. The buyer of each takes 10 MWh today and 10 MWh in December."""
    request = certain_swing(quantity=-3, **more)
    request["market"] |= MARKET
    return request


def card(page, title):
    return page.locator(".card").filter(has=page.get_by_role("heading", name=title, exact=True))


def figures_in(place):
    """The first figure of each row, by the row's name."""
    rows = [row.locator("td").all_inner_texts() for row in place.locator("tbody tr").all()]
    return {name: number(figure) for name, figure, *_ in rows}


def drawn(page, title):
    chart = page.get_by_label(f"Chart: {title}")
    expect(chart.locator(".trace").first).to_be_attached()
    return chart.evaluate("chart => chart.data")


def test_a_sold_deals_page_the_list_of_jobs_and_the_downloads_agree_with_its_book(page, service, tmp_path):
    label = html_label()
    request = sold_swing(label=label, outputs=["intrinsic", "deltas", "decision"])
    book = service.http.post("/v1/batches", json={"label": "Süd desk", "jobs": [request]}).json()
    service.finish(book["id"])
    value = -3 * VALUE
    hedge = ["Nov-27Buy30.00", "Dec-27Buy30.00"]

    page.goto(f"{service.url}/#/batches/{book['id']}")
    assert number(page.locator(".price").inner_text()) == value
    expect(card(page, "Net hedge by month").locator("tbody tr")).to_have_text(hedge)
    expect(page.locator("tr[data-id]", has_text=label)).to_contain_text("Sold \N{MULTIPLICATION SIGN} 3")
    book_csv = saved(page, "CSV")
    assert book_csv.suggested_filename == "Süd desk 2027-11-15.csv"
    assert [float(row["value"]) for row in csv_rows(book_csv)] == pytest.approx([value])

    page.get_by_role("table", name="Deals").get_by_role("link", name=label).click()
    expect(card(page, "Value")).to_contain_text("sold \N{MULTIPLICATION SIGN} 3")
    assert number(page.locator(".price").inner_text()) == value
    expect(card(page, "Value").locator("dl")).to_contain_text("Intrinsic\N{MINUS SIGN}210.00")
    expect(card(page, "Hedge").locator("tbody tr")).to_have_text(hedge)
    expect(card(page, "The counterparty's decision today").locator(".advice")).to_have_text("They take 30 MWh")
    for title, table, column in [("Monthly deltas", "deltas", "value"), ("Intrinsic plan", "intrinsic", "volume")]:
        assert drawn(page, title)[0]["y"] == pytest.approx([-30, -30])
        assert [float(row[column]) for row in csv_rows(saved(page, f"{table}.csv"))] == pytest.approx([-30, -30])
    saved(page, "Excel workbook").save_as(tmp_path / "deal.xlsx")
    assert pytest.approx(value) in [row[1].value for row in openpyxl.load_workbook(tmp_path / "deal.xlsx")["Summary"]]

    page.get_by_role("link", name="Jobs", exact=True).click()
    row = page.get_by_role("row", name=label)
    expect(row).to_contain_text("Sold \N{MULTIPLICATION SIGN} 3 · Swing")
    assert number(row.locator(".number strong").inner_text()) == value


def test_a_sale_turns_the_interval_the_bounds_and_the_quantiles_round(page, service):
    request = sold_swing(outputs=["distribution", "profile"], method={"tolerance": 0.05})
    request["model"]["volatility"] = 0.8
    job = service.finish(service.submit(request)["id"])
    result = job["result"]
    page.goto(f"{service.url}/#/jobs/{job['id']}")

    ends = [number(end) for end in page.locator(".interval strong").inner_text().split(" to ")]
    assert ends == pytest.approx([-3 * result["interval"][1], -3 * result["interval"][0]], abs=0.01)
    page.get_by_text("Solver").click()
    lower = page.locator(".stats div", has_text="Lower bound").locator("dd").inner_text().split()[0]
    assert number(lower) == pytest.approx(-3 * result["upper"]["value"], abs=0.01)

    cash = result["distribution"]
    risk = figures_in(card(page, "Risk"))
    assert risk["Standard deviation"] == pytest.approx(3 * cash["standard_deviation"], abs=0.01)
    assert risk["1% quantile"] == pytest.approx(-3 * cash["quantiles"]["0.99"], abs=0.01)
    assert risk["95% quantile"] == pytest.approx(-3 * cash["quantiles"]["0.05"], abs=0.01)
    assert risk["Mean of the worst 5%"] == pytest.approx(-3 * cash["upper_tail"]["0.05"], abs=0.01)
    worst = cash["histogram"][-1]
    first_bar = drawn(page, "Total cash")[0]["customdata"][0]
    assert first_bar == pytest.approx([-3 * worst["high"], -3 * worst["low"], worst["probability"]])
    lowest = next(line for line in drawn(page, "Volume taken") if line["name"] == "5%")
    assert lowest["y"] == pytest.approx([-3 * row["level"]["p95"] for row in result["profile"]])


def test_the_lone_bound_of_a_sold_deal_is_called_an_upper_bound(page, service):
    job = service.finish(service.submit(sold_swing(method={"upper_bound": False}))["id"])
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(page.locator(".interval")).to_contain_text("An upper bound only")


def test_the_counterparty_of_a_sold_store_injects_when_gas_is_cheap(page, service):
    request = certain_swing(quantity=-2, outputs=["decision"])
    limits = {"capacity": 10, "max_injection": 10, "max_withdrawal": 10}
    request["contract"] = {"type": "storage", "schedule": request["contract"]["schedule"], **limits}
    job = service.finish(service.submit(request)["id"])
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(page.locator(".advice")).to_have_text("They inject 20")


def test_a_job_without_a_deal_is_shown_as_one_bought(page, service):
    job = service.finish(service.submit(certain_swing(outputs=["deltas", "decision"]))["id"])
    page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(body=json.dumps(job | {"deal": None})))
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    assert number(page.locator(".price").inner_text()) == VALUE
    expect(card(page, "Value").locator("header")).to_have_text("Valuebought")
    expect(card(page, "Hedge").get_by_role("row", name="Dec-27")).to_contain_text("Sell")
