"""The lists, a job's page, and the states that are not a price."""

import json

from playwright.sync_api import expect

from testkit.harness import quick_request, slow_request
from tests.browser.downloads import csv_rows, saved
from tests.browser.pages import button, html_label
from tests.client.certain import CURVE, certain_swing

SECRET = "a-long-enough-secret"
TOO_WIDE = """[...document.querySelectorAll("html, .card, .scroll, .figures, .number, .number small")]
    .filter((element) => element.scrollWidth > element.clientWidth + 1)
    .map((element) => element.innerText)"""


def test_the_list_is_live_and_filters_and_cancels(page, service):
    page.goto(service.url)
    expect(page.locator("#service")).to_contain_text("1 worker")
    service.submit(quick_request("another"))
    id = service.submit(slow_request(label=(label := html_label())))["id"]
    try:
        row = page.get_by_role("row").filter(has_text=label)
        expect(row.get_by_role("progressbar")).to_be_visible()
        expect(page.get_by_label("Workers").get_by_role("link")).to_have_attribute("href", f"#/jobs/{id}")
        page.get_by_label("Filter by label").fill(label[-12:].upper())
        page.keyboard.press("Enter")
        expect(page.locator("tbody tr")).to_have_count(1)
        row.get_by_role("button").press("Enter")
        expect(row).to_contain_text("Cancelled")
    finally:
        service.cancel(id)
    page.get_by_role("link", name="Succeeded").click()
    expect(page.get_by_text("No job matches")).to_be_visible()


def test_a_job_leads_with_its_value_decision_and_hedge_in_its_markets_words(page, service):
    request = certain_swing(None, label=html_label(), outputs=["decision", "quote_deltas"])
    request["market"] |= {
        "valuation_date": "2027-11-15",
        "quotes": CURVE,
        "name": "<b>",
        "currency": "EUR",
        "unit": "MWh",
    }
    service.finish(service.submit(request)["id"])
    page.goto(service.url)
    row = page.get_by_role("row").filter(has_text=request["label"])
    for text in ("Swing · up to 10 MWh at 30", "15 Oct to 15 Dec 2027", "valued 15 Nov 2027", "<b>", "70.000EUR"):
        expect(row).to_contain_text(text)
    row.get_by_role("link").click()
    value, decision, hedge = (page.locator(".lead .card").nth(place) for place in range(3))
    expect(value.locator(".headline")).to_have_text("70.000EUR")
    expect(decision.get_by_role("heading")).to_have_text("Today's decision")
    expect(decision.locator(".advice")).to_have_text("Take 10 MWh")
    expect(hedge.locator("tbody tr")).to_have_text(["Nov-27Sell10.00", "Dec-27Sell10.00"])
    for text in ("Strike30 EUR/MWh", "Max volume10 MWh", "Name<b>"):
        expect(page.locator(".terms")).to_contain_text(text)
    expect(page.get_by_text("Training paths")).to_be_hidden()


def test_the_terms_show_each_of_six_period_limits(page, service):
    request = certain_swing()
    request["contract"]["schedule"] = {"start": "2027-10-01", "end": "2027-10-06"}
    request["contract"]["period_limits"] = [{"period": f"2027-10-0{day}", "max_total": day} for day in range(1, 7)]
    job = service.finish(service.submit(request)["id"])
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    limits = [f"{day} Oct 2027Max total {day}" for day in range(1, 7)]
    expect(page.locator(".terms .entry:visible")).to_have_text(limits)


def test_no_figure_is_cut_on_a_phone(page, service):
    label = f"{html_label()} {'Zeebrugge' * 8}"
    request = certain_swing(label=label, quantity=-1_234_567, outputs=["decision", "deltas", "distribution"])
    request["market"] |= {"currency": "EUR", "unit": "MWh"}
    body = {"label": label, "jobs": [request], "sources": [label]}
    book = service.finish(service.http.post("/v1/batches", json=body).json()["id"])
    page.set_viewport_size({"width": 360, "height": 640})
    for path in ("", "batches", f"batches/{book['id']}", f"jobs/{book['jobs'][0]}"):
        page.goto("about:blank")
        page.goto(f"{service.url}/#/{path}")
        expect(page.get_by_text("86,419,690").first).to_be_visible()
        assert page.evaluate(TOO_WIDE) == [], path


def test_a_likely_slip_is_shown_while_the_job_is_still_unpriced(page, service):
    request = slow_request()
    request["market"] = {**request.get("market", {}), "rate": 0.3}
    id = service.submit(request)["id"]
    try:
        page.goto(f"{service.url}/#/jobs/{id}")
        expect(page.locator(".notice.warning")).to_contain_text("rate is 0.3, which means 30%")
        expect(page.locator(".under-way")).to_be_visible()
    finally:
        service.cancel(id)


def test_a_running_job_shows_its_bounds_until_it_is_cancelled(page, service):
    id = service.submit(slow_request())["id"]
    try:
        page.goto(f"{service.url}/#/jobs/{id}")
        expect(page.get_by_text("This is not yet a price")).to_be_visible()
        expect(page.locator(".chart .trace")).to_have_count(2)
        button(page, f"Cancel {id}").click()
        expect(page.get_by_text("It was stopped before it had a price")).to_be_visible()
    finally:
        service.cancel(id)


def test_a_result_short_of_its_tolerance_says_so_and_gives_its_tables(page, service):
    job = service.finish(service.submit(slow_request(seconds=0.3))["id"])
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(page.locator(".notice.warning h2")).to_have_text("The tolerance was not reached")
    expect(page.locator(".notice.warning li")).to_have_text(job["result"]["warnings"])
    lower = [float(row["lower_value"]) for row in csv_rows(saved(page, "rounds.csv"))]
    assert lower == [row["lower"]["value"] for row in job["result"]["rounds"]]


def test_a_batch_lists_its_jobs_and_gives_their_results(page, service):
    body = {"label": html_label(), "jobs": [quick_request("put a"), quick_request("put b")]}
    service.finish(service.http.post("/v1/batches", json=body).json()["id"])
    page.goto(f"{service.url}/#/batches")
    page.get_by_role("link", name=body["label"]).click()
    expect(page.locator("td.name a")).to_have_text(["put a", "put b"])
    assert [row["label"] for row in csv_rows(saved(page, "CSV"))] == ["put a", "put b"]


def test_a_job_that_is_not_there_is_said_to_be_missing(page, service):
    page.goto(f"{service.url}/#/jobs/job_0")
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()


def test_a_key_is_asked_for_and_an_outage_is_shown_until_it_ends(page, start_service):
    service = start_service(workers=0, HRR_API_KEYS=f"ann:submit:{SECRET}")
    page.goto(service.url)
    expect(page.get_by_label("API key", exact=True)).to_be_focused()
    page.keyboard.type("wrong\n")
    expect(page.get_by_text("That key was not accepted")).to_be_visible()
    page.get_by_label("API key", exact=True).fill(SECRET)
    page.keyboard.press("Enter")
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    expect(page.locator("#service")).to_contain_text("No worker is ready")
    service.kill()
    expect(page.locator("#outage")).to_contain_text("The service does not answer")
    service.start()
    expect(page.locator("#outage")).to_be_hidden()


def test_a_failed_job_shows_its_cause(page, start_service):
    service = start_service("--threads", 1)
    id = service.submit(slow_request())["id"]
    page.goto(f"{service.url}/#/jobs/{id}")
    for attempt in (1, 2, 3):
        service.job_process(id, attempt).kill()
    expect(page.locator(".notice.failed")).to_contain_text("worker_lost")
    expect(page.locator(".notice.failed p")).to_have_text(service.job(id)["error"]["detail"])


def test_swagger_ui_prices_its_example_and_shows_a_label_as_text(page, service):
    page.goto(f"{service.url}/docs")
    operation = page.locator(".opblock-post").filter(has=page.locator('[data-path="/v1/jobs"]'))
    operation.locator(".opblock-summary-control").click()
    body = operation.locator("textarea")
    expect(body).to_contain_text("contract")
    label = html_label()
    body.fill(json.dumps(json.loads(body.input_value()) | {"label": label, "method": {"tolerance": 0.05}}))
    operation.locator('[data-param-name="Prefer" i] input').fill("wait=60")
    button(operation, "Execute").click()
    job = json.loads(operation.locator(".live-responses-table .highlight-code pre").inner_text())
    assert (job["label"], job["status"]) == (label, "succeeded")


def test_a_store_that_is_nearly_full_is_shown_until_there_is_room(page, start_service, redis_server):
    service = start_service(workers=0, REDIS_URL=redis_server.url)
    redis_server.client.config_set("maxmemory", int(service.metric("hrr_store_used_bytes")))
    page.goto(service.url)
    expect(page.locator("#store-use")).to_contain_text("% full")
    redis_server.client.config_set("maxmemory", "1gb")
    expect(page.locator("#store-use")).to_be_hidden()
