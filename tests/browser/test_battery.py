"""From a file of hours and a broker's sheet to a battery's page."""

import re

import pytest
from playwright.sync_api import expect

from testkit.harness import ROOT
from tests.browser.pages import button, field, number, priced_job, shown_request, upload

EXAMPLES = ROOT / "examples"


def test_a_file_of_hours_gives_a_model_and_a_shape_for_the_form(page, service):
    page.goto(f"{service.url}/#/calibrate")
    lines = (EXAMPLES / "power_hours.csv").read_text().splitlines()
    upload(page, "Add files", "\n".join(lines[: 1 + 27 * 24]))
    button(page, "Use Europe/Berlin").click()
    expect(page.get_by_label("Distribution")).to_have_value("normal")
    page.get_by_label("Leave out").fill("2026-03-10")
    button(page, "Fit the model").click()
    expect(page.get_by_role("row", name="Spot history")).to_contain_text("26 days")
    expect(page.get_by_role("img", name="dearest hours")).to_contain_text("4 hours")
    fitted = service.http.get(f"/v1/calibrations/{page.url.rpartition('/')[2]}").json()["result"]
    page.get_by_role("link", name="Price a battery").click()
    expect(page.get_by_label("MWh", exact=True)).to_be_visible()
    request = shown_request(page)
    assert request["model"] == fitted["model"]
    assert request["market"]["curve_shape"]["profiles"] == fitted["curve_shape"]["profiles"]


def test_a_battery_is_typed_in_a_desks_words_and_its_page_leads_with_the_value_per_megawatt(page, service):
    page.goto(f"{service.url}/#/new/day_ahead_battery")
    sheet = {"name": "sheet.csv", "mimeType": "text/csv", "buffer": (EXAMPLES / "power_sheet.csv").read_bytes()}
    field(page, "/market/forward_curve").locator("input[type=file]").first.set_input_files(sheet)
    expect(field(page, "/market/peak_quotes").locator("textarea")).to_have_value(re.compile("101.7"))
    field(page, "/contract/schedule/end").locator("input").fill("2027-03-02")
    field(page, "/quantity").locator("input").fill("-2")
    page.get_by_label("MW", exact=True).fill("5")
    button(page, "Price").click()
    expect(page.get_by_text("Battery: Round-trip efficiency is required")).to_be_visible()
    page.get_by_label("MWh", exact=True).fill("20")
    page.get_by_label("Round-trip efficiency").fill("80%")
    expect(page.get_by_text("Written below as storage")).to_be_visible()
    contract = shown_request(page)["contract"]
    assert (contract["max_injection"], contract["max_withdrawal"], contract["injection_fuel"]) == (4, 5, 0.25)
    button(page, "Price").click()

    result = priced_job(page, service)["result"]
    assert number(page.locator(".per-mw").inner_text()) == pytest.approx(-result["price"] / 5 * 365 / 2, abs=1)
    expect(page.locator(".battery")).to_contain_text("energy trading alone")
    expect(page.locator(".battery")).to_contain_text("Cycles a day")
    expect(page.get_by_role("img", name="Chart: a typical day").locator(".point")).to_have_count(24)
    peak = next(row for row in result["quote_deltas"] if row["key"] == "2027-03 peak")
    hedge = page.get_by_role("row", name="Mar-27 peak").get_by_role("cell")
    expect(hedge.nth(2)).to_have_text("Buy" if peak["value"] > 0 else "Sell")
    expect(hedge.last).to_have_text(f"{2 * abs(peak['value']) / (23 * 12):.2f}")
