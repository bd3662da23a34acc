"""The page of one calibration: what it was made from, and its deletion."""

from playwright.sync_api import expect

from testkit import simulated as sim
from tests.browser.pages import button

DAYS = sim.trading_days(1)


def show(page, service, request):
    id = service.http.post("/v1/calibrations", json=request).json()["id"]
    page.goto(f"{service.url}/#/calibrations/{id}")
    return id


def test_the_spot_is_drawn_on_the_days_that_were_fitted_alone(page, service):
    curves, spot = sim.curves_and_spot(1, sim.SEASONAL, DAYS[:80])
    fitted = dict(list(curves.items())[20:60])
    show(page, service, {"model": "three_factor_seasonal", "curve_history": fitted, "spot_history": spot})
    expect(page.get_by_role("row", name="Spot history").get_by_role("cell")).to_have_text(
        ["Spot history", str(DAYS[20]), str(DAYS[59]), "40 days"]
    )
    chart = page.get_by_role("img", name="Chart: Spot history")
    expect(chart.locator(".trace").first).to_be_attached()
    assert chart.evaluate("chart => chart.data[0].x") == list(fitted)


def test_assets_have_one_name_everywhere_and_the_calibration_can_be_deleted(page, service):
    names = ["<b>Shell</b> & Co", "BP"]
    histories = sim.asset_histories(1, sim.ASSETS, DAYS)
    id = show(page, service, {"model": "gbm", "spot_history": histories, "asset_names": names})
    expect(page.get_by_role("row", name=f"Volatility, {names[0]}")).to_be_visible()
    expect(page.get_by_role("img", name="Chart: Spot history").locator(".legendtext")).to_have_text(names)
    expect(page.get_by_role("img", name="Chart: Volatility")).to_contain_text(f"{names[0]}, over 1 day")
    page.once("dialog", lambda dialog: dialog.accept())
    button(page, f"Delete {id}").click()
    expect(page).to_have_url(f"{service.url}/#/calibrations")
    assert service.http.get(f"/v1/calibrations/{id}").status_code == 404
