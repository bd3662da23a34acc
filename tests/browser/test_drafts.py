"""A form keeps what was typed, and never what is no longer true."""

import json
import os

import pytest
from playwright.sync_api import expect

from tests.browser.pages import button, field, html_label, number, priced_job, shown_request, source, upload
from tests.client.certain import CURVE, SHEET, SHEET_VALUES, VALUE, certain_swing, curve_file
from tests.nginx import behind_nginx

HISTORY = "Date,TTF,NBP\n2027-03-26,30.1,75.2\n2027-03-29,30.4,75.3\n"
SECRET = "a-long-enough-secret"


def open_form(page, url, request):
    page.goto(f"{url.rstrip('/')}/#/new/swing")
    source(page).fill(json.dumps(request))


def choose(page, control, path):
    with page.expect_file_chooser() as chooser:
        control.click()
    chooser.value.set_files(path)


def save_again(path, text):
    """A second later by the file's own clock, however coarse that is."""
    later = path.stat().st_mtime + 1
    path.write_text(text)
    os.utime(path, (later, later))


def visit_jobs(page):
    page.get_by_role("navigation", name="Main").get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Jobs")


def start_book(page, service):
    page.goto(f"{service.url}/#/batches/new")
    page.get_by_label("Valuation date").fill("2027-10-01")
    page.get_by_label("Label").fill(label := html_label())
    upload(page, "Model", json.dumps(certain_swing()["model"]), "model.json")
    upload(page, "Curve", curve_file(), "ttf.csv")
    return label


def book_value(page):
    expect(page.get_by_role("heading", name="Value", exact=True)).to_be_visible()
    return number(page.locator(".price").inner_text())


def test_two_columns_with_windows_line_ends_are_pasted_as_a_curve(page, service):
    open_form(page, service.url, certain_swing(1))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "Oct-27\t29\r\nNov-27\t32\r\nDec-27\t35\r\n")
    page.get_by_label("Forward curve", exact=True).press("ControlOrMeta+v")
    expect(field(page, "/market/forward_curve")).to_contain_text("Read 3 periods")
    assert shown_request(page)["market"]["quotes"] == CURVE


def test_the_curve_button_erases_neither_a_rate_nor_a_list(page, service):
    request = certain_swing(list(CURVE.values()))
    request["market"]["rate"] = 0.03
    open_form(page, service.url, request)
    button(page, "Give rate by period").click()
    button(page, "Give forward curve by period").click()
    expect(field(page, "/market/forward_curve")).to_contain_text("it stays the list of 3 values")
    page.get_by_label("Rate", exact=True).fill("2028-01-01\t0.05")
    expect(field(page, "/market/rate")).to_contain_text("Read 1 period")
    page.get_by_label("Rate", exact=True).fill("")
    button(page, "Price").click()
    assert service.http.get(f"/v1/jobs/{priced_job(page, service)['id']}/request").json() == request


def test_periods_that_one_value_put_aside_come_back_with_the_curve_button(page, service):
    open_form(page, service.url, request := certain_swing({"2027-10-01": 29, "2027-11-01": 3.125}))
    button(page, "One value").click()
    assert "forward_curve" not in shown_request(page)["market"]
    button(page, "Give forward curve by period").click()
    assert shown_request(page) == request


def test_a_term_sheet_and_its_open_questions_survive_a_visit_back_and_a_reload(page, service):
    open_form(page, service.url, certain_swing(label="typed"))
    page.get_by_label("Max volume", exact=True).fill("45.000")
    page.get_by_label("Forward curve", exact=True).fill(sheet := "Month\tBid\tAsk\nQ4-27\t1\t29")
    typed = shown_request(page)

    def is_as_typed():
        expect(page.get_by_label("Label")).to_have_value("typed")
        expect(page.get_by_label("Forward curve", exact=True)).to_have_value(sheet)
        expect(button(page, "Use Ask")).to_be_visible()
        expect(page.locator(".question button")).to_have_text(["45", "45000"])
        assert shown_request(page) == typed

    visit_jobs(page)
    page.go_back()
    is_as_typed()
    page.reload()
    is_as_typed()
    visit_jobs(page)
    page.get_by_role("navigation", name="Main").get_by_role("link", name="New price").click()
    is_as_typed()
    button(page, "Start again").click()
    expect(page.get_by_label("Label")).not_to_have_value("typed")
    expect(page.locator(".question button")).to_have_count(0)


def test_a_calibrations_form_survives_back_and_asks_for_its_file_after_a_reload(page, service, tmp_path):
    (path := tmp_path / "hubs.csv").write_text(HISTORY)
    page.goto(f"{service.url}/#/calibrate")
    page.get_by_label("Add files").set_input_files(path)
    button(page, "Use NBP").click()
    page.get_by_label("Spikes").select_option("yes")
    visit_jobs(page)
    page.go_back()
    expect(page.locator(".read")).to_contain_text("on 2 days")
    page.reload()
    expect(page.get_by_label("Spikes")).to_have_value("yes")
    button(page, "Fit the model").click()
    expect(page.locator(".faults")).to_contain_text("Choose hubs.csv again")
    choose(page, button(page, "Choose it again…"), path)
    expect(page.locator(".read")).to_contain_text("on 2 days")
    expect(page.get_by_label("Price column")).to_have_value("NBP")
    expect(page.locator(".faults")).to_be_empty()


def test_a_sheet_of_deals_that_was_saved_again_is_never_valued_as_it_was(page, service, tmp_path):
    (path := tmp_path / "deals.csv").write_text(SHEET)
    start_book(page, service)
    page.get_by_label("Deals").set_input_files(path)
    expect(page.locator(".read")).to_contain_text("3 deals")
    save_again(path, SHEET.replace("buy,2,", "buy,4,"))
    button(page, "Value the book").click()
    expect(page.locator(".faults")).to_contain_text("deals.csv has changed")
    choose(page, button(page, "Choose it again…"), path)
    button(page, "Value the book").click()
    assert book_value(page) == sum(SHEET_VALUES.values()) + SHEET_VALUES["=bought"]
    batch = service.http.get(f"/v1/batches/{page.url.rpartition('/')[2]}").json()
    assert batch["sources"] == ["deals.csv", "ttf.csv", "model.json"]


def test_a_history_that_was_saved_again_is_said_to_have_changed(page, service, tmp_path):
    (path := tmp_path / "hubs.csv").write_text(HISTORY)
    page.goto(f"{service.url}/#/calibrate")
    page.get_by_label("Add files").set_input_files(path)
    expect(button(page, "Use NBP")).to_be_visible()
    save_again(path, f"{HISTORY}2027-03-30,30.2,75.1\n")
    button(page, "Use NBP").click()
    expect(page.locator(".chosen .error")).to_contain_text(["hubs.csv has changed"])
    page.get_by_label("Add files").set_input_files(path)
    expect(page.locator(".read")).to_contain_text(["on 3 days"])


def test_a_curves_file_is_priced_as_it_is_now_and_dates_only_its_own_prices(page, service, tmp_path):
    dated = "Trade date,Month,Price\n" + "".join(f"2027-09-30,{line}\n" for line in curve_file().split())
    (path := tmp_path / "ttf.csv").write_text(dated)
    open_form(page, service.url, certain_swing({"2027": 1}))
    curve = field(page, "/market/forward_curve")
    choose(page, button(curve, "Read a file…"), path)
    expect(page.get_by_label("Trade date", exact=True)).to_have_value("2027-09-30")
    save_again(path, dated.replace(",35", ",36"))
    button(page, "Price").click()
    expect(page.locator(".faults")).to_contain_text("ttf.csv has changed")
    choose(page, button(page, "Choose it again…"), path)
    expect(page.locator(".faults")).to_be_empty()
    market = shown_request(page)["market"]
    assert (market["quotes"]["2027-12"], market["trade_date"]) == (36, "2027-09-30")
    page.get_by_label("Forward curve", exact=True).fill("Q4-27\t31")
    expect(curve).to_contain_text("Read 1 period")
    assert "trade_date" not in shown_request(page)["market"]


def test_answers_add_up_and_can_be_changed(page, service):
    open_form(page, service.url, certain_swing({"2027": 1}))
    curve = field(page, "/market/forward_curve")
    page.get_by_label("Forward curve", exact=True).fill("Month,Bid,Ask\nOct-27,1,2\nOct-27,3,4\nNov-27,5,6")
    button(page, "Use Ask").click()
    button(page, "Keep the last").click()
    expect(curve).to_contain_text("Read 2 periods")
    assert shown_request(page)["market"]["forward_curve"] == {"2027-10": 4, "2027-11": 6}
    with page.expect_response("**/v1/curves/parse*"):
        page.get_by_label("Price column").select_option("Bid")
    expect(page.get_by_label("Forward curve", exact=True)).not_to_have_attribute("aria-invalid", "true")
    button(curve.locator(".answer", has_text="Repeated periods"), "×").click()  # noqa: RUF001
    button(page, "Keep the first").click()
    expect(curve).to_contain_text("Read 2 periods")
    assert shown_request(page)["market"]["forward_curve"] == {"2027-10": 1, "2027-11": 5}


def test_a_notes_advice_is_a_button(page, service):
    open_form(page, service.url, certain_swing({"2027": 1}))
    page.get_by_label("Forward curve", exact=True).fill("2027-10-01\t29\n2027-11-01\t32\n2027-12-01\t35")
    expect(field(page, "/market/forward_curve")).to_contain_text("if they are single days, say so here")
    button(page, "Read each as a day").click()
    expect(field(page, "/market/forward_curve")).to_contain_text("1 Oct 2027 to 1 Dec 2027")


def test_a_fault_is_in_the_forms_words_and_goes_once_it_is_corrected(page, service):
    open_form(page, service.url, certain_swing())
    page.get_by_label("Valuation date").fill("")
    button(page, "Price").click()
    expect(field(page, "/market/valuation_date").locator(".error")).to_contain_text("Valuation date is required")
    page.get_by_label("Valuation date").fill("2027-10-01")
    expect(page.locator(".faults")).to_be_empty()
    expect(field(page, "/market/valuation_date").locator(".error")).to_be_empty()


def test_a_limits_period_is_typed_in_a_desks_words(page, service):
    request = certain_swing()
    request["contract"]["period_limits"] = [{"period": "2027-10", "max_total": 10}]
    open_form(page, service.url, request)
    keys = {"GY27": "2027-10-01/2028-09-30", "Win 27/28": "2027-10-01/2028-03-31", "Q5-27": "Q5-27", "Q4-27": "2027-Q4"}
    for typed, key in keys.items():
        page.get_by_label("Period", exact=True).fill(typed)
        assert shown_request(page)["contract"]["period_limits"][0]["period"] == key
    expect(field(page, "/contract/period_limits/0/period")).to_contain_text("1 Oct 2027 to 31 Dec 2027")
    button(page, "Price").click()
    assert priced_job(page, service)["result"]["price"] == pytest.approx(10 * (35 - 30))


def test_an_outage_and_a_lost_reply_make_one_book(page, service):
    label = start_book(page, service)
    page.route("**/v1/**", lambda route: route.abort())
    upload(page, "Deals", SHEET, "deals.csv")
    expect(page.locator(".report .error")).to_contain_text("The service does not answer")
    page.unroute("**/v1/**")
    expect(page.locator(".read")).to_contain_text("3 deals")

    def lose_the_reply(route):
        assert route.fetch().ok
        route.abort()

    page.route("**/v1/batches", lose_the_reply, times=1)
    button(page, "Value the book").click()
    expect(page.locator(".faults")).to_contain_text("The service is back")
    button(page, "Value the book").dblclick()
    assert book_value(page) == sum(SHEET_VALUES.values())
    assert [batch["label"] for batch in service.http.get("/v1/batches").json()["batches"]].count(label) == 1


def test_a_form_that_is_changed_after_a_lost_reply_is_priced_as_changed(page, service):
    open_form(page, service.url, certain_swing())
    page.route("**/v1/jobs", lambda route: (route.fetch(), route.abort()), times=1)
    button(page, "Price").click()
    expect(page.locator(".faults")).to_contain_text("The service is back")
    page.get_by_label("Max volume", exact=True).fill("20")
    button(page, "Price").click()
    assert priced_job(page, service)["result"]["price"] == pytest.approx(2 * VALUE)


def test_a_key_that_one_tab_remembers_answers_the_other_and_stays(page, start_service):
    service = start_service(workers=0, HRR_API_KEYS=f"ann:submit:{SECRET}")
    with page.context.new_page() as other:
        for tab in (other, page):
            tab.goto(service.url)
            expect(tab.get_by_label("API key", exact=True)).to_be_visible()
        page.get_by_label("API key", exact=True).fill(SECRET)
        page.get_by_label("Remember it").check()
        button(page, "Continue").click()
        expect(other.get_by_text("No jobs yet")).to_be_visible()
    page.reload()
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    button(page, "Forget key").click()


def test_the_dashboard_works_through_nginx_under_a_path(page, service, tmp_path):
    with behind_nginx(service.url, tmp_path) as url:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        open_form(page, url, certain_swing(outputs=["deltas"]))
        expect(page.get_by_label("The request as a curl command")).to_contain_text(f"curl {url}v1/jobs")
        button(page, "Price").click()
        assert priced_job(page, service)["result"]["price"] == pytest.approx(VALUE)
        expect(page.get_by_label("deltas.").locator(".trace").first).to_be_attached()
        with page.expect_download() as download:
            button(page, "Excel workbook").click()
        assert download.value.path().read_bytes().startswith(b"PK")
        assert [each for each in asked if not each.startswith((url, "blob:", "data:"))] == []
        assert page.get_by_role("link", name="API", exact=True).evaluate("link => link.href") == f"{url}docs"
