"""Prices the examples through the dashboard and saves the docs' pictures: `python -m tests.browser.screenshot`."""

import tempfile

from click.testing import CliRunner

from hrr_pricer.cli.calibrate_command import calibrate
from testkit.harness import ROOT, Owner
from tests.browser.chromium import chromium
from tests.browser.pages import button, upload

PICTURES, EXAMPLES = ROOT / "docs/images", ROOT / "examples"


def value_book(page, url, model, curve, day):
    page.goto(f"{url}/#/batches/new")
    page.get_by_label("Valuation date").fill(day)
    upload(page, "Model", model, "model.json")
    page.get_by_label("Curve").set_input_files(EXAMPLES / curve)
    page.get_by_label("Deals").set_input_files(EXAMPLES / "deals.csv")
    button(page, "Use mid").click()
    page.locator(".read").wait_for()
    button(page, "Value the book").click()
    page.get_by_role("heading", name="Value", exact=True).wait_for()


def main():
    screen = {"viewport": {"width": 1440, "height": 1126}, "device_scale_factor": 1.5}
    with (
        tempfile.TemporaryDirectory() as folder,
        Owner(folder) as owner,
        chromium(owner.new_folder(), **screen) as context,
    ):
        page = context.new_page()
        page.set_default_timeout(300_000)
        url = owner.service().url
        page.goto(f"{url}/#/new/storage")
        button(page, "Price").click()
        page.get_by_label("Chart: Intrinsic plan").locator(".trace").wait_for()
        page.get_by_text("0 running").wait_for()
        page.screenshot(path=PICTURES / "dashboard.png")

        histories = [str(EXAMPLES / f"{name}_history.csv") for name in ("curve", "spot")]
        model = CliRunner().invoke(calibrate, [*histories, "--model", "three_factor_seasonal"]).stdout
        value_book(page, url, model, "broker_sheet.csv", "2027-03-22")
        value_book(page, url, model, "broker_sheet_next_day.csv", "2027-03-23")
        button(page, "Explain the change").click()
        page.get_by_role("table", name="Waterfall").wait_for()
        page.get_by_text("0 running").wait_for()
        page.screenshot(path=PICTURES / "book.png", full_page=True)


if __name__ == "__main__":
    main()
