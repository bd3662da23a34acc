"""From a file of hours and a broker's sheet to a battery's page."""

from playwright.sync_api import expect

from testkit.harness import ROOT
from tests.browser.pages import button, shown_request, upload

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
