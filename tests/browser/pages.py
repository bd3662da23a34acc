"""What the browser tests share."""

import json
import uuid

from playwright.sync_api import expect


def html_label():
    """One that no other job has, and that would throw if a page took it for markup."""
    return f"""<img src=x onerror="throw Error('run')"><b>&amp; {uuid.uuid4().hex[:8]}"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def field(page, pointer):
    """A field of the form, with its label, hint and errors."""
    return page.locator(f'[data-pointer="{pointer}"]')


def upload(page, label, text, name="file.csv"):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def source(page):
    return page.get_by_label("The request as JSON")


def shown_request(page):
    return json.loads(source(page).input_value())


def priced_job(page, service):
    """Waits for the page to show a price, and gives the job that it shows."""
    expect(page.locator(".interval, .notice.failed").first).to_be_visible()
    assert page.locator(".interval").count() == 1, page.locator(".notice.failed").all_inner_texts()
    return service.job(page.url.rpartition("/")[2])


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))
