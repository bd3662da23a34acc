"""From a file of prices to a model in the form."""

import json

from playwright.sync_api import expect

import solver
from testkit import simulated as sim
from testkit.harness import ROOT
from tests.browser.pages import button, html_label, number, shown_request, upload


def test_a_history_is_fitted_drawn_and_carried_into_the_form(page, service):
    page.goto(service.url)
    page.get_by_role("link", name="Calibrate").click()
    page.get_by_label("Add files").set_input_files(ROOT / "examples" / "curve_history.csv")
    page.get_by_label("Model").select_option("three_factor_seasonal")
    page.get_by_label("Label").fill(label := html_label())
    button(page, "Fit the model").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(label)
    for title in ("Forward volatility", "Curve history"):
        expect(page.get_by_role("img", name=f"Chart: {title}").locator(".trace").first).to_be_attached()
    model = service.http.get(f"/v1/calibrations/{page.url.rpartition('/')[2]}").json()["result"]["model"]
    shown = page.get_by_role("row", name="Spot speed").get_by_role("cell").nth(1).inner_text()
    assert abs(number(shown) - model["spot_speed"]) < 0.01
    with page.expect_download() as download:
        button(page, "Save the model").click()
    assert json.loads(download.value.path().read_text()) == model
    page.get_by_role("link", name="Price storage").click()
    expect(page.get_by_label("Spot speed")).to_have_value(str(model["spot_speed"]))
    assert shown_request(page)["model"] == model
    page.get_by_role("link", name="Calibrations").click()
    expect(page.get_by_role("row").filter(has_text=label)).to_contain_text("Three-factor seasonal")
    page.get_by_role("link", name=label).click()
    expect(button(page, "Save the model")).to_be_visible()


def test_what_a_file_leaves_open_is_asked_under_it(page, service):
    page.goto(f"{service.url}/#/calibrate")
    upload(page, "Add files", "Date,TTF,NBP\n2027-03-26,30.1,75.2\n2027-03-29,-30.4,75.3\n", html_label())
    button(page, "Use TTF").click()
    expect(page.locator(".read")).to_contain_text("spot prices on 2 days")
    button(page, "Fit the model").click()
    expect(page.locator(".faults")).to_contain_text("the price on 2027-03-29 is -30.4")
    expect(page.locator(".faults")).to_contain_text("or set Distribution to Normal")
    button(page, "Set Distribution to Normal").click()
    expect(page.get_by_label("Distribution")).to_have_value("normal")
    expect(page.locator(".faults")).to_be_empty()
    upload(page, "Add files", "Date,C1,C2\n2027-03-26,30.1,29.2\n")
    expect(page.locator(".report .error")).to_contain_text("Last trading days")
    upload(page, "Last trading days", "2027-03,2027-02-25\n2027-04,2027-03-29\n2027-05,2027-04-28\n")
    expect(page.locator(".read").nth(1)).to_contain_text("curves on 1 day")


def test_pasted_options_give_the_solvers_model(page, service):
    options = sim.option_quotes(sim.ONE_FACTOR | {"speed": 1.5}, count=3)
    forms = (
        "{expiry}\t{delivery}\t{volatility:.10%}",
        "{expiry},{delivery},{volatility}",
        "{expiry} {delivery} {volatility}",
    )
    lines = [form.format(**quote) for form, quote in zip(forms, options["implied_volatilities"], strict=True)]
    page.goto(f"{service.url}/#/calibrate")
    page.get_by_label("Options").fill("\n".join(["Expiry\tDelivery\tVol", *lines]))
    page.get_by_label("Quoted on").fill(options["valuation_date"])
    button(page, "Fit the model").click()
    page.get_by_role("link", name="Price a swing").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("New price")
    assert shown_request(page)["model"] == solver.calibrate({"model": "mean_reverting", **options}).model


def test_a_date_that_is_not_whole_is_refused_and_not_ignored(page, service):
    page.goto(f"{service.url}/#/calibrate")
    page.get_by_label("Since").press_sequentially("0202")
    button(page, "Fit the model").click()
    expect(page.locator(".faults")).to_contain_text("Since is no whole day of the calendar")


def test_an_address_sets_what_a_warning_advises_on_the_form_as_it_was_left(page, service):
    page.goto(f"{service.url}/#/calibrate")
    page.get_by_label("Label").fill("kept")
    page.goto(f"{service.url}/#/calibrate?spikes=yes")
    expect(page.get_by_label("Spikes")).to_have_value("yes")
    expect(page.get_by_label("Label")).to_have_value("kept")
