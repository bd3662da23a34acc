"""An index, a period's penalty and a normal price, entered in the form."""

from playwright.sync_api import expect

from tests.browser.pages import button, field, priced_job, shown_request


def unfolded(page, pointer):
    place = field(page, pointer)
    place.evaluate("place => { for (let at = place; (at = at.parentElement.closest('details')); ) at.open = true }")
    return place


def test_an_index_a_periods_penalty_and_a_normal_price_reach_the_job(page, service):
    page.goto(f"{service.url}/#/new/swing")
    page.get_by_label("Tolerance", exact=True).fill("0.05")
    field(page, "/contract/schedule/frequency").get_by_label("Frequency").select_option("monthly")
    page.get_by_label("Valuation date").fill("2027-10-01")
    for name in ("min_total", "max_total"):
        field(page, f"/contract/{name}").locator("input").fill("")
    strike = field(page, "/contract/strike")
    button(strike, "One value").click()
    index = unfolded(page, "/contract/index")
    index.get_by_label("Fixing", exact=True).select_option("last_day")
    button(unfolded(page, "/contract/period_limits"), "Add a period limit").click()
    for name, text in {"period": "2027-Q4", "min_total": "2000", "shortfall_penalty": "2"}.items():
        unfolded(page, f"/contract/period_limits/0/{name}").locator("input").fill(text)
    unfolded(page, "/model/distribution").locator("select").select_option("normal")
    page.get_by_label("Volatility").fill("25")
    button(page, "Price").click()
    expect(field(page, "/contract/index/fixings").locator("[id$=':error']")).to_contain_text('add "2027-10"')
    index.get_by_label("Fixings").fill("Oct-27\t29.5")
    button(page, "Price").click()
    job = priced_job(page, service)
    request = service.http.get(f"/v1/jobs/{job['id']}/request").json()
    assert request["contract"]["index"] == {"fixing": "last_day", "fixings": {"2027-10": 29.5}}
    assert request["contract"]["period_limits"] == [{"period": "2027-Q4", "min_total": 2000, "shortfall_penalty": 2}]
    assert (request["model"]["distribution"], job["result"]["warnings"]) == ("normal", [])
    expect(page.locator(".terms")).to_contain_text("29.5 EUR/MWh")


def test_an_index_can_be_taken_off_again(page, service):
    page.goto(f"{service.url}/#/new/indexed_swing")
    button(page, "No index").click()
    assert "index" not in shown_request(page)["contract"]
    expect(page.get_by_label("Average so far")).to_have_value("")
