"""From the form to a price."""

import json
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from solver.examples import load_examples
from testkit.harness import until
from tests.browser.pages import button, field, html_label, number, priced_job, shown_request, source
from tests.client.certain import CURVE, VALUE, certain_swing
from tests.curves.workbooks import workbook

CHARTS = {
    "battery": ["Inventory", "Trigger prices", "Monthly deltas", "Total cash", "Bounds"],
    "day_ahead_battery": ["Inventory", "Monthly deltas", "Bounds"],
    "storage": ["Inventory", "Trigger prices", "Monthly deltas", "Total cash", "Bounds"],
    "swing": ["Volume taken", "Trigger prices", "Monthly deltas", "Total cash", "Bounds"],
    "indexed_swing": ["Volume taken", "Trigger prices", "Monthly deltas", "Total cash", "Bounds"],
    "max_call": ["Exercise boundary", "Chance of exercise", "Deltas", "Total cash", "Bounds"],
    "bermudan": ["Exercise boundary", "Chance of exercise", "Deltas", "Total cash", "Bounds"],
}


def open_form(page, service, request):
    page.goto(f"{service.url}/#/new/swing")
    source(page).fill(json.dumps(request))


def upload(page, content):
    curve = field(page, "/market/forward_curve")
    with page.expect_file_chooser() as chooser:
        button(curve, "Read a file…").click()
    chooser.value.set_files({"name": "ttf", "mimeType": "text/plain", "buffer": content})
    return curve


def wait_until_drawn(page, day, price):
    drawn = """([day, price]) => {
        const { x, y } = document.querySelector(".preview .chart")?.data?.[0] ?? { x: [], y: [] };
        return Math.abs(y[x.findIndex((time) => time.startsWith(day))] - price) < 1e-6;
    }"""
    until(lambda: page.evaluate(drawn, [day, price]), what=f"the price {price}")


@pytest.mark.parametrize("example", load_examples())
def test_each_example_is_priced_and_charted_with_its_outputs(page, service, example):
    page.goto(f"{service.url}/#/new/{example}")
    page.get_by_label("Label").fill(label := html_label())
    page.get_by_label("Tolerance", exact=True).fill("0.05")
    if example in ("storage", "swing"):
        field(page, "/contract/schedule/frequency").get_by_label("Frequency").select_option("weekly")  # less work
    button(page, "Price").click()
    result = priced_job(page, service)["result"]
    expect(page.get_by_role("heading", level=1)).to_have_text(label)
    assert number(page.locator(".price").inner_text()) == pytest.approx(result["price"], rel=1e-4)
    ends = page.locator(".interval strong").inner_text().split(" to ")
    assert list(map(number, ends)) == pytest.approx(result["interval"], rel=1e-4)
    page.locator("summary", has_text="Solver").click()
    for title in CHARTS[example]:
        expect(page.get_by_label(f"Chart: {title}.").locator(".trace").first).to_be_attached()
    assert page.get_by_label("deltas.").evaluate("chart => chart.data[0].y") == [
        row["value"] for row in result["deltas"]
    ]


def test_an_error_stands_beside_its_field_and_the_keyboard_alone_mends_it(page, service):
    open_form(page, service, certain_swing())
    volatility = page.get_by_label("Volatility")
    volatility.fill("0,25")
    page.get_by_label("Label").press("Enter")
    expect(field(page, "/model/volatility").locator(".error")).to_contain_text("got '0,25'")
    expect(volatility).to_be_focused()
    expect(volatility).to_have_attribute("aria-invalid", "true")
    for key in ("ControlOrMeta+a", "0", "Enter"):
        page.keyboard.press(key)
    assert priced_job(page, service)["result"]["price"] == pytest.approx(VALUE)


def test_passing_through_other_contract_types_loses_no_field(page, service):
    page.goto(f"{service.url}/#/new/storage")
    before = shown_request(page)
    for kind in ("swing", "bermudan", "storage"):
        field(page, "/contract/type").get_by_role("combobox").select_option(kind)
        assert ("capacity" in shown_request(page)["contract"]) == (kind == "storage")
    assert shown_request(page) == before


def test_broken_json_is_said_and_not_sent(page, service):
    open_form(page, service, certain_swing())
    source(page).fill('{"contract": {}, // the lease\n}')
    button(page, "Price").click()
    expect(page.locator(".faults")).to_contain_text("The JSON cannot be read: it has a comment")
    expect(source(page)).to_be_focused()


def test_a_pasted_curve_is_not_priced_until_its_ambiguity_is_settled(page, service):
    open_form(page, service, certain_swing(30))
    button(page, "Give forward curve by period").click()
    page.get_by_label("Forward curve", exact=True).fill(
        "Month\tBid\t<b>Ask\nOct-27\t1\t29\nNov-27\t1\t32\nDec-27\t1\t35"
    )
    button(page, "Price").click()
    expect(page.locator(".faults")).to_contain_text("A curve could not be read")
    expect(field(page, "/market/forward_curve")).to_contain_text("row 2: 2 columns hold prices")
    button(page, "Use <b>Ask").click()
    button(page, "Price").click()
    assert priced_job(page, service)["result"]["price"] == pytest.approx(VALUE)


def test_a_workbook_fills_the_curve_and_the_curl_command_prices_the_same_request(page, service):
    open_form(page, service, certain_swing({"2027": 1}, label="it's $HOME `date`"))
    curve = upload(page, workbook(TTF=CURVE.items()))
    expect(curve).to_contain_text("Read 3 periods: Oct-27 to Dec-27")
    assert shown_request(page)["market"] == {"valuation_date": "2027-10-01", "quotes": CURVE}
    button(page, "curl").click()
    command = page.get_by_label("The request as a curl command").inner_text()
    job = json.loads(subprocess.run(["sh", "-c", f"no_proxy='*' {command}"], capture_output=True, check=True).stdout)
    assert (job["label"], job["result"]["price"]) == ("it's $HOME `date`", pytest.approx(VALUE))


def test_edit_and_run_again_changes_only_what_was_edited(page, service):
    request = certain_swing(label=html_label(), method={"seed": 2**63 - 1})
    first = service.submit(request)["id"]
    page.goto(f"{service.url}/#/jobs/{first}")
    page.get_by_role("link", name="Edit and run again").click()
    page.get_by_label("Max volume", exact=True).fill("20")
    button(page, "Price").click()
    job = priced_job(page, service)
    request["contract"]["max_volume"] = 20
    assert service.http.get(f"/v1/jobs/{job['id']}/request").json() == request
    assert job["result"]["price"] == pytest.approx(2 * VALUE)


def test_a_file_is_read_as_quotes_and_drawn_as_it_will_be_priced(page, service):
    open_form(page, service, certain_swing({"2027": 1}))
    upload(page, b"DA,29\nOct-27,30\nNov-27,32\nQ4-27,33")
    page.get_by_label("Day of its prices").fill("2027-09-29")
    page.keyboard.press("Enter")
    wait_until_drawn(page, "2027-12-15", (92 * 33 - 31 * 30 - 30 * 32) / 31)
    quotes = {"2027-09-30": 29, "2027-10": 30, "2027-11": 32, "2027-Q4": 33}
    assert shown_request(page)["market"] == {"valuation_date": "2027-10-01", "quotes": quotes}
    page.get_by_label("Read the periods as").select_option("forward_curve")
    wait_until_drawn(page, "2027-12-15", 33)
    assert shown_request(page)["market"] == {"valuation_date": "2027-10-01", "forward_curve": quotes}


def test_a_file_of_hours_asks_for_its_zone_and_is_a_curve(page, service):
    open_form(page, service, certain_swing({"2027": 1}))
    upload(page, b"2027-10-01 00:00,30\n2027-10-01 01:00,-4")
    button(page, "Use Europe/London").click()
    wait_until_drawn(page, "2027-10-01T01:00", -4)
    assert shown_request(page)["market"]["forward_curve"] == {
        "2027-10-01T00:00+01:00": 30,
        "2027-10-01T01:00+01:00": -4,
    }


def test_typing_in_a_curve_keeps_its_periods_and_their_meaning(page, service):
    request = certain_swing({"2027": 1})
    request["contract"]["max_volume"] = {"2027": 10}
    open_form(page, service, request)
    for name, pointer in (("Forward curve", "/market/forward_curve"), ("Max volume", "/contract/max_volume")):
        page.get_by_label(name, exact=True).fill("2027\t10\n2027-08\t0")
        expect(field(page, pointer)).to_contain_text("Read 2 periods")
    shown = shown_request(page)
    assert shown["market"]["forward_curve"] == shown["contract"]["max_volume"] == {"2027": 10, "2027-08": 0}


def test_a_number_that_may_hold_thousands_is_not_priced_until_it_is_settled(page, service):
    open_form(page, service, certain_swing())
    page.get_by_label("Strike", exact=True).fill("3.125")
    expect(page.locator(".question button")).to_have_count(0)
    page.get_by_label("Strike", exact=True).fill("30")
    page.get_by_label("Max volume", exact=True).fill("45.000")
    button(page, "Price").click()
    expect(page.locator(".faults")).to_contain_text("can be read in two ways")
    expect(page.locator(".question button")).to_have_text(["45", "45000"])
    button(page, "45000").click()
    button(page, "Price").click()
    assert priced_job(page, service)["result"]["price"] == pytest.approx(4500 * VALUE)


def test_thousands_in_a_curve_are_asked_about_too(page, service):
    open_form(page, service, certain_swing())
    button(page, "Give max volume by period").click()
    page.get_by_label("Max volume", exact=True).fill("2027\t45.000")
    button(page, "A decimal comma").click()
    expect(field(page, "/contract/max_volume")).to_contain_text("Read 1 period")
    assert shown_request(page)["contract"]["max_volume"] == {"2027": 45000}


def test_a_long_curve_is_drawn_by_its_extremes_until_it_is_zoomed(page, service):
    hours = [datetime(2027, 1, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(3000)]
    prices = [-500 if n == 1234 else n % 24 for n in range(3000)]
    open_form(page, service, certain_swing({"2027": 1}))
    upload(page, "\n".join(f"{at.isoformat()},{price}" for at, price in zip(hours, prices, strict=True)).encode())
    wait_until_drawn(page, f"{hours[1234]:%Y-%m-%dT%H}", -500)
    chart = page.locator(".preview .chart")
    assert chart.evaluate("chart => chart.data[0].y.length") < 1500
    chart.evaluate("chart => void Plotly.relayout(chart, {'xaxis.range': ['2027-01-02 00:30', '2027-01-02 22:30']})")
    until(lambda: chart.evaluate("chart => chart.data[0].y") == list(range(24)), what="each hour of the day")


def test_hours_holidays_and_flows_are_set_in_the_form_and_charted_by_their_clock(page, service):
    schedule = {"start": "2027-10-29", "end": "2027-10-31"}
    request = certain_swing(35)
    open_form(page, service, request | {"contract": request["contract"] | {"schedule": schedule, "max_total": 2}})
    field(page, "/contract/schedule").locator("summary").click()
    page.get_by_label("Flows", exact=True).select_option("daily")
    assert shown_request(page)["contract"]["schedule"] == schedule | {"flows": "daily"}
    page.get_by_label("Flows", exact=True).select_option("")
    field(page, "/contract/schedule/frequency").get_by_label("Frequency").select_option("hourly")
    page.get_by_label("Time zone").fill("Europe/Berlin")
    page.get_by_label("Except").fill("2027-10-29, 2027-10-30")
    page.get_by_label("Profile", exact=True).check()
    page.get_by_label("Decision", exact=True).check()
    button(page, "Price").click()
    assert len(priced_job(page, service)["result"]["profile"]) == 25
    expect(page.get_by_text("on 31 Oct 2027 00:00")).to_be_visible()
    chart = page.get_by_label("Chart: Volume taken.")
    expect(chart.locator(".trace").first).to_be_attached()
    assert [time[11:] for time in chart.evaluate("chart => chart.data[0].x")[1:5]] == [
        "01:00",
        "02:00",
        "02:00",
        "03:00",
    ]
