"""Prices the storage example through the dashboard and saves the page: `python -m tests.browser.screenshot`."""

import tempfile

from tests.browser.chromium import chromium
from tests.browser.pages import button
from tests.harness import ROOT, Owner

PICTURE = ROOT / "docs/images/dashboard.png"


def main():
    with tempfile.TemporaryDirectory() as folder, Owner(folder) as owner, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 1126}, device_scale_factor=1.5)
        page.set_default_timeout(300_000)
        page.goto(f"{owner.service().url}/#/new/storage")
        button(page, "Price").click()
        page.get_by_label("Chart: Intrinsic plan").locator(".trace").wait_for()
        page.get_by_text("0 running").wait_for()
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
