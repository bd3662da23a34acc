"""A page in real Chromium. Without Chromium these tests are skipped, unless CI is set."""

import os

import pytest
from playwright.sync_api import expect

from tests.browser.chromium import CHROMIUM, chromium

PATIENCE_MS = 60_000


# Not for the session: Playwright holds this thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def context(tmp_path_factory):
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the browser tests need Chromium or Chrome on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    profile = tmp_path_factory.getbasetemp() / "chromium"
    with chromium(profile, locale="en-GB", viewport={"width": 1440, "height": 900}) as context:
        yield context


@pytest.fixture
def page(context):
    """Fails its test if a script throws, breaks the page's security policy, or asks another host for anything."""
    trouble = []

    def watch_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            trouble.append(request.url)

    def watch_console(message):
        if "Content Security Policy" in message.text:
            trouble.append(message.text)

    with context.new_page() as page:
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("request", watch_request)
        page.on("console", watch_console)
        yield page
    assert trouble == []
