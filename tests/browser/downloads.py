"""The files that a page's buttons save."""

import csv
from pathlib import Path

from tests.browser.pages import button


def saved(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return download.value


def csv_rows(download):
    return list(csv.DictReader(Path(download.path()).read_text("utf-8-sig").splitlines()))
