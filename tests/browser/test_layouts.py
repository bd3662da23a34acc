"""The table of a chosen file: its roles are changed, and its layout is saved and given again."""

import json
from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.browser.pages import button, field, shown_request, source, upload
from tests.client.certain import SHEET, certain_swing


def choose(page, control, text, name="file.csv"):
    with page.expect_file_chooser() as chooser:
        control.click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def role_of(form, heading):
    return form.get_by_role("row", name=heading).get_by_role("combobox")


def test_a_role_is_given_after_a_refusal_and_its_layout_reads_tomorrows_file(page, service):
    page.goto(f"{service.url}/#/new/swing")
    curve = field(page, "/market/forward_curve")
    choose(page, button(curve, "Read a file…"), "Month,Ours,Theirs\nOct-27,1,2\nNov-27,-,-\nDec-27,3,4\n")
    expect(curve.locator(".report .error")).to_contain_text("2 columns hold prices")
    expect(curve.get_by_role("row", name="Month")).to_contain_text("Oct-27 · Nov-27")
    role_of(curve, "Ours").select_option("price")
    expect(curve.locator(".prices tbody tr")).to_have_text(["22027-101", "42027-123"])
    expect(curve.locator(".layout")).to_contain_text("as they have no price ('Nov-27'): 1 row (3)")
    role_of(curve, "Theirs").focus()
    role_of(curve, "Theirs").select_option("price")
    expect(role_of(curve, "Ours")).to_have_value("ignore")
    expect(role_of(curve, "Theirs")).to_be_focused()
    assert shown_request(page)["market"]["quotes"] == {"2027-10": 2, "2027-12": 4}
    with page.expect_download() as download:
        button(curve, "Save the layout").click()
    saved = download.value.path().read_text()
    assert "overlaps" not in json.loads(saved)
    choose(page, button(curve, "Read a file…"), "Theirs,Month,Ours\n29,Oct-27,9\n", "tomorrow.csv")
    choose(page, button(curve, "Use a saved layout…"), saved, "layout.json")
    expect(curve.locator(".read")).to_contain_text("Read 1 period")
    assert shown_request(page)["market"]["quotes"] == {"2027-10": 29}


def test_five_minutes_follow_the_schedule_and_a_found_part_can_be_overruled(page, service):
    request = certain_swing()
    request["contract"]["schedule"] = {"start": "2027-10-15", "end": "2027-10-15", "frequency": "half_hourly"}
    rows = [f"{datetime(2027, 10, 15) + timedelta(minutes=5 * n):%FT%R}Z,{n}" for n in range(24)]
    page.goto(f"{service.url}/#/new/swing")
    source(page).fill(json.dumps(request))
    curve = field(page, "/market/forward_curve")
    choose(page, button(curve, "Read a file…"), "\n".join(rows))
    expect(curve.locator(".prices tbody tr").first).to_have_text("12027-10-15T00:00+00:002.5")
    curve.get_by_label("A time marks").select_option("end")
    expect(curve.locator(".prices tbody tr").first).to_contain_text("2027-10-14T23:30")


def test_a_historys_assets_are_chosen_by_their_roles_and_sent_with_their_names(page, service):
    name = "<img src=x onerror=run()>"
    page.goto(f"{service.url}/#/calibrate")
    page.get_by_label("Model").select_option("gbm")
    upload(page, "Add files", f"Day,Alpha,Fee,{name}\n2027-03-26,30.1,7.5,75.2\n2027-03-29,30.4,7.5,75.3\n")
    role_of(page, "Fee").select_option("ignore")
    expect(page.locator(".report").last).to_contain_text("in order: 'Alpha', '<img")
    with page.expect_request("**/v1/calibrations") as sent:
        button(page, "Fit the model").click()
    assert sent.value.post_data_json["asset_names"] == ["Alpha", name]


def test_a_books_curve_is_shown_before_its_deals_and_read_by_the_role_given(page, service):
    page.goto(f"{service.url}/#/batches")
    page.get_by_role("link", name="Upload a book").click()
    page.get_by_label("Valuation date").fill("2027-10-01")
    upload(page, "Model", json.dumps(certain_swing()["model"]), "model.json")
    upload(page, "Curve", "Month,Ours,Theirs\nOct-27,9,29\nNov-27,9,32\nDec-27,9,35\n")
    role_of(page, "Theirs").select_option("price")
    expect(page.locator(".prices tbody tr").first).to_have_text("22027-1029")
    upload(page, "Deals", SHEET)
    expect(page.locator(".read")).to_contain_text("Read and checked")
