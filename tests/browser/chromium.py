"""The system's Chromium, for the tests and for the picture in the docs."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)


@contextmanager
def chromium(profile, **options):
    """A context whose caches are in the folder `profile`. Without them every page would compile plotly anew."""
    options |= {"executable_path": CHROMIUM, "args": ["--disable-gpu"]}
    with sync_playwright() as playwright, playwright.chromium.launch_persistent_context(profile, **options) as context:
        yield context
