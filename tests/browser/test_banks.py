"""Make-up and carry-forward, entered in the form and shown on the job's page."""

from playwright.sync_api import expect

from tests.browser.pages import button, field, priced_job, shown_request
from tests.browser.test_terms import unfolded


def test_both_banks_reach_the_job_and_are_drawn(page, service):
    page.goto(f"{service.url}/#/new/swing")
    page.get_by_label("Tolerance", exact=True).fill("0.05")
    field(page, "/contract/schedule/frequency").get_by_label("Frequency").select_option("monthly")
    for name in ("min_total", "max_total", "shortfall_penalty"):
        field(page, f"/contract/{name}").locator("input").fill("")
    for place, period in enumerate(["2027-Q4", "2028-Q1"]):
        button(unfolded(page, "/contract/period_limits"), "Add a period limit").click()
        for name, text in {"period": period, "min_total": "2000", "shortfall_penalty": "30"}.items():
            unfolded(page, f"/contract/period_limits/{place}/{name}").locator("input").fill(text)
    expect(field(page, "/contract/period_limits/1/shortfall_penalty").locator("label")).to_have_css("opacity", "1")
    button(unfolded(page, "/contract/make_up"), "Add make-up").click()
    field(page, "/contract/make_up/bank").locator("input").fill("400")
    button(page, "Add carry-forward").click()
    for text in ("5", ""):
        field(page, "/contract/carry_forward/bank").locator("input").fill(text)
    assert shown_request(page)["contract"]["carry_forward"] == {}
    button(page, "No carry-forward").click()
    assert "carry_forward" not in shown_request(page)["contract"]
    button(page, "Add carry-forward").click()
    button(page, "Price").click()
    job = priced_job(page, service)
    assert job["result"]["profile"][0]["make_up"]["mean"] == 400
    expect(page.locator(".terms")).to_contain_text("Bank 400 MWh")
    expect(page.locator(".terms")).to_contain_text("Yes, with an empty bank")
    for title in ("Make-up bank", "Carry-forward bank"):
        expect(page.get_by_role("img", name=f"Chart: {title}.")).to_be_visible()
    page.get_by_role("img", name="Chart: Make-up bank.").scroll_into_view_if_needed()
    page.wait_for_timeout(4000)
