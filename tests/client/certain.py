"""A contract with a price that can be worked out by hand."""

DATES = ["2027-10-15", "2027-11-15", "2027-12-15"]
CURVE = {"2027-10": 29, "2027-11": 32, "2027-12": 35}
VALUE = 10 * (32 - 30) + 10 * (35 - 30)


def certain_swing(curve=CURVE, **more):
    """With no volatility and no interest, it is worth `VALUE` on `CURVE`."""
    return {
        "contract": {"type": "swing", "strike": 30, "max_volume": 10, "schedule": {"dates": DATES}},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0},
        "market": {"valuation_date": "2027-10-01", "forward_curve": curve},
        **more,
    }
