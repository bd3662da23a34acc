"""A book's morning in the browser: its nominations, rolling it on, and its risk. No price moves by chance."""

from playwright.sync_api import expect

from tests.browser.pages import button, html_label, upload

STILL = {"type": "mean_reverting", "speed": 1, "volatility": 0}


def sold_swing_book(service, label):
    """Two sold swings of 10 a day at 30, from a Friday for ten days, on a curve at 32."""
    schedule = {"start": "2027-10-01", "end": "2027-10-10"}
    deal = {
        "label": label,
        "quantity": -2,
        "contract": {"type": "swing", "schedule": schedule, "strike": 30, "max_volume": 10},
        "model": STILL,
        "market": {"valuation_date": "2027-10-01", "quotes": {"2027-10": 32}, "currency": "EUR", "unit": "MWh"},
        "outputs": ["decision", "deltas"],
    }
    id = service.submit_batch([deal])["id"]
    service.finish(id)
    return id


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title, exact=True))


def test_a_book_leads_with_its_nominations_and_is_rolled_over_a_weekend_to_its_profit(page, service):
    label = html_label()
    page.goto(f"{service.url}/#/batches/{sold_swing_book(service, label)}")
    first = page.locator("main .card").first
    expect(first).to_contain_text("Today's nominations and ordersfor 1 Oct 2027")
    expect(first.locator("tbody td")).to_contain_text([label, "They take 20 MWh", "\N{MINUS SIGN}20", "32 EUR/MWh"])

    page.get_by_role("link", name="Roll on").click()
    expect(page.get_by_label("Valuation date")).to_have_value("2027-10-04")
    upload(page, "Curve", "2027-10,34\n", "curve.csv")
    expect(page.locator("form > .report")).to_contain_text("delivered on 2027-10-01")
    upload(page, "Spot prices", "Date,Price\n2027-10-01,33\n", "spot.csv")
    button(page, "Roll on and value").click()

    # Three days cost 60 each. The other seven are now worth -80 each, where all ten were worth -40.
    expect(page.locator(".waterfall tfoot td.number")).to_have_text(
        [f"\N{MINUS SIGN}{loss}.00" for loss in (160, 180, 340)]
    )
    expect(card(page, "Flows").locator("tbody tr")).to_have_count(3)
    expect(page.locator(".notice")).to_contain_text("followed the earlier book's orders")
    expect(first).to_contain_text("for 4 Oct 2027")


def test_a_books_risk_page_shows_its_ladder_and_stresses_as_held_and_refuses_a_short_history(page, service):
    page.goto(f"{service.url}/#/batches/{sold_swing_book(service, 'sold')}")
    page.get_by_role("link", name="Risk").click()
    page.get_by_label("Ladders").fill("market.quotes+=-1,1")
    upload(page, "Stresses", "Name,Set\n<b>cold,market.quotes+=5\n")
    upload(page, "Curve history", "Trade date,M+1,M+2\n2027-09-01,30,31\n2027-09-02,31,32\n", "history.csv")
    button(page, "Revalue").click()
    expect(page.locator(".faults")).to_contain_text("the history is too short")
    page.get_by_title("Remove history.csv").click()
    button(page, "Revalue").click()
    expect(card(page, "Ladder").locator("td.number")).to_have_text(["+200.0", "\N{MINUS SIGN}200.0"])
    expect(card(page, "Stresses").locator("td")).to_have_text(["<b>cold", "", "\N{MINUS SIGN}1,000.0"])


def test_the_form_prices_a_forward_without_a_model(page, service):
    schedule = {"start": "2027-10-01", "end": "2027-10-10"}
    market = {"valuation_date": "2027-10-01", "forward_curve": 32}
    job = service.submit(
        {"contract": {"type": "forward", "price": 30, "volume": 5, "schedule": schedule}, "market": market}
    )
    page.goto(f"{service.url}/#/jobs/{job['id']}/edit")
    page.locator('[data-pointer="/contract/volume"]').get_by_role("textbox").first.fill("7")
    button(page, "Price").click()
    expect(page.locator(".price")).to_have_text("140.00")
