"""Deals whose value can be worked out by hand."""

DEFAULTS = {
    "market": {
        "name": "TTF",
        "currency": "EUR",
        "unit": "MWh",
        "valuation_date": "2027-10-01",
        "quotes": {"2027-10": 32, "2027-11": 34},
    },
    "model": {"type": "mean_reverting", "speed": 5, "volatility": 0},
    "outputs": ["intrinsic", "deltas"],
}


def strip(label, strike=30, **fields):
    """10 a day at the strike, on the last two days of October and the first of November."""
    schedule = {"start": "2027-10-30", "end": "2027-11-01"}
    contract = {"type": "swing", "strike": strike, "min_volume": 10, "max_volume": 10, "schedule": schedule}
    return {"label": label, "contract": contract, **fields}


def send_book(service, deals, wait=60, label=None, **defaults):
    body = {"label": label, "defaults": DEFAULTS | defaults, "jobs": deals}
    return service.http.post("/v1/batches", json=body, headers={"Prefer": f"wait={wait}"}).raise_for_status().json()
