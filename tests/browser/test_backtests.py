"""From a job's page to a backtest's."""

from playwright.sync_api import expect

from tests.backtest.studies import small_study
from tests.browser.pages import button, html_label, upload

SPOT = "Date,Price\n" + "".join(
    f"{year}-{day},{price}\n"
    for year, prices in ((2025, [31, 36, 35, 32]), (2026, [31, 31, 40, 40]))
    for day, price in zip(["06-29", "06-30", "07-01", "07-02"], prices, strict=True)
)
CURVES = "Trade date,Delivery,Price\n" + "".join(
    f"20{year}-06-25,{month}-{year},{price}\n" for year in (25, 26) for month, price in (("Jun", 31), ("Jul", 33))
)


def card(page, title):
    return page.locator(".card").filter(has=page.get_by_role("heading", name=title, exact=True))


def test_a_sold_job_leads_with_its_orders_and_is_backtested_as_held(page, service):
    request = small_study()["request"] | {"label": html_label(), "quantity": -2, "outputs": ["decision"]}
    request["market"] |= {"quotes": {"2027-06": 31, "2027-07": 33}}
    job = service.finish(service.submit(request)["id"])
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    decision = card(page, "The counterparty's next decision")
    expect(decision.get_by_role("row").filter(has_text="above 33.00").first).to_contain_text("They take 20 MWh")
    expect(decision).to_contain_text("One more unit still to take is then worth 3.00 EUR/MWh")

    page.get_by_role("link", name="Backtest", exact=True).click()
    upload(page, "Spot prices", SPOT, "spot.csv")
    upload(page, "History of curves", CURVES, "curves.csv")
    button(page, "Run the backtest").click()
    expect(page.locator(".faults")).to_contain_text("the spot history has no price for 2027-06-29")
    for label, value in {"Years earlier": "2", "Windows": "2", "Months apart": "12", "Bid-ask spread": "0.2"}.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_label("Hedge", exact=True).select_option("static")
    button(page, "Run the backtest").click()

    earned = card(page, "Earned against the price")
    expect(earned.locator(".price")).to_have_text("\N{MINUS SIGN}164.0")
    expect(earned).to_contain_text("against a price of \N{MINUS SIGN}120.0")
    expect(earned).to_contain_text("\N{MINUS SIGN}44.0 ± 40.0")
    button(page, "25 Jun 2025").click()
    expect(card(page, "The window valued on 25 Jun 2025")).to_contain_text("\N{MINUS SIGN}204.0")
    expect(card(page, "Hedge").get_by_role("row").last).to_contain_text("Buy")
    expect(page.get_by_label("Chart: Prices")).to_contain_text("They take")

    page.get_by_role("link", name="Backtests").click()
    expect(page.get_by_role("link", name=request["label"])).to_be_visible()
